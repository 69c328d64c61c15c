"""Closed captions, put into the video here byte by byte as the standards lay them out."""

import re
import shutil
from fractions import Fraction
from pathlib import Path

import av
import pytest
from av.stream import Disposition
from pytest import approx

from tests.clips import BEEPS, convert, ffmpeg, made, opened, pattern, streams, times
from tests.recordings import piped
from vidup.media.tracks.captions import search

FRAME = 1001 / 30000
LOAD, SHOW, ERASE, ROLL_UP, NEW_LINE, BOTTOM_ROW = (
    b"\x14" + bytes([code]) for code in b"\x20\x2f\x2c\x25\x2d\x60"
)
NOTHING = b"\0\0"


def pairs(text):
    return [text.encode()[at : at + 2].ljust(2, b"\0") for at in range(0, len(text), 2)]


def pop_on(text, shown, erased, second_channel=False):
    """{frame: pair} for a caption that is loaded unseen and then shown."""
    sent = [LOAD, BOTTOM_ROW, *pairs(text), SHOW]
    script = dict(enumerate(sent, shown - len(sent) + 1)) | {erased: ERASE}
    return {
        at: b"\x1c" + pair[1:] if second_channel and pair[0] == 0x14 else pair for at, pair in script.items()
    }


def with_parity(pair):
    return bytes(byte | (0 if byte.bit_count() % 2 else 0x80) for byte in pair)


def captioned(path, first_field, second_field=None, seconds=3, dvd=False, sound=""):
    """Interlaced MPEG-2 with B-frames and open groups, and with ATSC's user data or a DVD's."""
    plain = made(
        path.with_name("plain.ts"),
        pattern(seconds, "64x64", "30000/1001"),
        sound,
        "-c:v mpeg2video -bf 2 -g 15 -sc_threshold 1000000000 -flags +ilme+ildct",
    )
    fields = first_field, second_field or {}
    with opened(plain) as source, av.open(str(path), "w") as target:
        copies = [target.add_stream_from_template(each, opaque=True) for each in source.streams]
        copies[-1].metadata.update(source.streams[-1].metadata)
        packets = [packet for packet in source.demux() if packet.size]
        video = [packet for packet in packets if packet.stream_index == 0]
        frame_of = {pts: frame for frame, pts in enumerate(sorted(packet.pts for packet in video))}
        starts = [place for place, packet in enumerate(video) if packet.is_keyframe]
        groups = {
            video[start].pts: range(start, end)
            for start, end in zip(starts, [*starts[1:], len(video)], strict=True)
        }

        def triples(frame, marks):
            return b"".join(
                bytes([mark]) + with_parity(field.get(frame, NOTHING))
                for mark, field in zip(marks, fields, strict=True)
            )

        for packet in packets:
            data = bytes(packet)
            if packet.stream_index == 0 and not dvd:
                user = b"\0\0\1\xb2GA94\x03\x42\xff" + triples(frame_of[packet.pts], b"\xfc\xfd") + b"\xff"
                data = data.replace(b"\0\0\1\1", user + b"\0\0\1\1", 1)
            elif packet.stream_index == 0 and packet.is_keyframe:
                group = groups[packet.pts]
                user = b"\0\0\1\xb2CC\x01\xf8" + bytes([0x80 | len(group) << 1])
                user += b"".join(triples(frame, b"\xff\xfe") for frame in group)
                data = data.replace(b"\0\0\1\0", user + b"\0\0\1\0", 1)
            copy = av.Packet(data)
            copy.pts, copy.dts, copy.time_base = packet.pts, packet.dts, packet.time_base
            copy.is_keyframe, copy.stream = packet.is_keyframe, copies[packet.stream_index]
            target.mux(copy)
    return path


def cues(path, track=0):
    """(text, first frame, frame after the last), counted from the first picture."""
    listing = ffmpeg("-copyts -i", path, f"-map 0:s:{track} -f srt -").decode().replace("\r", "")
    start = Fraction(times(path)[0])

    def frame(clock):
        return round((float(clock.replace(",", ".")) - start) / FRAME)

    found = re.findall(r"00:00:(\S+) --> 00:00:(\S+)\n(.*?)\n\n", listing, re.DOTALL)
    return [(re.sub(r"<[^>]*>|\{[^}]*\}", "", text), frame(a), frame(b)) for a, b, text in found]


SCRIPT = pop_on("HELLO", 20, 40) | pop_on("WORLD", 58, 80)
SAID = [("HELLO", 20, 40), ("WORLD", 58, 80)]


@pytest.fixture(scope="module")
def broadcast(tmp_path_factory):
    sound = BEEPS.format(3) + " -c:a ac3 -metadata:s:a language=eng"
    return captioned(tmp_path_factory.mktemp("captions") / "in.ts", SCRIPT, sound=sound)


def quickly(source, out, **options):
    return convert(source, out, **{"scale": 1, "flicker_check": False, "deinterlace": "off"} | options)


