"""DVD, Blu-ray and DVB subtitles at a cut and under a crop, read back with FFmpeg's decoders."""

import struct
from contextlib import suppress
from itertools import groupby

import numpy as np
import pytest
from av.stream import Disposition
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.clips import convert, made, opened, packets, pattern, streams
from vidup.geometry import Size
from vidup.media.tracks.pictures.carrier import DAMAGE
from vidup.media.tracks.pictures.dvb import Dvb
from vidup.media.tracks.pictures.dvd import Dvd
from vidup.media.tracks.pictures.pgs import Pgs
from vidup.picture.cropping import Box

CANVAS = Size(720, 576)
TEXT = np.random.default_rng(1).integers(0, 2, (20, 40)).repeat(5, axis=1).astype(bool)
TEXT[[0, -1]] = TEXT[:, [0, -1]] = True
KINDS = {"dvd": "dvdsub", "pgs": "copy", "dvb": "dvbsub"}


def pgs_display(seconds, bitmap=None, left=0, top=0):
    """In the layout of a .sup file. Without a bitmap, it clears the screen."""

    def segment(kind, content=b""):
        return struct.pack(">2sIIBH", b"PG", round(seconds * 90000), 0, kind, len(content)) + content

    if bitmap is None:
        return segment(0x16, struct.pack(">HHBHBBBB", *CANVAS, 16, 1, 0, 0, 0, 0)) + segment(0x80)
    height, width = bitmap.shape
    coded = b""
    for row in bitmap.tolist():
        for lit, run in groupby(row):
            coded += b"\0" + (0xC000 + len(list(run))).to_bytes(2) + bytes([lit])
        coded += b"\0\0"
    return (
        segment(0x16, struct.pack(">HHBHBBBBHBBHH", *CANVAS, 16, 0, 0x80, 0, 0, 1, 0, 0, 0, left, top))
        + segment(0x17, struct.pack(">BB4H", 1, 0, left, top, width, height))
        + segment(0x14, bytes([0, 0, 0, 16, 128, 128, 0, 1, 235, 128, 128, 255]))
        + segment(
            0x15, b"\0\0\0\xc0" + (len(coded) + 4).to_bytes(3) + struct.pack(">HH", width, height) + coded
        )
        + segment(0x80)
    )


def subtitled(path, kind, *displays):
    (sup := path.with_suffix(".sup")).write_bytes(b"".join(displays))
    timing = "" if kind == "pgs" else "-fix_sub_duration"
    video = "mpeg2video" if path.suffix != ".mkv" else "libx264 -preset ultrafast"
    return made(
        path, "-copyts", pattern(4, "144x116", 5), timing, "-i", sup,
        f"-map 0 -map 1 -c:v {video} -c:s {KINDS[kind]} -disposition:s 0",
    )  # fmt: skip


@pytest.fixture(scope="module", params=KINDS)
def film(request, tmp_path_factory):
    """One subtitle in the picture, and one in what will be a black bar."""
    displays = [
        pgs_display(0.4, TEXT, 200, 300),
        pgs_display(1.6),
        pgs_display(2.4, TEXT, 200, 540),
        pgs_display(3.2),
    ]
    return subtitled(tmp_path_factory.mktemp("film") / "in.mkv", request.param, *displays)


def shown(path):
    """(start, end, left, top, lit pixels) of each subtitle."""
    found = []
    with opened(path) as container:
        stream = container.streams.subtitles[0]
        for packet in container.demux(stream):
            if not packet.size or (display := stream.codec_context.decode2(packet)) is None:
                continue
            now = float(packet.pts * packet.time_base)
            if found:
                found[-1][1] = min(found[-1][1], now)
            for part in display:
                colours = np.frombuffer(part.planes[0], np.uint8).reshape(part.height, part.width)
                end = now + (display.end_display_time or 1e9) / 1000
                found.append([now, end, part.x, part.y, colours == colours[0, 0]])
    return found


def quickly(source, out, **options):
    return convert(source, out, scale=1, flicker_check=False, preset="ultrafast", **options)


@pytest.mark.parametrize(("start", "expected"), [(1, [0, 0.6, 1.4, 2.2]), (2, [0.4, 1.2])])
def test_only_a_subtitle_on_show_at_the_start_is_kept_and_it_ends_on_time(film, tmp_path, start, expected):
    quickly(film, out := tmp_path / "out.mkv", start=start)
    assert [time for each in shown(out) for time in each[:2]] == approx(expected, abs=0.02)
    with opened(out) as container:
        assert container.duration < 4e6  # no subtitle's time-out makes the film longer


