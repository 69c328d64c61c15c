"""Bars and ragged edges in generated pictures, whose right crop is known."""

from functools import cache

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from vidup.analysis.torn import torn_rows
from vidup.features.crop.bars import BarFinder
from vidup.geometry import Size
from vidup.picture.cropping import Box

SIZE = Size(360, 240)
WHOLE, LETTERBOX, PILLARBOX = Box(*SIZE), Box(360, 180, 0, 30), Box(270, 240, 44, 0)


@cache
def texture(seed):
    blurred = gaussian_filter(np.random.default_rng(seed).normal(size=SIZE.shape), 3)
    return blurred / blurred.std()


def scene(seed, box=WHOLE, level=110, contrast=35):
    picture = np.zeros(SIZE.shape, np.float32)
    box.of(picture)[:] = box.of(np.clip(level + contrast * texture(seed), 0, 219))
    return picture


def film(box, count=8):
    return [scene(seed, box) for seed in range(count)]


def noisy(pictures, sigma):
    random = np.random.default_rng(1)
    return [random.normal(picture, sigma).astype(np.float32) for picture in pictures]


def found(pictures):
    finder = BarFinder(SIZE, torn_rows(pictures[:8]))
    for picture in pictures:
        finder.add(picture)
    return finder.box()


@pytest.mark.parametrize(
    "box", [WHOLE, LETTERBOX, PILLARBOX, Box(260, 150, 50, 40), Box(348, 240, 8, 0)], ids=str
)
@pytest.mark.parametrize(("sigma", "black"), [(0, 0), (3, 0), (10, 0), (4, 16)])
def test_bars_through_noise_and_a_raised_black(box, sigma, black):
    assert found(noisy([picture + black for picture in film(box, 16)], sigma)) == box


def test_fades_and_black_frames_change_nothing():
    fade = [scene(0, LETTERBOX) * share for share in np.linspace(0, 1, 20)]
    assert found(noisy([fade[0]] * 30 + fade, 2)) == LETTERBOX


@pytest.mark.parametrize(
    "other",
    [scene(9), scene(9, level=8, contrast=3), scene(9, level=12, contrast=0), scene(9, level=0, contrast=12)],
    ids=["bright", "dark", "flat and dark", "patches on black"],
)
def test_one_frame_that_fills_the_picture_keeps_it_whole(other):
    assert found(noisy([*film(LETTERBOX), other], 1)) == WHOLE


def test_the_widest_scene_decides():
    assert found([*film(Box(360, 150, 0, 44)), scene(9, LETTERBOX)]) == LETTERBOX


@pytest.mark.parametrize("rows", [slice(206, 218), slice(220, 230), slice(220, 230, 2)])
def test_a_subtitle_in_the_bar_is_kept(rows):
    pictures = film(LETTERBOX)
    pictures[3][rows, 150:200:3] = 219
    box = found(pictures)
    assert box.top == LETTERBOX.top
    assert rows.stop <= box.top + box.height <= rows.stop + 6


def test_a_dropout_or_a_faint_blotch_in_the_bar_is_no_picture():
    pictures = film(LETTERBOX)
    pictures[2][8:16, 64:80] = 8
    pictures[3][11, 40:300] = 219
    assert found(pictures) == LETTERBOX


def test_things_on_a_black_ground_have_no_bars():
    rows, columns = np.indices(SIZE.shape)
    ball = np.float32(150) * (np.hypot(rows - 120, columns - 180) < 70)
    assert found([ball] * 4) == found([ball * 0] * 4) == WHOLE


def test_a_slanting_edge_is_not_torn():
    rows, columns = np.indices(SIZE.shape)
    assert found([picture / 4 + 40 + 100 * (columns > 8 * rows + 99) for picture in film(WHOLE)]) == WHOLE


@pytest.mark.parametrize("damage", ["pushed", "noise"])
def test_the_ragged_edge_of_a_tape(damage):
    random, pictures = np.random.default_rng(2), film(WHOLE)
    for picture in pictures:
        for row in picture:
            row[: random.integers(4, 10)] = row[-random.integers(3, 7) :] = 0
        picture[:2] = 100 * random.integers(0, 2, (2, 36)).repeat(10, axis=1)  # closed captions
        pushed = np.roll(picture[-6:], 12, axis=1)
        picture[-6:] = pushed if damage == "pushed" else random.uniform(0, 200, pushed.shape)
    box = found(noisy(pictures, 3))
    assert (box.top, box.height) == (2, 232)
    assert 8 <= box.left <= 10
    assert 4 <= SIZE.width - box.left - box.width <= 8