@pytest.mark.parametrize(("ending", "deinterlace"), [("mkv", "field"), ("mp4", "frame"), ("webm", "off")])
def test_captions_become_a_text_track_that_is_off(broadcast, tmp_path, ending, deinterlace):
    result = quickly(broadcast, out := tmp_path / f"out.{ending}", deinterlace=deinterlace)
    assert cues(out) == SAID
    ((_, tags, flags),) = streams(out, "subtitle")
    assert (tags["language"], flags & Disposition.default, result.warnings) == ("eng", 0, ())


def test_for_a_tv_captions_in_matroska_are_srt(broadcast, tmp_path):
    quickly(broadcast, out := tmp_path / "out.mkv", device="tv")
    assert (streams(out, "subtitle")[0][0], cues(out)) == ("subrip", SAID)


def test_a_dvds_captions_come_in_groups_and_keep_their_frames(tmp_path):
    quickly(captioned(tmp_path / "in.vob", SCRIPT, dvd=True), out := tmp_path / "out.mkv")
    assert cues(out) == SAID


@pytest.mark.parametrize("name", ["in.mp4", "in.h264"])
def test_captions_in_h264_survive_its_reordering(broadcast, tmp_path, name):
    source = made(tmp_path / name, "-i", broadcast, "-an -c:v libx264 -a53cc 1 -bf 3")
    quickly(source, out := tmp_path / "out.mp4")
    assert cues(out) == SAID


def test_a_caption_on_show_at_a_cut_is_kept(broadcast, tmp_path):
    quickly(broadcast, out := tmp_path / "out.mkv", start=1, duration=1.3)
    assert cues(out) == [("HELLO", approx(0, abs=1), 10), ("WORLD", 28, approx(39, abs=1))]


def test_captions_come_through_a_pipe(broadcast, tmp_path):
    quickly(piped(Path(shutil.copy(broadcast, tmp_path))), out := tmp_path / "out.mkv")
    assert cues(out) == SAID


def test_a_caption_spans_the_join_of_two_chunks_and_the_last_needs_no_erasing(tmp_path):
    source = captioned(tmp_path / "in.ts", pop_on("ACROSS", 290, 310) | pop_on("END", 320, 999), seconds=11)
    quickly(source, out := tmp_path / "out.mp4", resume=True, preset="ultrafast")
    assert cues(out) == [("ACROSS", 290, 310), ("END", 320, 330)]


def test_each_channel_gets_its_own_track_and_can_be_chosen(tmp_path):
    first = pop_on("ONE", 20, 70) | pop_on("TWO", 40, 60, second_channel=True)
    programme_data = dict(enumerate([b"\x01\x03", *pairs("NEWS"), b"\x0f\x20"], 24))
    source = captioned(tmp_path / "in.ts", first, pop_on("TRES", 15, 50) | programme_data)
    quickly(source, out := tmp_path / "out.mkv")
    assert [cues(out, track) for track in range(3)] == [
        [("ONE", 20, 70)],
        [("TWO", 40, 60)],
        [("TRES", 15, 50)],
    ]
    assert quickly(source, out := tmp_path / "third.mkv", subtitles=3).warnings == ()
    assert [tags["title"] for _, tags, _ in streams(out, "subtitle")] == ["Closed captions CC3"]


def test_roll_up_captions_show_as_they_are_typed(tmp_path):
    script = dict(enumerate([ROLL_UP, BOTTOM_ROW, *pairs("FIRST")], 10))
    script |= dict(enumerate([NEW_LINE, BOTTOM_ROW, *pairs("SECOND")], 40)) | {80: ERASE}
    quickly(captioned(tmp_path / "in.ts", script), out := tmp_path / "out.mp4")
    found = cues(out)
    assert found[0][1] == approx(12, abs=1)
    assert found[-1] == ("FIRST\nSECOND", approx(47, abs=4), 80)


def test_quicktimes_caption_track_keeps_its_times(tmp_path):
    lines = "00:00:00:10\t9420 94e0 c845 4c4c 4f80 942f", "00:00:01:10\t942c", "00:00:02:00\t8080"
    (tmp_path / "in.scc").write_text("\n\n".join(["Scenarist_SCC V1.0", *lines, ""]))
    source = made(tmp_path / "in.mov", pattern(3), "-i", tmp_path / "in.scc", "-c:s copy")
    quickly(source, out := tmp_path / "out.mkv")
    assert cues(out) == [("HELLO", 15, 40)]


def test_padding_alone_makes_no_track(tmp_path):
    result = quickly(captioned(tmp_path / "in.ts", {}, seconds=1), out := tmp_path / "out.mkv")
    assert (streams(out, "subtitle"), result.warnings) == ([], ())


def test_captions_that_are_not_carried_are_saved_or_named(broadcast, tmp_path, monkeypatch):
    assert quickly(broadcast, tmp_path / "out.ts").warnings == ()
    (saved,) = tmp_path.glob("out.*sdh.srt")
    assert " --> " in saved.read_text("utf-8")
    monkeypatch.setattr(search, "_FROM_START", 0)
    monkeypatch.setattr(search, "_AT_EACH_PLACE", 0)
    assert (
        "CC1 are left out: they were found too late" in quickly(broadcast, tmp_path / "out.mkv").warnings[0]
    )
