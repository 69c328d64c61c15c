import pytest
from av.stream import Disposition
from PIL import Image
from pytest import approx

from tests.clips import BEEPS, convert, ffmpeg, joined, made, onsets, opened, packets, pattern, streams, times
from tests.recordings import piped
from vidup.pipeline.summary import summary

CUES = "1\n00:00:00,500 --> 00:00:01,500\n<i>Héllo</i>\n\n2\n00:00:02,000 --> 00:00:02,500\nworld\n"
CHAPTERS = ";FFMETADATA1\ntitle=Holiday\n" + "".join(
    f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={start + 1500}\ntitle={title}\n"
    for start, title in ((0, "One"), (1500, "Two"))
)


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    folder = tmp_path_factory.mktemp("film")
    (folder / "cues.srt").write_text(CUES, encoding="utf-8")
    (folder / "chapters.txt").write_text(CHAPTERS)
    (folder / "font.ttf").write_bytes(b"not really a font")
    Image.new("RGB", (300, 300), "red").save(folder / "cover.png")
    return made(
        folder / "in.mkv",
        *(pattern(3), BEEPS.format(3), "-i", folder / "cues.srt", "-i", folder / "chapters.txt"),
        "-map 0 -map 1 -map 1 -map 2 -map 2 -map_metadata 3",
        "-c:a:0 ac3 -c:a:1 pcm_s16le -c:s:0 srt -c:s:1 ass",
        "-metadata:s:a:0 language=eng -metadata:s:a:1 language=fra -metadata:s:a:1 title=Commentary",
        "-metadata:s:s:0 language=deu -disposition:a:0 0 -disposition:a:1 default -disposition:s:1 forced",
        *("-attach", folder / "font.ttf", "-metadata:s:t:0 mimetype=font/ttf"),
        *("-attach", folder / "cover.png", "-metadata:s:t:1 mimetype=image/png"),
    )


def chapters(path):
    with opened(path) as container:
        return [(float(c["start"] * c["time_base"]), c["metadata"]["title"]) for c in container.chapters()]


def cues(path):
    return ffmpeg("-i", path, "-map 0:s:0 -f srt -").decode().replace("\r", "").strip()


@pytest.mark.parametrize(
    ("ending", "sound", "subtitles"),
    [("mkv", ["ac3", "pcm_s16le"], ["subrip", "ass"]), ("mp4", ["ac3", "aac"], ["mov_text"] * 2)],
)
def test_every_track_arrives_with_its_tags(film, tmp_path, ending, sound, subtitles):
    convert(film, out := tmp_path / f"out.{ending}")
    audio, texts = streams(out, "audio"), streams(out, "subtitle")
    assert [codec for codec, _, _ in audio] == sound
    assert [tags["language"] for _, tags, _ in audio] == ["eng", "fra"]
    assert "Commentary" in audio[1][1].values()
    assert [bool(flags & Disposition.default) for _, _, flags in audio] == [False, True]
    assert [codec for codec, _, _ in texts] == subtitles
    assert texts[0][1]["language"] == "deu"
    assert texts[1][2] & Disposition.forced
    assert cues(out) == cues(film)
    assert [title for _, title in chapters(out)] == ["One", "Two"]
    assert [data for _, data in packets(out, "audio")] == [data for _, data in packets(film, "audio")]
    assert onsets(out, 1) == approx(onsets(film, 1), abs=0.008)
    with opened(out) as container:
        assert container.metadata["title"] == "Holiday"
        cover = container.streams.video[1]
        assert cover.disposition & Disposition.attached_pic
        assert bytes(next(container.demux(cover))) == (film.parent / "cover.png").read_bytes()


def test_attachments_are_kept_in_matroska(film, tmp_path):
    result = convert(film, out := tmp_path / "out.mkv")
    assert result.warnings == ()
    with opened(out) as container:
        assert [(each.name, each.data) for each in container.streams.attachments] == [
            ("font.ttf", b"not really a font")
        ]


