"""Block motion to a fraction of a pixel, found from coarse to fine."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import (
    BLOCK,
    MARGIN,
    STRIDE,
    Padded,
    PlaneShape,
    block_corner,
    block_counts,
    fill_margin,
    new_padded,
    picture_of,
    prefetch_rows,
)
from vidup.jit import inline, kernel
from vidup.simd import LANES

Motion = NDArray[np.float32]  # (block row, block column, 2): down and across, in pixels

_COARSEST_SIDE = 64  # halve a picture until its longer side is no more than this
_WIDE_SEARCH = 3  # there, try every second pixel this many times each way
_PREDICTIONS = 7  # the vectors that a block takes over from others
_MOST_STEPS = 4  # of one pixel, at each level
# Noise alone varies a block's mismatch by some percent. A vector that followed it would keep the noise.
_CLEARLY_LESS = 0.96


class Pyramid:
    """A padded plane and its halvings, finest first."""

    def __init__(self, padded: Padded, shape: PlaneShape) -> None:
        self.shapes = [shape]
        while max(self.shapes[-1]) > _COARSEST_SIDE:
            self.shapes.append(tuple(-(-side // 2) for side in self.shapes[-1]))
        self.levels = [padded, *map(new_padded, self.shapes[1:])]

    def coarsest(self) -> Padded:
        return picture_of(self.levels[-1], self.shapes[-1])

    def update(self) -> None:
        for fine, coarse, shape in zip(self.levels, self.levels[1:], self.shapes[1:], strict=False):
            _halve(fine, coarse, *shape)
            fill_margin(coarse, shape)


def find_motion(current: Pyramid, neighbour: Pyramid) -> Motion:
    """Where each block of the current picture lies in its neighbour."""
    motion = np.zeros((1, 1, 2), np.float32)
    for level in reversed(range(len(current.levels))):
        coarse, motion = motion, np.empty((*block_counts(current.shapes[level]), 2), np.float32)
        radius = _WIDE_SEARCH if level == len(current.levels) - 1 else 0
        _match(current.levels[level], neighbour.levels[level], coarse, radius, motion)
    return motion


def settle_motion(current: Padded, neighbour: Padded, rough: Motion) -> Motion:
    """The last step of `find_motion` alone, from motion that is known to a pixel or two."""
    motion = np.empty_like(rough)
    _match(current, neighbour, rough[::2, ::2] / np.float32(2), 0, motion)
    return motion


def landing_blocks(motion: Motion) -> tuple[NDArray, ...]:
    """The row and column of the block on which each one lands."""
    places: NDArray = np.indices(motion.shape[:2])
    return tuple(
        (own + np.rint(motion[..., axis] / STRIDE).astype(int)).clip(0, motion.shape[axis] - 1)
        for axis, own in enumerate(places)
    )


def for_chroma(motion: Motion, luma: PlaneShape, chroma: PlaneShape) -> Motion:
    """Luma's motion, for the blocks of a subsampled plane."""
    down, across = (-(-full // side) for full, side in zip(luma, chroma, strict=True))
    rows, columns = block_counts(chroma)
    picked = motion.take(np.arange(rows) * down, 0, mode="clip").take(
        np.arange(columns) * across, 1, mode="clip"
    )
    picked[..., 0] /= down
    picked[..., 1] /= across
    return picked


@kernel
def _halve(fine: Padded, coarse: Padded, rows: int, columns: int) -> None:
    for y in range(rows):
        upper, lower = fine[MARGIN + 2 * y, MARGIN:], fine[MARGIN + 2 * y + 1, MARGIN:]
        out = coarse[MARGIN + y, MARGIN:]
        for x in range(columns):
            out[x] = np.float32(0.25) * (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1])


@inline
def within(padded: Padded, top: int, left: int) -> tuple[int, int]:
    """The nearest corner of a block that leaves room on the padded plane for searching and interpolating."""
    return min(max(top, 4), padded.shape[0] - BLOCK - 4), min(max(left, 4), padded.shape[1] - BLOCK - 4)


@inline
def _mismatch(current: Padded, top: int, left: int, neighbour: Padded, y: int, x: int) -> float:
    even = odd = simd.splat(0.0)
    for row in range(0, BLOCK, 2):
        for lane in range(0, BLOCK, LANES):
            a = simd.load(current, (top + row, left + lane)) - simd.load(neighbour, (y + row, x + lane))
            b = simd.load(current, (top + row + 1, left + lane)) - simd.load(
                neighbour, (y + row + 1, x + lane)
            )
            even += a * a
            odd += b * b
    return simd.total(even + odd)


@inline
def _three(padded: Padded, y: int, x: int) -> tuple:
    return simd.load(padded, (y, x - 1)), simd.load(padded, (y, x)), simd.load(padded, (y, x + 1))


@inline
def _add_squares(sums: tuple, pixels: simd.Vector, others: tuple) -> tuple:
    a, b, c = pixels - others[0], pixels - others[1], pixels - others[2]
    return sums[0] + a * a, sums[1] + b * b, sums[2] + c * c


@inline
def _mismatches_around(
    current: Padded, top: int, left: int, neighbour: Padded, y: int, x: int, costs: NDArray
) -> None:
    zero = simd.splat(0.0)
    above = level = below = zero, zero, zero
    for lane in range(0, BLOCK, LANES):
        upper, middle = _three(neighbour, y - 1, x + lane), _three(neighbour, y, x + lane)
        for row in range(BLOCK):
            pixels = simd.load(current, (top + row, left + lane))
            lower = _three(neighbour, y + row + 1, x + lane)
            above = _add_squares(above, pixels, upper)
            level = _add_squares(level, pixels, middle)
            below = _add_squares(below, pixels, lower)
            upper, middle = middle, lower
    for across in range(3):
        costs[0, across] = simd.total(above[across])
        costs[1, across] = simd.total(level[across])
        costs[2, across] = simd.total(below[across])


@inline
def _vertex(costs: NDArray) -> tuple[float, float]:
    """The lowest point of the paraboloid through 3x3 mismatches, from the middle one."""
    slope_y, slope_x = (costs[2, 1] - costs[0, 1]) / 2, (costs[1, 2] - costs[1, 0]) / 2
    # Where the paraboloid is flatter than noise can make it, stay near the middle.
    least = 0.1 * costs[1, 1] + 1e-3
    curve_y = max(costs[2, 1] + costs[0, 1] - 2 * costs[1, 1], 0) + least
    curve_x = max(costs[1, 2] + costs[1, 0] - 2 * costs[1, 1], 0) + least
    most = 0.9 * np.sqrt(curve_y * curve_x)
    twist = min(max((costs[2, 2] + costs[0, 0] - costs[0, 2] - costs[2, 0]) / 4, -most), most)
    determinant = curve_y * curve_x - twist * twist
    down = (twist * slope_x - curve_x * slope_y) / determinant
    across = (twist * slope_y - curve_y * slope_x) / determinant
    return min(max(down, -1.0), 1.0), min(max(across, -1.0), 1.0)


@inline
def _candidate(coarse: Motion, motion: Motion, row: int, column: int, number: int, radius: int) -> tuple:
    """The vectors of the coarser blocks around, those above and to the left, then a grid around none."""
    if number < 5:
        down, across = ((0, 0), (-1, -1), (-1, 2), (2, -1), (2, 2))[number]
        i = min(max((row + down) // 2, 0), coarse.shape[0] - 1)
        j = min(max((column + across) // 2, 0), coarse.shape[1] - 1)
        return int(np.rint(2 * coarse[i, j, 0])), int(np.rint(2 * coarse[i, j, 1]))
    if number >= _PREDICTIONS:
        down, across = divmod(number - _PREDICTIONS, 2 * radius + 1)
        return 2 * (down - radius), 2 * (across - radius)
    i, j = (row - 1, column) if number == 5 else (row, column - 1)
    if min(i, j) < 0:
        return 0, 0
    return int(np.rint(motion[i, j, 0])), int(np.rint(motion[i, j, 1]))


@inline
def _best_candidate(
    current: Padded, neighbour: Padded, coarse: Motion, motion: Motion, row: int, column: int, radius: int
) -> tuple[int, int]:
    top, left = block_corner(row, column)
    down, across = _candidate(coarse, motion, row, column, 0, radius)
    y, x = within(neighbour, top + down, left + across)
    least = -1.0  # not needed while all the candidates agree
    for number in range(1, _PREDICTIONS + (2 * radius + 1) ** 2):
        down, across = _candidate(coarse, motion, row, column, number, radius)
        tried_y, tried_x = within(neighbour, top + down, left + across)
        if max(abs(tried_y - y), abs(tried_x - x)) > 1:  # the descent tries the nearer ones
            if least < 0:
                least = _CLEARLY_LESS * _mismatch(current, top, left, neighbour, y, x)
            cost = _mismatch(current, top, left, neighbour, tried_y, tried_x)
            if cost < least:
                y, x, least = tried_y, tried_x, _CLEARLY_LESS * cost
    return y, x


@inline
def _descend(
    current: Padded, top: int, left: int, neighbour: Padded, y: int, x: int, costs: NDArray
) -> tuple[int, int]:
    """Step to the best of the eight places around, and leave the mismatches around the last in `costs`."""
    for step in range(_MOST_STEPS + 1):
        _mismatches_around(current, top, left, neighbour, y, x, costs)
        down, across, least = 0, 0, _CLEARLY_LESS * costs[1, 1]
        for i in range(3):
            for j in range(3):
                if costs[i, j] < least:
                    down, across, least = i - 1, j - 1, costs[i, j]
        if step == _MOST_STEPS or within(neighbour, y + down, x + across) == (y, x):
            break
        y, x = within(neighbour, y + down, x + across)
    return y, x


@kernel
def _match(current: Padded, neighbour: Padded, coarse: Motion, radius: int, motion: Motion) -> None:
    costs = np.empty((3, 3), np.float32)
    for row in range(motion.shape[0]):
        for column in range(motion.shape[1]):
            top, left = block_corner(row, column)
            y, x = _best_candidate(current, neighbour, coarse, motion, row, column, radius)
            prefetch_rows(current, top + BLOCK, STRIDE, column, motion.shape[1])
            prefetch_rows(neighbour, top + BLOCK + STRIDE, STRIDE, column, motion.shape[1])
            y, x = _descend(current, top, left, neighbour, y, x, costs)
            # A perfect match stays as it is, since the paraboloid is only a model.
            fraction_y, fraction_x = _vertex(costs) if costs[1, 1] > 0 else (0.0, 0.0)
            motion[row, column, 0], motion[row, column, 1] = y - top + fraction_y, x - left + fraction_x
