"""The two compiled loops, against plain statements of the same sums."""

from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx

from vidup.media.interlace.cadence import Cadence
from vidup.media.interlace.evidence.blocks import measured, narrowed
from vidup.media.interlace.search import CLEAR, Choices


def in_blocks(plane):
    """Rows from 2 on, as (block, row, column)."""
    return plane[2:34, :48].reshape(2, 16, 3, 16).swapaxes(1, 2).reshape(6, 16, 16)


def mean_square(plane):
    return (in_blocks(plane) ** 2).mean(axis=(1, 2))


def below(plane, rows):
    return plane[np.clip(np.arange(len(plane)) + rows, 0, len(plane) - 1)]


def test_blocks():
    earlier, later = np.random.default_rng(0).uniform(0, 255, (2, 37, 50)).astype(np.float32)
    found, is_top = measured(earlier, later), np.arange(37)[:, None] % 2 == 0
    for number, weave in enumerate(
        [later, np.where(is_top, later, earlier), np.where(is_top, earlier, later)]
    ):
        rows = np.array([below(weave, offset) for offset in range(-2, 3)])
        ripple = np.tensordot([1, -4, 6, -4, 1], rows, 1) / 8
        assert found.misfit[number] == approx(in_blocks(ripple).var(axis=2).mean(axis=1), rel=1e-4)
        turns = np.diff(rows, axis=0) * np.array([1, -1, 1, -1])[:, None, None]
        zigzag = np.maximum(turns.min(axis=0), -turns.max(axis=0)).clip(0)
        assert found.zigzag[number] == approx(mean_square(zigzag), rel=1e-4)
    change = np.abs(later - earlier)
    assert found.change == approx(mean_square(change), rel=1e-4)
    assert found.detail == approx(mean_square(below(later, 1) - below(later, -1)), rel=1e-4)
    steps = np.minimum(np.abs(below(later, 1) - later), np.maximum(change, below(change, 1)))
    assert found.steps == approx(
        np.array([mean_square(steps * rows) for rows in (is_top, ~is_top)]), rel=1e-4
    )
    later[:, 16:32], later[:8, 32:] = below(earlier, 3)[:, 16:32], below(earlier, -2)[:8, 32:]
    assert measured(earlier, later).scrolls.tolist() == [False, True, False] * 2


def test_narrowing_takes_means_on_the_8_bit_scale():
    luma = np.random.default_rng(0).integers(0, 1024, (4, 721), np.uint16)
    assert narrowed(luma, 0.25) == approx(luma[:, :720].reshape(4, 360, 2).mean(axis=2) / 4)


@pytest.mark.parametrize("seed", range(5))
def test_the_cheapest_path(seed):
    choices, random = Choices((Cadence("repeated", Fraction(4, 5)),)), np.random.default_rng(seed)
    every, are_cuts = choices.treatments, random.random(4) < 0.5
    costs = random.integers(0, 8 * CLEAR, (4, len(every)))

    def step(before, after):
        if after == before.after(1):
            return 0
        if not (before.cadence and after.cadence):
            return 3 * CLEAR
        return CLEAR if (after.phase - before.after(1).phase) % 5 in (1, 4) else 2 * CLEAR

    steps = np.array([[step(before, after) for after in every] for before in every])

    def total(path):
        changes = (
            max(0, steps[pair] - CLEAR // 3 * cut)
            for pair, cut in zip(pairwise(path), are_cuts[1:], strict=True)
        )
        return costs[range(4), path].sum() + sum(changes)

    best = min(product(range(len(every)), repeat=4), key=total)
    assert choices.least_cost(costs, are_cuts) == total(best)
    assert [choices.cheapest(costs, are_cuts, at) for at in range(4)] == [every[state] for state in best]