def test_under_a_crop_a_subtitle_stays_on_its_spot_or_comes_inside(film, tmp_path):
    quickly(film, out := tmp_path / "out.mkv", crop="120:88:12:14")  # 600x437 at 60, 70 on the canvas
    inside, moved = shown(out)
    assert inside[2:4] == [140, 230]
    assert (moved[2], moved[3] + len(TEXT)) == (140, approx(437 - 6, abs=6))
    assert np.array_equal(inside[4], TEXT) and np.array_equal(moved[4], TEXT)
    with opened(out) as container:
        header = container.streams.subtitles[0].codec_context.extradata or b""
    first = packets(out, "subtitle")[0][1]
    assert b"size: 600x437" in header or any(
        struct.pack(">HH", 600 - n, 437 - n) in first[:12] for n in (0, 1)
    )


@pytest.mark.parametrize(
    ("kind", "name", "output"), [("pgs", "in.m2ts", "out.mkv"), ("dvb", "in.ts", "out.ts")]
)
def test_transport_streams_keep_the_subtitle_at_the_start_too(tmp_path, kind, name, output):
    source = subtitled(tmp_path / name, kind, pgs_display(0.4, TEXT, 200, 300), pgs_display(1.6))
    quickly(source, out := tmp_path / output, start=1, crop="120:88:12:14")
    assert [each[:4] for each in shown(out)] == [approx([0, 0.6, 140, 230], abs=0.01)]


def test_a_dvd_subtitle_padded_to_the_whole_screen_is_trimmed_and_a_wide_one_shrunk(tmp_path):
    padded = np.zeros((570, 700), bool)
    padded[500:520, 200:400] = TEXT
    wide = np.ones((20, 700), bool)
    displays = (
        pgs_display(0.4, padded[300:], 10, 300),
        pgs_display(1),
        pgs_display(2, wide, 10, 300),
        pgs_display(3),
    )
    quickly(
        subtitled(tmp_path / "in.mkv", "dvd", *displays), out := tmp_path / "out.mkv", crop="120:88:12:14"
    )
    text, bar = shown(out)
    assert text[2] == 150 and np.array_equal(text[4], TEXT)
    assert (bar[2], bar[4].shape) == (0, (17, 600))


def test_a_vobs_last_subtitle_shows_in_mp4_and_the_track_stays_off(tmp_path):
    displays = (
        pgs_display(0.4, TEXT, 200, 300),
        pgs_display(1),
        pgs_display(2, TEXT, 200, 300),
        pgs_display(3),
    )
    source = made(tmp_path / "in.vob", "-i", subtitled(tmp_path / "in.mkv", "dvd", *displays), "-c:s copy")
    quickly(source, out := tmp_path / "out.mp4")
    assert [end - start for start, end, *_ in shown(out)] == approx([0.6, 1], abs=0.02)
    assert not streams(out, "subtitle")[0][2] & Disposition.default


@pytest.mark.parametrize(("ending", "lengths"), [("mp4", [11.6]), ("mkv", [7.2, 4.4])])
def test_a_dvd_subtitle_that_is_never_stopped_lasts_to_the_end(tmp_path, ending, lengths):
    stopped = subtitled(tmp_path / "in.mkv", "dvd", pgs_display(0.4, TEXT, 200, 300), pgs_display(1))
    source = made(
        tmp_path / "in.vob", pattern(12.2, "144x116", 5), "-i", stopped, "-map 0 -map 1:s -c:s copy"
    )
    ((_, display),) = packets(source, "subtitle")
    end = display.rindex(b"\x02\xff")
    stop_step = display[end - 4 : end + 2]
    source.write_bytes(source.read_bytes().replace(stop_step, stop_step[:4] + b"\xff\xff"))
    quickly(source, out := tmp_path / f"out.{ending}")
    with opened(out) as container:
        found = [float(each.duration * each.time_base) for each in container.demux(subtitles=0) if each.size]
    assert found == approx(lengths, abs=0.3)


@given(st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 255)), max_size=4), st.integers(0, 200))
def test_a_damaged_display_raises_only_what_the_carrier_expects(film, changes, cut):
    data = bytearray(packets(film, "subtitle")[-2 if len(packets(film, "subtitle")) > 2 else -1][1])
    for place, byte in changes:
        data[place % 60 - 30] = byte  # both ends hold the structure
    picture, crop = Size(144, 116), Box(120, 88, 12, 14)
    codec = streams(film, "subtitle")[0][0]
    kind = (
        Dvd(picture, crop, b"size: 720x576\n")
        if "dvd" in codec
        else (Dvb if "dvb" in codec else Pgs)(picture, crop)
    )
    for display in bytes(data), bytes(data[:-cut]):
        with suppress(*DAMAGE):
            kind.showing(display)
            assert isinstance(kind.retimed(kind.cropped(display), lambda delay: delay - 1), bytes)
