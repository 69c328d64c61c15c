"""Measuring, block by block, how well the fields of two neighbouring pictures fit together."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.jit import inline, kernel

SIDE = 16  # of a block, in rows and in narrowed columns
_COLUMNS = 320  # at least this many are left after narrowing
_SCROLLS = (-4, -3, -2, -1, 1, 2, 3, 4)  # rows
_MEASURES = 10 + len(_SCROLLS)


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
    unscrolled: NDArray  # the change that is left after the best move up or down by whole rows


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
    sums = np.zeros((_MEASURES, rows, columns), np.float32)
    _add_up(earlier, later, sums)
    means = sums.reshape(_MEASURES, rows * columns) / np.float32(SIDE * SIDE)
    return Blocks(means[:3], means[3:6], means[6], means[7], means[8:10], means[10:].min(axis=0))


@inline
def _ripple(a: float, b: float, c: float, d: float, e: float) -> Any:
    return (a + e + np.float32(6) * c - np.float32(4) * (b + d)) * np.float32(0.125)


@inline
def _zigzag(a: float, b: float, c: float, d: float, e: float) -> Any:
    up = min(min(a - b, c - b), min(c - d, e - d))
    down = min(min(b - a, b - c), min(d - c, d - e))
    return max(np.float32(0), max(up, down))


@kernel
def _add_up(earlier: NDArray, later: NDArray, sums: NDArray) -> None:
    width = sums.shape[2] * SIDE
    ripples = np.empty((3, width), np.float32)
    squares = np.empty((_MEASURES, width), np.float32)
    for block_row in range(sums.shape[1]):
        squares[:] = 0
        for y in range(block_row * SIDE + 2, (block_row + 1) * SIDE + 2):
            # Which weave has the later picture in row y, and which has the earlier one there.
            kept, swapped = 1 + y % 2, 2 - y % 2
            for weave, centre, beside in (
                (0, later, later),
                (kept, later, earlier),
                (swapped, earlier, later),
            ):
                a, b, c, d, e = centre[y - 2], beside[y - 1], centre[y], beside[y + 1], centre[y + 2]
                ripple, misfit, zigzag = ripples[weave], squares[weave], squares[3 + weave]
                for x in range(width):
                    ripple[x] = _ripple(a[x], b[x], c[x], d[x], e[x])
                for x in range(width):
                    misfit[x] += ripple[x] * ripple[x]
                for x in range(width):
                    zigzag[x] += _zigzag(a[x], b[x], c[x], d[x], e[x]) ** 2
                # What a whole row of the block shares is a fade or a level edge, not combing.
                for block in range(sums.shape[2]):
                    shared = np.float32(0)
                    for x in range(SIDE):
                        shared += ripple[block * SIDE + x]
                    sums[weave, block_row, block] -= shared * shared / np.float32(SIDE)
            above, row, below, was, was_below = (
                later[y - 1],
                later[y],
                later[y + 1],
                earlier[y],
                earlier[y + 1],
            )
            change, detail, steps = squares[6], squares[7], squares[8 + y % 2]
            for x in range(width):
                change[x] += (row[x] - was[x]) ** 2
            for x in range(width):
                detail[x] += (below[x] - above[x]) ** 2
            for x in range(width):
                changed = max(abs(row[x] - was[x]), abs(below[x] - was_below[x]))
                steps[x] += min(abs(below[x] - row[x]), changed) ** 2
            for number, scroll in enumerate(_SCROLLS):
                was, left = earlier[min(max(y + scroll, 0), len(earlier) - 1)], squares[10 + number]
                for x in range(width):
                    left[x] += (row[x] - was[x]) ** 2
        for measure in range(_MEASURES):
            for block in range(sums.shape[2]):
                total = np.float32(0)
                for x in range(SIDE):
                    total += squares[measure, block * SIDE + x]
                sums[measure, block_row, block] += total
