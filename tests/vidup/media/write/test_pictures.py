"""Sequences of pictures, and GIF."""

import numpy as np
import pytest
from PIL import Image, ImageSequence
from pytest import approx

import vidup
from tests.clips import convert, frames, made, pattern, write_frames


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return made(tmp_path_factory.mktemp("clip") / "in.mkv", pattern(0.2), "-c:v ffv1 -pix_fmt bgr0")


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def shown(path):
    """(pixels, milliseconds) of each frame of a GIF, by a decoder that is not FFmpeg's."""
    with Image.open(path) as gif:
        return [
            (np.array(each.convert("RGBA")), each.info["duration"]) for each in ImageSequence.Iterator(gif)
        ]


@pytest.mark.parametrize("resume", [False, True])
def test_a_numbered_name_gets_every_frame_in_order(clip, tmp_path, resume):
    assert convert(clip, tmp_path / "f%04d.png", scale=1, resume=resume).frames == 5
    assert names(tmp_path) == [f"f000{number}.png" for number in range(1, 6)]
    for name, frame in zip(names(tmp_path), frames(clip), strict=True):
        assert np.array_equal(Image.open(tmp_path / name), frame.to_ndarray(format="rgb24"))


def test_a_sequence_overwrites_only_when_told_and_names_what_is_older(clip, tmp_path):
    for number in 3, 9:
        (tmp_path / f"100%-{number}.jpg").write_bytes(b"older")
    with pytest.raises(vidup.VidupError, match=r"100%-3\.jpg exists"):
        convert(clip, tmp_path / "100%%-%d.jpg")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"older"] * 2
    result = convert(clip, tmp_path / "100%%-%d.jpg", overwrite=True)
    assert Image.open(tmp_path / "100%-3.jpg").size == (192, 128)
    assert result.warnings == ("1 older picture left in place, from 100%-9.jpg on",)


def test_a_sequence_never_takes_the_place_of_its_input(tmp_path):
    source = made(tmp_path / "f%d.png", pattern(0.1))
    with pytest.raises(vidup.VidupError, match=r"f1\.png is the input itself"):
        convert(source, tmp_path / "f%01d.png", overwrite=True)


def test_a_failed_sequence_leaves_nothing(clip, tmp_path):
    def interrupt(progress):
        if progress.frames == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        convert(clip, tmp_path / "f%d.bmp", progress=interrupt)
    assert names(tmp_path) == []


def test_a_percent_sign_is_plain_in_an_existing_name_and_for_one_picture(clip, tmp_path):
    convert(made(tmp_path / "in.png", pattern(), "-frames:v 1"), out := tmp_path / "a%d.png")
    assert names(tmp_path) == ["a%d.png", "in.png"]
    with pytest.raises(vidup.VidupError, match="holds one picture"):
        convert(clip, out, overwrite=True)


@pytest.mark.parametrize("resume", [False, True])
def test_a_gif_keeps_colours_and_uneven_times_across_chunks(tmp_path, resume):
    colours = [(200, 30, 30), (20, 180, 60), (200, 30, 30), (250, 240, 10)]
    pictures = [np.full((16, 24, 4), (*colour[::-1], 255), np.uint8) for colour in colours]
    source = write_frames(tmp_path / "in.mkv", pictures, [0, 100, 350, 10_400], "bgra")
    convert(source, out := tmp_path / "out.gif", resume=resume)
    found = shown(out)
    assert [delay for _, delay in found][:3] == [100, 250, 10_050]
    assert np.array([pixels[5, 5, :3] for pixels, _ in found]) == approx(np.array(colours), abs=2)
    assert Image.open(out).info["loop"] == 0


def test_a_gif_keeps_transparency_and_leaves_no_trail(tmp_path):
    pictures = np.zeros((3, 16, 48, 4), np.uint8)
    for step, picture in enumerate(pictures):
        picture[:, 16 * step : 16 * step + 16] = 255
    convert(write_frames(tmp_path / "in.mkv", pictures, pix_fmt="bgra"), out := tmp_path / "out.gif", scale=1)
    assert np.array_equal([pixels[..., 3] for pixels, _ in shown(out)], pictures[..., 3])


def test_a_gif_of_fast_video_drops_frames_rather_than_slow_down(tmp_path):
    result = convert(made(tmp_path / "in.mkv", pattern(0.5, "32x32", 60)), out := tmp_path / "out.gif")
    delays = [delay for _, delay in shown(out)]
    assert (result.frames, len(delays), sum(delays)) == (15, 15, 500)
    assert set(delays) == {30, 40}