def test_y4m_names_all_that_it_leaves_out(film, tmp_path):
    kinds = [warning.split()[0] for warning in convert(film, tmp_path / "out.y4m").warnings]
    assert kinds == ["audio", "audio", "subtitle", "subtitle", "attachment", "cover", "the"]


@pytest.mark.parametrize(
    ("ending", "sound", "subtitles"),
    [("mkv", "aac", "ass"), ("webm", "opus", "webvtt"), ("mov", "aac", "mov_text")],
)
def test_mp4_tracks_reach_other_containers(film, tmp_path, ending, sound, subtitles):
    source = made(tmp_path / "in.mp4", "-i", film, "-map 0:V -map 0:a:1 -map 0:s:0 -c:s mov_text")
    assert convert(source, out := tmp_path / f"out.{ending}").warnings == ()
    assert (streams(out, "audio")[0][0], streams(out, "subtitle")[0][0]) == (sound, subtitles)
    assert [time - times(out)[0] for time, data in packets(out, "subtitle") if len(data) > 2] == approx(
        [0.5, 2], abs=0.01
    )
    assert "Héllo" in cues(out)
    assert onsets(out)[0] - times(out)[0] == approx(0.5, abs=0.01)


def test_what_mp4_loses_of_ass_is_saved_with_its_fonts(film, tmp_path):
    result = convert(film, tmp_path / "out.mp4")
    assert (result.warnings, result.report()["kept"]["beside"]) == ((), ["out.fonts.mks"])
    saved = tmp_path / "out.fonts.mks"
    assert packets(saved, "subtitle") == packets(film, "subtitle", 1)
    with opened(saved) as container:
        assert [each.data for each in container.streams.attachments] == [b"not really a font"]
    assert "beside" not in convert(film, tmp_path / "plain.mp4", subtitles="1").report()["kept"]


@pytest.mark.parametrize("resume", [False, True])
def test_mpeg_ts_has_all_else_beside_it(film, tmp_path, resume):
    result = convert(film, tmp_path / "out.ts", start=1, resume=resume)
    saved = ["out.de.srt", "out.fonts.mks", "out-poster.png", "out.chapters.ffmeta"]
    assert (result.warnings, result.report()["kept"]["beside"]) == ((), saved)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(["out.ts", *saved])
    assert dict(summary(result.report(), 1))["Kept"].endswith("out-poster.png and out.chapters.ffmeta")
    assert packets(tmp_path / saved[0], "subtitle") == [
        (approx(0, abs=0.01), "<i>Héllo</i>".encode()),
        (approx(1, abs=0.01), b"world"),
    ]
    assert (tmp_path / saved[2]).read_bytes() == (film.parent / "cover.png").read_bytes()
    assert chapters(tmp_path / saved[3]) == [(0, "One"), (approx(0.5, abs=0.01), "Two")]


def test_a_cut_moves_subtitles_and_chapters(film, tmp_path):
    convert(film, out := tmp_path / "out.mkv", start=1, duration=1.2)
    (first, _), (second, _) = packets(out, "subtitle")
    assert (first, second) == approx((0, 1), abs=0.01)
    assert chapters(out) == [(0, "One"), (approx(0.5, abs=0.01), "Two")]


@pytest.mark.parametrize("ending", ["mp4", "mkv"])
def test_sound_that_no_container_takes_is_transcoded_in_sync(tmp_path, ending):
    source = made(tmp_path / "in.wmv", pattern(3), BEEPS.format(3), "-c:a wmav2")
    result = convert(source, out := tmp_path / f"out.{ending}")
    assert "wmav2" in result.notes[0]
    assert [time - times(out)[0] for time in onsets(out)] == approx(
        [time - times(source)[0] for time in onsets(source)], abs=0.02
    )


def test_dvd_pcm_stays_lossless_in_matroska(tmp_path):
    source = made(tmp_path / "in.vob", pattern(1), BEEPS.format(1), "-c:a pcm_dvd -ac 2 -sample_fmt s16")
    convert(source, out := tmp_path / "out.mkv")
    assert streams(out, "audio")[0][0] == "flac"
    assert ffmpeg("-i", out, "-f s16le -") == ffmpeg("-i", source, "-f s16le -")


