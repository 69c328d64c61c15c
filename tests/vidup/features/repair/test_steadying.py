"""Steadying holds the background still, and leaves what was burnt in where it is."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.ndimage import binary_dilation, gaussian_filter

from tests.vidup.features.repair.footage import COLUMNS, ROWS, pan, repaired
from vidup.features import passes_of
from vidup.features.basics import Motion, Scenes
from vidup.features.shake import Shake
from vidup.geometry import Siting
from vidup.picture.frames import Frame
from vidup.pipeline.flow import through

COUNT = 16
Y, X = np.indices((ROWS, COLUMNS))
SWAY, JOLTS = np.random.default_rng(3).integers(-3, 4, (2, COUNT, 2))
SCENE = 16 + 0.7 * (pan(1)[0, 0] - 16)


def texture(depth, seed):
    white = np.random.default_rng(seed).normal(size=Y.shape)
    noise = sum(sigma * gaussian_filter(white, sigma, mode="wrap") for sigma in (1.5, 8))
    return 120 + depth * noise / noise.std()


def moved(picture, by):
    return np.roll(picture, tuple(by), (0, 1))


def steadied(lumas, blues=None):
    lumas = lumas + np.random.default_rng(0).normal(0, 1, np.shape(lumas))
    blues = np.full(lumas.shape, 128) if blues is None else blues
    frames = [
        Frame(
            tuple(np.rint(each).astype(np.uint8) for each in (luma, blue[::2, ::2], blue[::2, ::2])),
            *(1.0, number, Fraction(number, 25), Fraction(1, 25)),
            siting=(Siting(2), Siting(2)),
        )
        for number, (luma, blue) in enumerate(zip(lumas, blues, strict=True))
    ]
    return list(through(passes_of(Scenes(), Motion(), Shake(16, Fraction(25))), frames))


def unrest(pictures, part):
    return np.abs(np.diff(np.array(pictures, float), axis=0))[:, part].mean()


def before_a_wall(wall, width, jolts=0 * JOLTS):
    figure, coat = ((X - 96) / width) ** 2 + ((Y - 90) / 75) ** 2 < 1, texture(30, 2)
    poses = (np.where(moved(figure, by), moved(coat, by), wall) for by in SWAY)
    return np.array([moved(pose, by) for pose, by in zip(poses, jolts, strict=True)])


WALLS = {"faint": (texture(4, 1), 50), "plain": (120, 50), "close-up": (texture(8, 1), 72)}


@pytest.mark.parametrize("kind", WALLS)
def test_a_figure_before_a_tripod_is_not_followed(kind):
    frames = steadied(before_a_wall(*WALLS[kind]))
    assert not any(frame.found(Shake.seen) or frame.found(Shake.mended) for frame in frames)


def test_in_the_hand_it_is_the_wall_that_is_held():
    clip, wall = before_a_wall(texture(8, 1), 45, JOLTS), (abs(X - 96) > 62) & (abs(X - 96) < 84)
    assert unrest([frame.luma for frame in steadied(clip)], wall) < 0.4 * unrest(clip, wall)


def test_a_shaking_picture_in_a_still_surround_is_left():
    inset = (abs(X - 96) < 70) & (Y < 80)
    frames = steadied(np.array([np.where(inset, moved(SCENE, by), texture(8, 1)) for by in JOLTS]))
    assert not any(frame.found(Shake.mended) for frame in frames)


def lettering(seed=0):
    stamp, dots = np.zeros(Y.shape, bool), np.random.default_rng(seed).random((6, 30)) < 0.6
    stamp[100:112, 116:176] = np.kron(dots, np.ones((2, 2))) * (np.arange(60) % 12 < 8)
    return stamp


def ticking():
    return [np.where(X < 164, lettering(), lettering(number // 8)) for number in range(COUNT)]


STAMPS = {
    "a date": lambda: [lettering()] * COUNT,
    "a clock that ticks": ticking,
    "a plate": lambda: [(abs(Y - 104) < 10) & (abs(X - 146) < 34) & ~(lettering() & (X < 140))] * COUNT,
}


@pytest.mark.parametrize("kind", STAMPS)
def test_a_stamp_stands_still_and_so_does_the_scene_around_it(kind):
    stamps, scenes = np.array(STAMPS[kind]()), np.array([moved(SCENE, by) for by in JOLTS])
    frames = steadied(np.where(stamps, 235, scenes), np.where(stamps, 90, 128))
    lumas, blues = (np.array([frame.planes[place] for frame in frames]) for place in (0, 1))
    assert np.abs(lumas - 235)[stamps].mean() < 4 and np.abs(blues - 90.0)[stamps[:, ::2, ::2]].mean() < 3
    # No copy of it has moved with the scene.
    rim = binary_dilation(stamps.any(0), iterations=4)
    assert (lumas[:, ~rim] > 205).sum() < 20 and blues[:, ~rim[::2, ::2]].min() > 102
    around = binary_dilation(rim, iterations=8) & ~rim
    assert unrest(lumas, around) < 0.5 * unrest(scenes, around)


def test_a_scene_without_a_stamp_has_nothing_held_back(monkeypatch):
    clip = np.array([moved(SCENE, by) for by in JOLTS])
    clip[:, :14] = 16  # the edge of a bar stands too
    wanted = steadied(clip)
    monkeypatch.setattr("vidup.features.shake.passes.stamps_in", lambda *_: [])
    assert all(np.array_equal(a.luma, b.luma) for a, b in zip(steadied(clip), wanted, strict=True))


@pytest.mark.slow
def test_the_flicker_check_sees_the_stamp_where_the_output_has_it(tmp_path):
    clip = np.array([np.roll(pan(1)[0], tuple(by), (1, 2)) for by in JOLTS])
    clip[:, 0, lettering()] = 235
    result, (luma, *_) = repaired(tmp_path, clip, "shake", depth=10, restore="on", flicker_check=True)
    assert result.repaired == ("shake",) and not result.flicker.flagged
    assert luma[:, lettering()].mean() > 220
