"""Files with a stretch that holds nothing, read as files and through a pipe."""

import re
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

from tests.clips import BEEPS, made, onsets, pattern, times
from tests.recordings import convert, piped, spoil
from vidup.base.clock import Span, steady_times
from vidup.media.opening import input_named
from vidup.media.read.losses import describe
from vidup.media.read.probe import probe
from vidup.media.read.reader import VideoReader

CODINGS = {
    "ts": "-c:v mpeg2video -c:a mp2",
    "vob": "-c:v mpeg2video -c:a ac3",
    "avi": "-c:v mpeg4 -c:a mp2",
    "flv": "-c:v flv -an",
    "nut": "-c:v mpeg4 -an",
    "wmv": "-c:v wmv2 -an",
    "mkv": "-c:v mpeg4 -an -g 30 -cluster_time_limit 400",
    "m2v": "-an",
    "m4v": "-an -f m4v",
    "h264": "-an -bf 2",
    "hevc": "-an -preset ultrafast -x265-params log-level=none",
    "mxf": "-c:v mpeg2video -c:a pcm_s16le -strict unofficial",
    "m2ts": "-c:v mpeg2video -c:a aac -mpegts_m2ts_mode 0",
    "y4m": "-an -s 32x24",
    "mp4": "-c:v mpeg4 -an -movflags faststart",
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Gives a copy of 30 seconds at 10 frames a second, by its ending."""
    folder = tmp_path_factory.mktemp("whole")

    def copy(ending, to):
        if not (path := folder / f"in.{ending}").exists():
            made(path, pattern(30, rate=10), BEEPS.format(30), "-q:v 1 -g 3", CODINGS[ending])
        (to / path.name).write_bytes(path.read_bytes())
        return to / path.name

    return copy


def read(name):
    """The times of the pictures, the frames that the warnings count, and when they say the damage starts."""
    reader = VideoReader(probe(input_named(name)))
    shown = [float(picture.time) for picture in reader.pictures(Span(), 0)]
    said = " ".join(describe(reader.losses))
    return shown, sum(map(int, re.findall(r"(\d+) frame", said))), float(re.search(r"at 0:([\d.]+)", said)[1])


@pytest.mark.parametrize("ending", ["ts", "vob", "avi", "flv", "nut", "wmv", "y4m", "mkv"])
@pytest.mark.parametrize("noise", [False, True])
def test_what_follows_a_long_hole_keeps_its_time(whole, tmp_path, ending, noise):
    shown, lost, start = read(spoil(whole(ending, tmp_path), 0.3, 0.7, noise))
    assert (shown[-1], len(shown), start) == (approx(29.9, abs=0.11), approx(180, abs=12), approx(9, abs=1))
    assert len(shown) + lost == approx(300, abs=4)


@pytest.mark.parametrize("ending", ["ts", "avi"])
def test_sound_after_a_hole_stays_with_its_picture_also_in_chunks(whole, tmp_path, ending):
    source = spoil(whole(ending, tmp_path), 0.3, 0.7)
    result = convert(source, out := tmp_path / "out.mkv", resume=True)
    assert onsets(out)[-3:] == approx([27.5, 28.5, 29.5], abs=0.05)
    assert times(out)[-1] == approx(29.9, abs=0.11)
    assert "lost in unreadable data" in result.shortfalls[0]


@pytest.mark.parametrize(
    ("ending", "fault"), [("ts", "hole"), ("avi", "hole"), ("ts", "zeros"), ("mp4", "cut"), ("wmv", "cut")]
)
def test_a_pipe_gets_the_verdict_of_the_file(whole, tmp_path, ending, fault):
    source = spoil(whole(ending, tmp_path), 0.5, 0.7 if fault == "hole" else 1)
    if fault == "cut":
        source.write_bytes(source.read_bytes()[: source.stat().st_size // 2])
    (shown, lost, start), (shown_too, lost_too, start_too) = read(source), read(piped(source))
    assert (len(shown_too), lost_too) == approx((len(shown), lost), abs=3)
    assert (start, start_too, len(shown) + lost) == (
        approx(15, abs=1),
        approx(15, abs=1),
        approx(300, abs=15),
    )


def test_a_dv_tape_finds_its_frames_again(tmp_path):
    source = made(tmp_path / "in.dv", pattern(0.6, "720x576"), "-pix_fmt yuv420p")
    shown, lost, _ = read(spoil(source, 0.31, 0.62))
    assert (shown[-1], len(shown) + lost) == (approx(0.56), 15)
    assert lost in (5, 6)


@pytest.mark.parametrize("ending", ["ts", "vob"])
def test_a_hole_at_the_very_start_is_named(whole, tmp_path, ending):
    source = spoil(whole(ending, tmp_path), 0, 0.8)
    source.write_bytes(bytes(6 << 20) + source.read_bytes())
    result = convert(source, tmp_path / "out.mkv")
    assert result.frames == approx(60, abs=6)
    assert any(re.search(r"its first [\d,]+ kB cannot be read", each) for each in result.shortfalls)


def test_a_picture_that_comes_late_after_a_hole_does_not_move_the_rest():
    stamps = [Fraction(n, 25) for n in (0, 1, 30, 31, 2, 32, 33)]
    assert [time for _, time in steady_times(enumerate(stamps), Fraction(1, 25))][-1] == stamps[-1]


def test_padding_between_frames_that_come_unevenly_is_no_hole(tmp_path):
    uneven = "-vf select='lt(mod(n,50),3)' -fps_mode passthrough -c:v wmv2 -c:a wmav2 -packet_size 16000"
    source = made(tmp_path / "in.wmv", pattern(8.12, "32x32"), BEEPS.format(8.12), uneven)
    assert convert(source, tmp_path / "out.mkv").warnings == ()


@pytest.mark.parametrize("ending", ["m2v", "m4v", "h264", "hevc"])
def test_a_hole_in_bare_video_is_measured_by_its_bytes(whole, tmp_path, ending):
    source = spoil(whole(ending, tmp_path), 0.3, 0.5)
    for shown, lost, start in read(source), read(piped(source)):
        assert (len(shown) + lost, start) == (approx(300, abs=15), approx(9, abs=1))
        assert (shown[0], shown[-1]) == (0, approx(29.9, abs=0.5))


def without_index(path):
    """As a capture that was cut off."""
    path.write_bytes((data := path.read_bytes())[: data.rindex(b"idx1")])
    return path


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize("name", ["in.avi", "in.mxf", "in.m2v"])
def test_a_header_or_a_time_code_tells_what_the_bit_rate_cannot(tmp_path, name, noise):
    """The hole lies in a passage whose frames are far larger than the others."""
    busy = "-vf noise=alls=30:allf=t:enable='between(t,4,13)' -q:v 2 -g 10"
    source = made(tmp_path / name, pattern(16), busy)
    shown, lost, _ = read(spoil(without_index(source) if name == "in.avi" else source, 0.3, 0.7, noise))
    assert (shown[-1], len(shown) + lost) == (approx(15.96, abs=0.05), approx(400, abs=12))


@pytest.mark.parametrize("how", ["file", "pipe", "later part", "also cut short"])
@pytest.mark.parametrize("ending", ["avi", "mxf"])
@pytest.mark.slow
def test_sound_and_picture_keep_their_times_where_packets_are_counted(whole, tmp_path, ending, how):
    source = whole(ending, tmp_path)
    source = spoil(spoil(without_index(source) if ending == "avi" else source, 0.2, 0.3), 0.4, 0.7)
    if how == "also cut short":
        source.write_bytes(source.read_bytes()[: source.stat().st_size * 9 // 10])
    start = 25 if how == "later part" else 0
    result = convert(piped(source) if how == "pipe" else source, out := tmp_path / "out.mkv", start=start)
    end = 27 if how == "also cut short" else 30
    last_beep, last_frame = onsets(out)[-1] + start, times(out)[-1] + start
    assert (last_beep, last_frame) == approx((end - 0.5, end - 0.1), abs=0.11 if how == "file" else 0.4)
    if end == 30:
        assert last_frame - last_beep == approx(0.4, abs=0.11)
        assert not any("at the end" in each for each in result.shortfalls)


@pytest.mark.parametrize("is_piped", [False, True])
def test_an_avis_own_chunks_are_no_hole(whole, tmp_path, is_piped):
    data = (source := without_index(whole("avi", tmp_path))).read_bytes()
    at, size = data.index(b"00dc", len(data) // 2), 12_000 if is_piped else 200_000
    source.write_bytes(data[:at] + b"JUNK" + size.to_bytes(4, "little") + bytes(size) + data[at:])
    result = convert(piped(source) if is_piped else source, out := tmp_path / "out.mkv")
    assert (result.warnings, np.diff(times(out)[1:])) == ((), approx(0.1))


def test_the_filling_of_a_constant_bit_rate_is_no_hole(tmp_path):
    constant = "-b:v 400k -minrate 400k -maxrate 400k -bufsize 1800k -rc_init_occupancy 100k"
    source = made(tmp_path / "in.m2v", "-f lavfi -i color=s=32x32:d=6", constant)
    assert bytes(1500) in source.read_bytes()
    assert convert(source, tmp_path / "out.mkv").warnings == ()


@pytest.mark.parametrize("ending", ["mkv", "mp4"])
def test_a_packet_of_sound_that_the_muxer_refuses_costs_only_itself(whole, tmp_path, ending):
    data = bytearray((source := whole("m2ts", tmp_path)).read_bytes())
    for found in list(re.finditer(rb"(?s)\0\0\x01\xc0.{10}(\xff\xf1)", data))[10:20]:
        data[found.start(1) : found.end(1)] = bytes(2)
    source.write_bytes(data)
    result = convert(source, out := tmp_path / f"out.{ending}")
    assert (result.frames, onsets(out)[-1] - times(out)[0]) == (300, approx(29.5, abs=0.05))
    assert any("audio track 1 (aac) is damaged" in each for each in result.shortfalls)


def test_a_hole_is_measured_where_frames_are_stored_out_of_order(tmp_path):
    source = made(
        tmp_path / "in.mkv", pattern(12), BEEPS.format(12), "-c:v libx264 -g 300 -cluster_time_limit 400"
    )
    shown, lost, _ = read(spoil(source, 0.15, 0.9))
    assert len(shown) + lost == approx(300, abs=8)


def test_a_later_part_keeps_its_time_after_a_hole_that_ffmpeg_read_on_opening(tmp_path):
    """It reads on until the sound begins."""
    late_sound = f"-itsoffset 3.5 {BEEPS.format(1)} -c:v mjpeg -q:v 1 -c:a mp2"
    source = spoil(without_index(made(tmp_path / "in.avi", pattern(5), late_sound)), 0.1, 0.3)
    assert convert(source, tmp_path / "out.mkv", start=3).frames == 50
