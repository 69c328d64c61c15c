"""Measuring, block by block, how well the fields of two neighbouring pictures fit together."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import prefetch_rows
from vidup.jit import inline, kernel
from vidup.simd import LANES

SIDE = 16  # of a block, in rows and in narrowed columns
_COLUMNS = 320  # at least this many are left after narrowing
_SCROLLS = (-4, -3, -2, -1, 1, 2, 3, 4)  # rows
_SCROLLED = 0.1  # the share of a block's change that is left after the right scroll
_FIRST_ROWS = 4  # of a block, which mostly rule a scroll out
_ROLLS = 11  # its place among the measures, which is the last
_FAINTEST_ROLL = 50 * SIDE * SIDE / 2  # a sum of squares


class Blocks(NamedTuple):
    """Mean squares in levels of 255, for each block.

    The first axis of `misfit` and `zigzag` is the weave: the picture as it is, its top field with the
    earlier bottom field, and its bottom field with the earlier top field.
    """

    misfit: NDArray  # what alternates from row to row, however faintly
    zigzag: NDArray  # the part of it in which five rows go up and down in turn
    change: NDArray  # since the earlier picture
    detail: NDArray  # between neighbouring rows of one field
    steps: NDArray  # from even rows to the next, and from odd ones, as far as the picture changes there
    scrolls: NDArray  # whether a move up or down by whole rows explains its change
    rolls: NDArray  # 1 if it moves up or down from field to field with the top one first, -1 if the bottom


def narrowed(luma: NDArray, gain: float) -> NDArray:
    """Means of neighbouring columns, which keep the combing and lose some noise."""
    step = max(1, luma.shape[1] // _COLUMNS)
    width = luma.shape[1] // step * step
    total = luma[:, :width:step].astype(np.float32)
    for column in range(1, step):
        total += luma[:, column:width:step]
    total *= np.float32(gain / step)
    return total


def measured(earlier: NDArray, later: NDArray) -> Blocks:
    rows, columns = max(0, later.shape[0] - 4) // SIDE, later.shape[1] // SIDE
    sums = np.zeros((_ROLLS + 1, rows, columns), np.float32)
    _add_up(earlier, later, sums)
    means = sums.reshape(_ROLLS + 1, rows * columns) / np.float32(SIDE * SIDE)
    return Blocks(
        means[:3], means[3:6], means[6], means[7], means[8:10], means[10] > 0, np.sign(means[_ROLLS])
    )


@inline
def _add_weave(top: NDArray, bottom: NDArray, first_row: int, left: int, sums: NDArray, place: tuple) -> None:
    """The misfit and zigzag of one block, with its even rows from `top` and its odd rows from `bottom`."""
    misfit = zigzag = simd.splat(0.0)
    shared = 0.0
    for y in range(first_row, first_row + SIDE):
        centre, beside = (bottom, top) if y % 2 else (top, bottom)
        row_total = simd.splat(0.0)
        for x in range(left, left + SIDE, LANES):
            a, c, e = simd.load(centre, (y - 2, x)), simd.load(centre, (y, x)), simd.load(centre, (y + 2, x))
            b, d = simd.load(beside, (y - 1, x)), simd.load(beside, (y + 1, x))
            ripple = (a + e + 6 * c - 4 * (b + d)) * 0.125
            up = simd.minimum(simd.minimum(a, c) - b, simd.minimum(c, e) - d)
            down = simd.minimum(b - simd.maximum(a, c), d - simd.maximum(c, e))
            turn = simd.maximum(simd.maximum(up, down), 0.0)
            row_total += ripple
            misfit += ripple * ripple
            zigzag += turn * turn
        # What a whole row of the block shares is a fade or a level edge, not combing.
        shared += simd.total(row_total) ** 2 / SIDE
    weave, row, column = place
    sums[weave, row, column], sums[3 + weave, row, column] = simd.total(misfit) - shared, simd.total(zigzag)


@inline
def _change(earlier: NDArray, later: NDArray, first_row: int, left: int, scroll: int, enough: float) -> float:
    """It gives up once the sum is `enough`."""
    total = simd.splat(0.0)
    for y in range(first_row, first_row + SIDE):
        if y == first_row + _FIRST_ROWS and simd.total(total) >= enough:
            break
        moved = min(max(y + scroll, 0), len(earlier) - 1)
        for x in range(left, left + SIDE, LANES):
            difference = simd.load(later, (y, x)) - simd.load(earlier, (moved, x))
            total += difference * difference
    return simd.total(total)


@inline
def _detail_and_steps(earlier: NDArray, later: NDArray, first_row: int, left: int) -> tuple[float, float]:
    """Over every second row of a block."""
    detail = steps = simd.splat(0.0)
    for y in range(first_row, first_row + SIDE, 2):
        for x in range(left, left + SIDE, LANES):
            row, below = simd.load(later, (y, x)), simd.load(later, (y + 1, x))
            changed = simd.maximum(
                abs(row - simd.load(earlier, (y, x))), abs(below - simd.load(earlier, (y + 1, x)))
            )
            step, span = simd.minimum(abs(below - row), changed), below - simd.load(later, (y - 1, x))
            detail += span * span
            steps += step * step
    return simd.total(detail), simd.total(steps)


@inline
def _offset_error(top: NDArray, bottom: NDArray, first_row: int, left: int, offset: int) -> float:
    """How badly the odd rows of `bottom`, taken `offset` rows down, fit between the even rows of `top`."""
    total = simd.splat(0.0)
    for y in range(first_row + 1, first_row + SIDE, 2):
        moved = y + offset if 0 <= y + offset < len(bottom) else y
        for x in range(left, left + SIDE, LANES):
            between = (simd.load(top, (y - 1, x)) + simd.load(top, (y + 1, x))) * 0.5
            error = simd.load(bottom, (moved, x)) - between
            total += error * error
    return simd.total(total)


@inline
def _roll(earlier: NDArray, later: NDArray, first_row: int, left: int) -> float:
    """Rolling credits have single teeth and no zigzag, but their fields fit once one of them is moved.

    The nearer weave then fits with the opposite move.
    """
    least, best = 0.45 * _offset_error(later, later, first_row, left, 0), 0
    if (good := least) < _FAINTEST_ROLL:
        return 0.0
    for offset in (-4, -2, 2, 4):
        error = _offset_error(later, later, first_row, left, offset)
        if error < least:
            least, best = error, offset
    votes = 0.0
    for weave in range(2 if best else 0):
        top, bottom = (earlier, later) if weave else (later, earlier)
        unmoved = _offset_error(top, bottom, first_row, left, 0)
        if _offset_error(top, bottom, first_row, left, -best) < min(good, 0.7 * unmoved):
            votes += 1 - 2 * weave
    return votes


@kernel
def _add_up(earlier: NDArray, later: NDArray, sums: NDArray) -> None:
    for row in range(sums.shape[1]):
        for column in range(sums.shape[2]):
            first_row, left = row * SIDE + 2, column * SIDE
            prefetch_rows(earlier, first_row + SIDE + max(_SCROLLS), SIDE, column, sums.shape[2])
            prefetch_rows(later, first_row + SIDE + max(_SCROLLS), SIDE, column, sums.shape[2])
            for weave in range(3):
                top, bottom = earlier if weave == 2 else later, earlier if weave == 1 else later
                _add_weave(top, bottom, first_row, left, sums, (weave, row, column))
            for parity in range(2):
                detail, sums[8 + parity, row, column] = _detail_and_steps(
                    earlier, later, first_row + parity, left
                )
                sums[7, row, column] += detail
            sums[_ROLLS, row, column] = _roll(earlier, later, first_row, left)
            sums[6, row, column] = change = _change(earlier, later, first_row, left, 0, np.inf)
            for scroll in _SCROLLS:
                if _change(earlier, later, first_row, left, scroll, _SCROLLED * change) < _SCROLLED * change:
                    sums[10, row, column] = 1
