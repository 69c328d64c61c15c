import os
import shutil
import subprocess
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from pytest import approx

import vidup
from tests.clips import convert, ffmpeg, joined, lumas, made, pattern, video_of
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.geometry import Size
from vidup.media.opening import input_named
from vidup.media.read.orientation import Orientation
from vidup.media.read.probe import probe
from vidup.picture.cropping import Box
from vidup.pipeline.plan import make_plan


@pytest.fixture(scope="module")
def dvd(tmp_path_factory):
    return made(
        tmp_path_factory.mktemp("dvd") / "in.vob", pattern(0.1, "720x480", "30000/1001"), "-aspect 16:9"
    )


def test_a_widescreen_dvd_fills_1080p_with_square_pixels(dvd, tmp_path):
    convert(dvd, out := tmp_path / "out.mp4", size="1080p", preset="ultrafast")
    assert (video_of(out)["size"], video_of(out)["pixel_aspect"]) == ((1920, 1080), 1)


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv", "out.y4m"])
def test_scale_multiplies_the_stored_size_and_keeps_the_shape(dvd, tmp_path, name):
    convert(dvd, out := tmp_path / name, scale=1.5)
    assert (video_of(out)["size"], video_of(out)["display_aspect"]) == ((1080, 720), Fraction(16, 9))


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    return made(tmp_path_factory.mktemp("wide") / "in.mp4", pattern(0.08, "72x48"), "-aspect 16:9")


@pytest.mark.parametrize("size", [{"scale": 1.5}, {"size": "108x72"}], ids=str)
@pytest.mark.parametrize(
    "name",
    "ffv1.mkv vp9.mkv vp9.webm av1.webm av1.mkv mpeg2.mkv mpeg2.ts h264.ts prores.mov prores.mkv".split(),
)
def test_no_codec_changes_the_size_or_the_shape(wide, tmp_path, name, size):
    convert(wide, out := tmp_path / name, codec=out.stem, flicker_check=False, **size)
    assert (video_of(out)["size"], video_of(out)["display_aspect"]) == ((108, 72), Fraction(16, 9))


def test_a_shape_that_the_output_cannot_state_is_refused(wide, tmp_path):
    with pytest.raises(vidup.UsageError, match="cannot state the picture's shape at 144x96"):
        convert(wide, tmp_path / "out.ts", codec="mpeg2", aspect="2.6")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_matroska_in_a_pipe_has_only_the_codec_to_state_the_shape(wide, tmp_path):
    os.mkfifo(out := tmp_path / "out.mkv")
    make_plan(wide, str(out), read_options(method="bicubic"), Notes())
    with pytest.raises(vidup.UsageError, match="cannot state the picture's shape"):
        make_plan(wide, str(out), read_options(method="bicubic", codec="vp9"), Notes())


def test_pictures_get_square_pixels(wide, tmp_path):
    assert convert(wide, tmp_path / "out.gif", scale=1.5).size == (128, 72)


@pytest.mark.parametrize("mirror", ["", "-display_hflip"])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_rotation_and_mirroring_look_as_ffmpeg_shows_them(tmp_path, degrees, mirror):
    plain = made(tmp_path / "plain.mp4", pattern(0.1), "-vf setsar=4/3,gblur=sigma=2 -crf 5")
    source = made(tmp_path / "in.mp4", f"-display_rotation {degrees} {mirror} -i", plain, "-c copy")
    convert(source, out := tmp_path / "out.mkv", scale=1, crf=5)
    shown, expected = (
        np.frombuffer(ffmpeg("-i", path, "-f rawvideo -pix_fmt yuv444p -"), np.uint8)
        for path in (out, source)
    )
    assert np.abs(shown.astype(int) - expected).mean() < 3  # a wrong turn gives 40
    assert video_of(out)["display_aspect"] == (Fraction(1, 2) if degrees % 180 else 2)


def test_an_odd_size_is_rounded_and_has_no_lines_at_its_borders(tmp_path):
    source = made(
        tmp_path / "in.mkv", "-f lavfi -i color=0x808080:size=70x50:d=0.1 -vf scale=35:21,setsar=1 -c:v ffv1"
    )
    convert(source, out := tmp_path / "out.mp4", scale=1.5)
    assert (video_of(out)["size"], video_of(out)["display_aspect"]) == ((52, 32), Fraction(35, 21))
    assert np.ptp(lumas(out)) <= 1