@pytest.mark.slow
def test_a_dvd_track_that_starts_late_is_carried_or_named(tmp_path):
    source = made(
        tmp_path / "in.vob", pattern(220, "64x64", 5), "-itsoffset 200", BEEPS.format(2), "-c:a ac3"
    )
    result = convert(source, out := tmp_path / "out.mkv", flicker_check=False, scale=1)
    assert (len(streams(out, "audio")), result.warnings) == (1, ())
    (shortfall,) = convert(piped(source), tmp_path / "piped.mkv", flicker_check=False, scale=1).shortfalls
    assert shortfall.startswith("a further audio track (ac3, ID 0x80) is left out: it starts")


def test_overlapping_subtitles_keep_their_times_in_mp4(tmp_path):
    (tmp_path / "cues.srt").write_text(
        "1\n00:00:00,100 --> 00:00:01,900\nsign\n\n2\n00:00:00,500 --> 00:00:01,000\nspeech\n"
    )
    convert(
        made(tmp_path / "in.mkv", pattern(2), "-i", tmp_path / "cues.srt", "-c:s srt"),
        out := tmp_path / "out.mp4",
    )
    shown = [(time, data[2:]) for time, data in packets(out, "subtitle") if len(data) > 2]
    assert shown == [(0.1, b"sign"), (0.5, b"sign\nspeech"), (1.0, b"sign")]


def test_aac_that_switches_to_surround_is_all_heard(tmp_path):
    source = joined(
        tmp_path / "in.ts", *(f"{pattern(2)} {BEEPS.format(2)} -c:a aac -ac {count}" for count in (1, 6))
    )
    convert(source, out := tmp_path / "out.mkv")
    assert len(ffmpeg("-xerror -i", out, "-ac 1 -f u8 -")) == approx(4 * 48000, rel=0.04)


@pytest.mark.parametrize(
    ("layout", "ending", "channels"), [("2.1", "mp4", 6), ("quad", "webm", 5), ("hexadecagonal", "mp4", 8)]
)
def test_transcoding_loses_no_channel_in_silence(tmp_path, layout, ending, channels):
    source = made(tmp_path / "in.mov", pattern(0.2), f"-f lavfi -i anullsrc=cl={layout}:d=0.2 -c:a pcm_s16le")
    result = convert(source, out := tmp_path / f"out.{ending}")
    with opened(out) as container:
        assert container.streams.audio[0].codec_context.channels == channels
    assert (result.warnings, (tmp_path / "out.mka").exists()) == ((), channels == 8)


def test_another_programme_is_named_and_does_not_disturb_the_clock(tmp_path):
    inputs = pattern(2), BEEPS.format(2), "-itsoffset 500", pattern(2), "-itsoffset 500", BEEPS.format(2)
    programmes = "-map 0 -map 1 -map 2 -map 3 -fps_mode passthrough -program st=0:st=1 -program st=2:st=3"
    result = convert(source := made(tmp_path / "in.ts", *inputs, programmes), out := tmp_path / "out.mkv")
    assert ["another programme" in warning for warning in result.warnings] == [True, True]
    assert onsets(out)[0] - times(out)[0] == approx(onsets(source)[0] - times(source)[0], abs=0.002)


def test_short_language_tags_and_the_timecode_reach_mp4(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(), BEEPS.format(1), "-c:a ac3 -metadata:s:a language=pt-BR")
    convert(source, out := tmp_path / "out.mp4")
    assert streams(out, "audio")[0][1]["language"] == "por"
    source = made(tmp_path / "in.mov", pattern(), "-timecode 10:00:00:00")
    assert convert(source, tmp_path / "out.mov").warnings == ()
    assert streams(tmp_path / "out.mov", "video")[0][1]["timecode"] == "10:00:00:00"
    assert "timecode" in convert(source, tmp_path / "cut.mov", start=0.5).warnings[0]
