import pytest
from pytest import approx

from tests.clips import BEEPS, convert, made, opened, packets, pattern, streams, times
from tests.teletext import PAGES, checksum, enhancement, header, line, with_teletext
from tests.vidup.media.tracks.test_beside import cues

QUICK = {"scale": 1, "preset": "ultrafast", "flicker_check": False}


@pytest.fixture(scope="module")
def broadcast(tmp_path_factory):
    return with_teletext(tmp_path_factory.mktemp("teletext") / "in.ts")


def test_mpeg_ts_keeps_it_with_its_languages_and_pages(broadcast, tmp_path):
    result = convert(broadcast, out := tmp_path / "out.ts", subtitles="en", start=0.2, **QUICK)
    assert (result.warnings, streams(out, "subtitle")[0][1]) == ((), {"language": "ger,eng"})
    with opened(out) as container:
        kept = [each for each in container.demux(subtitles=0) if each.size]
    assert list(map(bytes, kept)) == [data for _, data in packets(broadcast, "subtitle")[5:]]
    # FFmpeg reads no time for one that comes before the first picture.
    assert [each.pts / 90_000 for each in kept[1:]] == approx(times(out)[1:], abs=0.002)
    data = out.read_bytes()
    start = data.rindex(PAGES) // 188 * 188 + 5
    section = data[start : start + 3 + data[start + 2]]
    assert checksum(section[:-4]) == section[-4:] and data.count(section) == data.count(b"ger") > 1


def test_its_pages_stay_where_the_streams_move(broadcast, tmp_path):
    later = made(tmp_path / "later.ts", pattern(1), BEEPS.format(1), "-c:v mpeg2video -tables_version 1")
    (source := tmp_path / "in.ts").write_bytes(broadcast.read_bytes() + later.read_bytes())
    result = convert(source, out := tmp_path / "out.ts", **QUICK)
    assert (result.frames, result.warnings, PAGES in out.read_bytes()) == (50, (), True)


def test_it_is_whole_where_the_table_changes_and_lists_the_sound_first(broadcast, tmp_path):
    data = broadcast.read_bytes()
    start = data.index(PAGES) // 188 * 188 + 5
    table = data[start : start + 3 + data[start + 2]]
    video, rest = table[12:17], table[17:-4]
    reordered = table[:12] + rest + video
    later = made(tmp_path / "later.ts", pattern(1), BEEPS.format(1), "-c:v mpeg2video -tables_version 1")
    (source := tmp_path / "in.ts").write_bytes(
        data.replace(table, reordered + checksum(reordered)) + later.read_bytes()
    )
    convert(source, out := tmp_path / "out.ts", **QUICK)
    with opened(out) as container:
        assert sum(1 for each in container.demux(subtitles=0) if each.size) == 25


def test_packets_without_a_time_take_that_of_the_picture(broadcast, tmp_path):
    data = broadcast.read_bytes()
    start = data.index(PAGES) // 188 * 188 + 5
    table = data[start : start + 3 + data[start + 2]]
    without_a_clock = table[:8] + b"\xff\xff" + table[10:-4]
    (source := tmp_path / "in.ts").write_bytes(
        data.replace(table, without_a_clock + checksum(without_a_clock))
    )
    convert(source, out := tmp_path / "out.ts", **QUICK)
    with opened(out) as container:
        assert sum(1 for each in container.demux(subtitles=0) if each.size) >= 22


SENT = {
    3: [header(0x150, national=4), line(0x150, 20, b"Gr}~e"), header(0x888), line(0x888, 22, b"Cafe for #2")],
    4: [line(0x150, 22, b"aus K|ln"), enhancement(0x888, (62, 4, 0), (5, 0x12, ord("e"))), header(0x8FF)],
    5: [header(0x100), line(0x100, 22, b"News")],
    13: [header(0x150), header(0x1FF)],
    18: [header(0x888), header(0x8FF)],
}


@pytest.mark.parametrize("ending", ["mkv", "mp4"])
def test_elsewhere_its_subtitles_become_text_and_all_of_it_is_saved(tmp_path, ending):
    source = with_teletext(tmp_path / "in.ts", sent=SENT)
    result = convert(source, out := tmp_path / f"out.{ending}", **QUICK)
    start = times(out)[0]
    assert cues(out, 0) == [
        (approx(start + 0.08, abs=0.002), approx(start + 0.48, abs=0.002), "Grüße\naus Köln")
    ]
    assert [text for _, _, text in cues(out, 1)] == ["Café for £2"]
    assert [tags["language"] for _, tags, _ in streams(out, "subtitle")] == ["ger", "eng"]
    assert (result.warnings, result.report()["kept"]["beside"]) == ((), ["out.teletext.ts"])
    with opened(saved := tmp_path / "out.teletext.ts") as container:
        kept = [bytes(each) for each in container.demux() if each.size]
    assert kept == [data for _, data in packets(source, "subtitle")] and PAGES in saved.read_bytes()
