"""What recorders and effects do to fields: repeats, a wrong order, and lines that only look like them."""

import json

import numpy as np
import pytest
from pytest import approx

import vidup
from tests.clips import lumas, made, times, write_frames
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.media.interlace.test_passages import PAN, converted, moments_in, to_bytes
from vidup.cli.main import main


def woven(count, top_first=True):
    pictures = [PAN[2 * number].copy() for number in range(count)]
    for number, picture in enumerate(pictures):
        picture[int(top_first) :: 2] = PAN[2 * number + 1][int(top_first) :: 2]
    return pictures


def stored(folder, pictures, copies=1, rate=25):
    return write_frames(folder / "in.mkv", np.repeat(pictures, copies, axis=0), rate=rate)


@pytest.mark.parametrize(
    ("copies", "options"),
    [([2] * 40, {}), ([1, *[2] * 14, 3, *[2] * 12, 1, *[2] * 11], {}), ([2] * 40, {"deinterlace": "field"})],
)
def test_a_tape_recorded_at_twice_its_rate_shows_each_field_once(tmp_path, copies, options):
    result, out = converted(stored(tmp_path, woven(40, top_first=False), copies, 50), **options)
    assert moments_in(out) == list(range(80))
    assert times(out) == approx(np.arange(80) / 50, abs=0.021)
    assert result.warnings == ()


def test_doubles_are_found_through_noise_and_coding_and_an_excerpt_is_the_same(tmp_path):
    noisy = to_bytes(np.add(woven(150), np.random.default_rng(1).normal(0, 4, (150, *PAN[0].shape))))
    source = made(tmp_path / "in.mp4", "-i", stored(tmp_path, noisy, 2, 50), "-crf 16 -g 25 -preset veryfast")
    _, out = converted(source)
    assert moments_in(out) == list(range(300))
    assert np.array_equal(lumas(converted(source, "part.mkv", start=5.6)[1]), lumas(out)[280:])


def test_progressive_pictures_that_come_twice_all_stay(tmp_path):
    source = stored(tmp_path, PAN[:40], 2, 50)
    assert np.array_equal(lumas(converted(source)[1]), lumas(source))


def test_a_picture_repeated_in_place_of_lost_ones_holds_its_last_field(tmp_path):
    pictures = woven(50)
    pictures[11], pictures[30:38] = pictures[10], [pictures[29]] * 8
    _, out = converted(stored(tmp_path, pictures))
    assert moments_in(out) == [*range(22), 21, 21, *range(24, 60), *[59] * 16, *range(76, 100)]


def test_a_scene_that_comes_to_rest_is_not_held(tmp_path):
    _, out = converted(stored(tmp_path, [*woven(20), *[PAN[40]] * 10]))
    assert all(np.array_equal(each, PAN[40]) for each in lumas(out)[44:-1])  # the last has no field after it


@pytest.mark.parametrize("mode", ["auto", "field"])
def test_field_order_overrules_the_flag_and_the_pictures(tmp_path, mode):
    source = made(tmp_path / "top.mkv", "-i", stored(tmp_path, woven(20)), "-vf setfield=tff -c:v ffv1")
    result, out = converted(source, deinterlace=mode, field_order="bottom")
    assert moments_in(out)[2:-2] == [moment ^ 1 for moment in range(2, 38)]
    assert "the pictures look top field first, but --field-order decides" in result.notes


def test_field_order_reaches_arrays():
    pictures = woven(4, top_first=False)
    options = {"method": "bicubic", "scale": 1, "deinterlace": "field", "field_order": "bottom"}
    frames = list(vidup.upscale_frames(pictures, **options))
    assert np.array_equal(frames[2][1::2], pictures[1][1::2])
    assert np.array_equal(frames[3][::2], pictures[1][::2])


def test_both_flags_reach_a_batch_and_its_resume_folder(tmp_path):
    source = write_frames(tmp_path / "in.mkv", woven(24), rate=2)
    with pytest.raises(Stop):
        converted(source, resume=True, field_order="bottom", sound_from="left", progress=stop_at(0.9))
    (job,) = json.loads((tmp_path / "out.mkv.vidup-resume/manifest.json").read_text())["jobs"]
    assert job["request"]["field_order"] == "bottom"
    assert "sound_from" not in job["request"]
    result, out = converted(source, resume=True, field_order="top", sound_from="left")
    assert "another field_order" in result.warnings[0]
    assert moments_in(out) == list(range(48))
    flags = (
        "--method bicubic --scale 1 --codec ffv1 --no-flicker-check --field-order bottom --sound-from left"
    )
    assert main(["batch", str(source), "--output-dir", str(tmp_path / "hd"), *flags.split()]) == 0
    assert moments_in(tmp_path / "hd/in.mkv")[2:6] == [3, 2, 5, 4]


@pytest.mark.parametrize(
    ("dark", "frames", "speed", "unrest"),
    [(0.5, 25, 0, 0), (0.85, 10, 0, 0), (0, 25, 0, 0), (0.6, 12, 1, 0), (0.9, 20, 0, 4)],
)
@pytest.mark.parametrize("towards", [16, 235])
def test_drawn_scanlines_survive_a_fade(tmp_path, dark, frames, speed, unrest, towards):
    """With `unrest`, the picture's brightness is uneven, as when things move in it."""
    gains = [*np.linspace(0, 1, frames), *[1] * 5, *np.linspace(1, 0, frames)]
    pictures = np.array([PAN[speed * number] for number in range(len(gains))], float)
    pictures[:, 1::2] = 16 + (pictures[:, 1::2] - 16) * dark
    pictures += np.random.default_rng(0).normal(0, unrest, (len(gains), 1, 1))
    source = stored(tmp_path, to_bytes(towards + (pictures - towards) * np.reshape(gains, (-1, 1, 1))))
    assert np.array_equal(lumas(converted(source)[1]), lumas(source))
