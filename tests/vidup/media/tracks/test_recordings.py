"""Finding the recordings on a tape, and the blanks between them."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from tests.clips import convert, joined, lumas, made, opened, pattern
from tests.tapes import BLACK, BLUE, HUM, PICTURE, SILENCE, SNOW, TONE, capture, hiss, letters, screen
from tests.vidup.media.tracks.test_tapes import recording
from vidup.analysis.blanks import screen_in
from vidup.base.clock import Span
from vidup.media.opening import input_named
from vidup.media.read.probe import probe
from vidup.media.read.reader import VideoReader
from vidup.media.read.unpack import as_coded, upright
from vidup.media.tracks.recordings.search import can_be_searched, find_recordings
from vidup.media.tracks.recordings.tape import Tape
from vidup.pipeline.summary import summary

SHOT = PICTURE, TONE, 1


def found(path, **more):
    return find_recordings(probe(input_named(path)), **more)


def spans(parts):
    return [(round(float(each.start), 2), round(float(each.end), 2)) for each in parts]


@pytest.mark.parametrize(
    ("name", "coding"),
    [("in.avi", "-c:v ffv1 -c:a pcm_s16le"), ("in.mp4", "-crf 15 -x264-params scenecut=0 -c:a alac")],
)
def test_each_kind_of_blank_ends_a_recording_at_its_very_frame(tmp_path, name, coding):
    grey = screen("gray", 8, letters(90, 80) + ":enable='lt(t,0.8)'"), hiss(0.02), 1.3
    parts = (
        (BLUE, HUM, 1.1),
        SHOT,
        grey,
        SHOT,
        (SNOW, hiss(0.4, "pink"), 0.9),
        SHOT,
        (BLACK, hiss(0.003), 5.5),
    )
    tape = found(path := capture(tmp_path / name, *parts, coding=coding))
    assert spans(tape.recordings) == [(1.1, 2.1), (3.4, 4.4), (5.3, 6.5)]
    assert [blank.kinds for blank in tape.blanks] == [("blue",), ("grey",), ("snow",), ("black",)]
    assert found(path, is_exact=False) == tape == Tape.from_stored(tape.stored())


KEPT = {
    "clear sky": (screen("0x4f8fe0", 3), SILENCE, 1.5),
    "lit wall": (screen("gray", 3, "geq=120+X/16:128:128"), SILENCE, 1.5),
    "bird": (screen("gray", 3, letters(10, 10, "black")), SILENCE, 1.5),
    "noisy night": (screen("0x101010", 14), SILENCE, 5.5),
    "star": (screen("black", 3, "drawbox=20:20:2:2:white:fill"), SILENCE, 5.5),
    "fade": (f"{PICTURE},fade=out:st=0:d=1", SILENCE, 4),
    "title card": (screen("0x0206fe", 0, letters(56, 44)), SILENCE, 1.5),
    "a word in a corner": (screen("0x0206fe", 8, letters(10, 10)), SILENCE, 1.5),
    "weak signal": (f"{PICTURE},eq=contrast=0.3:saturation=0,noise=c0s=100:c0f=t", hiss(0.2), 1.5),
    "gravel": (screen("gray", 0, "noise=c0s=80"), SILENCE, 1.5),
    "music under blue": (BLUE, f"{TONE},volume=0.1", 1.5),
    "whispers under snow": (SNOW, f"{hiss(0.2)},tremolo=2:0.9", 2),
    "a drive with the cap on": (BLACK, hiss(0.1, "pink"), 5.5),
}


@pytest.mark.parametrize("part", KEPT)
def test_picture_is_never_blank(tmp_path, part):
    assert found(capture(tmp_path / "in.avi", SHOT, KEPT[part], SHOT)).blanks == ()


@pytest.mark.parametrize(
    "title",
    [letters(56, 80), letters(8, 44), letters(56, 10, "0x700000"), "drawbox=60:80:1:1:white:fill"],
    ids=["below", "beside", "as dark as the screen", "thin"],
)
def test_a_title_at_an_edge_is_kept_even_on_the_recorders_own_screen(tmp_path, title):
    tape = found(
        capture(tmp_path / "in.avi", (screen("0x0206fe", 3, f"{title}:enable='gte(t,1)'"), SILENCE, 2))
    )
    assert (spans(tape.blanks), spans(tape.recordings)) == ([(0, 1)], [(1, 2)])


def test_words_in_the_corners_that_outlast_any_title_are_the_recorders(tmp_path):
    words = screen("0x0206fe", 0, f"{letters(10, 10)},{letters(90, 80)}")
    assert spans(found(capture(tmp_path / "in.avi", SHOT, (words, SILENCE, 16))).recordings) == [(0, 1)]


def test_one_frame_in_a_long_blank_is_kept(tmp_path):
    blue = BLUE, SILENCE, 4.1
    tape = found(capture(tmp_path / "in.avi", blue, (PICTURE, SILENCE, 0.1), blue, (SNOW, hiss(0.3), 1)))
    assert spans(tape.recordings) == [(4.1, 4.2)]


@pytest.mark.slow
def test_only_the_black_that_has_sound_is_kept(tmp_path):
    tape = found(capture(tmp_path / "in.avi", SHOT, (BLACK, TONE, 2), (BLACK, SILENCE, 7)))
    assert spans(tape.recordings) == [(0, approx(3.7, abs=0.15))]


@pytest.mark.slow
def test_no_frame_of_real_footage_is_a_blank_screen(data):
    for path in (path for path in (data / "real").iterdir() if path.suffix != ".tsv"):
        if can_be_searched(source := probe(input_named(path))):
            frames = (
                upright(as_coded(each, source), source) for each in VideoReader(source).pictures(Span(), 0)
            )
            assert not any(screen_in(frame, source.footage.levels.zero("luma")) for frame in frames), path


def test_a_dv_recording_starts_at_a_jump_of_the_clock_or_at_a_mark(tmp_path):
    dates = "1998-12-31T23:59:59", "2003-07-08T09:05:00"
    parts = (recording(0.6, 48000, f"-metadata creation_time={date}Z") for date in dates)
    data = np.fromfile(path := joined(tmp_path / "in.dv", *parts), np.uint8).reshape(30, 12, 150, 80)
    data[23:26, ::2, 70, 5] &= 0x7F
    data[23:26, 1::2, 22, 5] &= 0x7F
    data[7, :, 3:6] = data[20, :, 3:6]  # one frame with a wrong date
    data.tofile(path)
    tape = found(path)
    assert spans(tape.recordings) == [(0, 0.6), (0.6, 0.92), (0.92, 1.2)]
    assert [each.clock for each in tape.recordings[:2]] == list(map(datetime.fromisoformat, dates))


def test_timestamps_that_start_over_end_a_recording_and_a_cut_does_not(tmp_path):
    cut = f"{pattern(2)} -vf negate=enable='gt(t,1)' -c:v mpeg2video -bf 2"
    assert spans(found(joined(tmp_path / "in.ts", cut, cut)).recordings) == [(0, 2), (2, 4)]


@pytest.mark.slow
def test_an_avchd_recording_starts_at_a_jump_of_its_clock(data, tmp_path):
    first = (data / "wild/interlaced_tff_avchd_1080i.mts").read_bytes()
    later = first.replace(b"\x19\x26\x09\x18", b"\x19\x27\x09\x18")
    for name, content in ("a.mts", first), ("b.mts", later):
        (tmp_path / name).write_bytes(content)
    (tmp_path / "list").write_text("file a.mts\nfile b.mts\n")
    tape = found(made(tmp_path / "in.mkv", "-f concat -i", tmp_path / "list", "-map 0:v -c copy"))
    assert [each.clock.day for each in tape.recordings] == [26, 27]


def chapters(path):
    with opened(path) as container:
        return [
            (float(each["start"] * each["time_base"]), each["metadata"]["title"])
            for each in container.chapters()
        ]


@pytest.mark.slow
@pytest.mark.parametrize(("ending", "resume"), [("mp4", False), ("mkv", True)])
def test_an_unsplit_tape_gets_chapters_and_tells_how_much_is_blank(tmp_path, ending, resume):
    source = capture(tmp_path / "in.avi", (BLUE, SILENCE, 1), SHOT, (SNOW, hiss(0.3), 1), SHOT)
    options = {"scale": 1, "preset": "ultrafast", "flicker_check": False, "deinterlace": "off"}
    result = convert(source, out := tmp_path / f"out.{ending}", resume=resume, **options)
    assert chapters(out) == [(0, "Blank"), (1, "Recording 1"), (3, "Recording 2")]
    assert dict(summary(result.report(), None))["Blank"].startswith("2 seconds of 4 seconds (50%)")
    convert(out, again := tmp_path / "again.mkv", chapters=3, **options)
    assert (chapters(again), len(lumas(again))) == ([(0, "Recording 2")], 10)


def test_snow_is_one_scene_and_is_not_restored(tmp_path):
    source = capture(tmp_path / "in.avi", (f"{PICTURE},noise=c0s=12:c0f=t", TONE, 0.4), (SNOW, TONE, 0.6))
    options = {"scale": 1, "codec": "ffv1", "flicker_check": False, "deinterlace": "off", "repair": "off"}
    result = convert(source, out := tmp_path / "out.mkv", restore="on", **options)
    assert [scene.start for scene in result.scenes] == [0, 0.4]
    assert [np.array_equal(*pair) for pair in zip(lumas(source), lumas(out), strict=True)] == [False] * 4 + [
        True
    ] * 6


@pytest.mark.slow
def test_sound_that_outlasts_a_blank_picture_gets_a_recording(tmp_path):
    blue = capture(tmp_path / "blue.mkv", (BLUE, SILENCE, 2))
    path = made(
        tmp_path / "in.mkv", "-i", blue, "-f lavfi -i sine=d=2,adelay=3000 -map 0:v -map 1 -c copy -c:a flac"
    )
    assert spans(found(path).recordings) == [(1.5, 2)]


@pytest.mark.slow
def test_nothing_is_blank_where_seeking_cannot_be_trusted(tmp_path):
    first = capture(tmp_path / "a.mkv", SHOT, (BLUE, SILENCE, 2), (PICTURE, TONE, 4))
    parts = first, capture(tmp_path / "b.mkv", (PICTURE, TONE, 2.5))
    (path := tmp_path / "in.mkv").write_bytes(b"".join(part.read_bytes() for part in parts))
    tape = found(path)
    assert [tape.span_of(each) for each in tape.recordings] == [Span()] and not tape.blanks