def test_an_exact_size_that_the_format_cannot_hold_is_refused(dvd, tmp_path):
    with pytest.raises(vidup.UsageError, match="1001x721 does not suit yuv420p"):
        convert(dvd, tmp_path / "out.mp4", size="1001x721")


def test_a_change_of_size_fills_the_frame_and_a_change_of_raster_gets_bars(tmp_path):
    sizes = ["96x64", "48x32", "384x256", "64x64"]
    white = "-f lavfi -i color=white:size={}:d=0.2 -f h264 -"
    (source := tmp_path / "in.h264").write_bytes(b"".join(ffmpeg(white.format(size)) for size in sizes))
    convert(source, out := tmp_path / "out.y4m")
    shown = lumas(out)
    assert shown.shape == (20, 128, 192)
    assert shown[:15] == approx(235, abs=1)
    assert list(shown[-1, 64]) == [16] * 32 + [235] * 128 + [16] * 32


def test_8k_works_and_more_than_the_limit_is_refused(tmp_path):
    source = made(tmp_path / "in.y4m", "-f lavfi -i color=gray:size=1920x1080 -frames:v 1 -pix_fmt gray")
    assert convert(source, tmp_path / "out.png", size="4320p").size == (7680, 4320)
    with pytest.raises(vidup.VidupError, match="9600x5400 is beyond the limit of 8192"):
        convert(source, tmp_path / "more.png", scale=5)


def test_a_header_that_claims_a_vast_picture_is_refused(tmp_path):
    (source := tmp_path / "in.y4m").write_bytes(b"YUV4MPEG2 W16000 H16000 F25:1 C420\nFRAME\n" + bytes(100))
    with pytest.raises(vidup.VidupError, match="16000x16000 is beyond the limit"):
        convert(source, tmp_path / "out.mp4")


def test_a_short_opening_of_another_shape_does_not_set_the_films(tmp_path):
    source = joined(tmp_path / "in.vob", f"{pattern(0.4)} -aspect 4:3", f"{pattern(5)} -aspect 16:9")
    result = convert(source, out := tmp_path / "out.mkv")
    assert video_of(out)["display_aspect"] == Fraction(16, 9)
    assert "got black bars" in result.warnings[0]


def cropped_in_the_container(folder, *edits):
    if not shutil.which("mkvpropedit"):
        pytest.skip("mkvtoolnix is not installed")
    source = made(folder / "in.mkv", pattern(0.1), "-c:v ffv1")
    settings = [word for edit in edits for word in ("--set", edit)]
    subprocess.run(["mkvpropedit", "-q", source, "--edit", "track:v1", *settings], check=True)
    return source


def test_the_containers_crop_is_read(tmp_path):
    margins = "pixel-crop-left=2", "pixel-crop-right=6", "pixel-crop-top=4", "pixel-crop-bottom=12"
    source = probe(input_named(cropped_in_the_container(tmp_path, *margins)))
    assert (source.crop, source.footage.raster.size, source.not_carried) == (Box(88, 48, 2, 4), (96, 64), ())


@pytest.mark.parametrize("turns", list(product([False, True], repeat=3)))
def test_a_crop_turns_with_the_picture(turns):
    orientation, stored = Orientation(*turns), np.arange(64 * 96).reshape(64, 96)
    width, height, left, top = orientation.of_box(Box(88, 48, 2, 4), Size(96, 64))
    shown = orientation._of_plane(stored)[top : top + height, left : left + width]
    assert np.array_equal(shown, orientation._of_plane(stored[4:52, 2:90]))


@pytest.mark.parametrize("ending", ["dv", "avi", "mov"])
@pytest.mark.parametrize(("opening", "rest"), [("4:3", "16:9"), ("16:9", "4:3")])
def test_a_dv_tape_takes_the_shape_that_most_of_it_has(tmp_path, ending, opening, rest):
    parts = (
        f"{pattern(seconds, '720x576')} -aspect {shape}" for seconds, shape in ((0.16, opening), (0.24, rest))
    )
    tape = joined(tmp_path / "tape.dv", *parts)
    source = made(tmp_path / f"in.{ending}", "-r 25 -i", tape, f"-c copy -aspect {opening}")
    result = convert(source, out := tmp_path / "out.mkv", scale=1, deinterlace="off", preset="ultrafast")
    assert video_of(out)["display_aspect"] == Fraction(rest.replace(":", "/"))
    assert "4 frames of another shape got black bars" in result.warnings[0]
