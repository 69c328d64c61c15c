"""What looks like a fault and is none: it is not named, and `--repair all` leaves it."""

from functools import partial

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from benchmarks import faults
from tests.marks import slow_except
from tests.vidup.features.repair.footage import COLUMNS, ROWS, on_tape, pan, repaired

COUNT = 32
FRAMES = np.arange(COUNT).reshape(-1, 1, 1)
Y, X = np.indices((ROWS, COLUMNS))


def painted(cover, level=225):
    clip = pan(COUNT)
    clip[:, 0] = 16 + 0.6 * (clip[:, 0] - 16)
    clip[:, 0] += cover * (level - clip[:, 0])
    return clip


def particles(count, speed, spread, trail=0.0, width=0.8, pull=0.0, strength=1.0):
    random, cover = np.random.default_rng(1), np.zeros((COUNT, ROWS, COLUMNS))
    starts, speeds = random.uniform(0, (ROWS, COLUMNS), (count, 2)), random.normal(speed, spread, (count, 2))
    for number, picture in enumerate(cover):
        for time in number + np.linspace(0, trail, 24):
            places = starts + time * speeds + (pull * time**2, 0)
            picture[*(places.astype(int) % picture.shape).T] = 1
    return painted(strength * (5 * width * gaussian_filter(cover, (0, width, width))).clip(0, 1))


def lit(gains):
    clip = pan(COUNT)
    clip[:, 0] = 16 + (clip[:, 0] - 16) * gains
    return clip


def coloured(blue, red):
    """Under a coloured light, or of one colour, black stays black."""
    clip = pan(COUNT)
    clip[:, 1:] = (
        128 + 0.3 * (clip[:, 1:] - 128) + (clip[:, :1] - 16) / 110 * np.reshape([blue, red], (2, 1, 1))
    )
    return clip


def under_trees():
    shadows = gaussian_filter(np.random.default_rng(2).normal(size=(COUNT, ROWS, COLUMNS)), (0, 12, 12))
    return lit(np.where(shadows > 0, 1, 0.55))


def glitter():
    cover = np.random.default_rng(3).random((COUNT, ROWS, COLUMNS)) < 0.015 * (np.hypot(Y - 90, X - 60) < 28)
    return painted((4 * gaussian_filter(1.0 * cover, (0, 0.7, 0.7))).clip(0, 1))


def cartoon(hold):
    """Before a still ground, a figure with a thin arm jumps from pose to pose. Each is held some frames."""
    clip, poses = pan(COUNT, 0.0), np.random.default_rng(4).uniform(-1, 1, (COUNT, 3))
    for luma, (down, across, turn) in zip(clip[:, 0], poses.repeat(hold, 0), strict=False):
        place = (X - 60 - 14 * across + 1j * (Y - 64 - 14 * down)) * np.exp(-1.5j * turn)
        luma[(abs(place.imag) < 1.2) & (abs(place.real - 30) < 22) | (abs(place) < 32)] = 25
        luma[abs(place) < 30] = 170
    return clip


SCENES = {
    "a cartoon": lambda: cartoon(1),
    "a cartoon with held drawings": lambda: cartoon(3),
    "an exposure that hardly pulses": lambda: lit(np.random.default_rng(0).normal(1, 0.0058, FRAMES.shape)),
    "a faint tint": lambda: faults.with_faults(pan(COUNT), [partial(faults.cast, tint=(-2.5, 2.5))]),
    "a pan": lambda: pan(COUNT),
    "rain": lambda: particles(40, (55, 9), 3, trail=0.25, width=0.5, strength=0.4),
    "snow": lambda: particles(60, (5, 1), 2, width=1.1),
    "sparks": lambda: particles(25, (-6, 0), 7, trail=0.4, width=0.6, pull=0.2),
    "a small fast ball": lambda: painted(np.hypot(X - 17 * FRAMES % COLUMNS, Y - 20 - 2 * FRAMES) < 3),
    "a scrolling rule": lambda: painted((abs(Y - 120.5 + 3 * FRAMES) < 1) & (abs(X - 90) < 25)),
    "glitter": glitter,
    "a strobe": lambda: lit(np.where(FRAMES % 3, 0.35, 1)),
    "a flash": lambda: lit(np.where(FRAMES == 15, 1, 0.65)),
    "a fade": lambda: lit(np.interp(FRAMES, (6, 14, 18, 26), (1, 0.05, 0.05, 1))),
    "sun through leaves": under_trees,
    "a sunset": lambda: coloured(-22, 26),
    "a green field": lambda: coloured(-20, -14),
}


@pytest.mark.parametrize("scene", slow_except(SCENES, "a pan", "rain", "a flash", "a sunset"))
def test_it_is_no_fault(tmp_path, scene):
    clip = SCENES[scene]()
    plain, wanted = repaired(tmp_path, clip, "off")
    result, pixels = repaired(tmp_path, clip, "all")
    assert plain.source_faults == result.source_faults == ()
    assert all(map(np.array_equal, pixels, wanted))


@pytest.mark.parametrize("scene", ["rain", "sparks", "a scrolling rule", "glitter"])
@pytest.mark.slow
def test_interlaced_it_keeps_its_pixels_with_no_flag(tmp_path, scene):
    clip, restored = on_tape(SCENES[scene]()), {"interlaced": True, "restore": "on"}
    result, pixels = repaired(tmp_path, clip, "auto", **restored)
    assert result.source_faults == ()
    assert np.array_equal(pixels[0], repaired(tmp_path, clip, "off", **restored)[1][0])


def test_lines_of_data_at_the_top_are_no_dropouts(tmp_path):
    clip = on_tape(pan(COUNT))
    clip[:, 0, :8] = 16
    clip[::4, 0, 4] += 180 * np.random.default_rng(0).integers(0, 2, (COUNT // 4, 12)).repeat(16, 1)
    assert repaired(tmp_path, clip, "auto", interlaced=True)[0].source_faults == ()
