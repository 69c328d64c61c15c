"""Noise as it shows over time: what is left of a sample of blocks after matching them in the frame before.

Coding and most cameras make noise coarse, and then one picture cannot tell it from texture.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.traits.spectra import lattice
from vidup.jit import inline, kernel
from vidup.simd import LANES

_BLOCKS, _SIDE, _RADIUS = 48, 16, 5
_SEARCH = 2 * _RADIUS + 1
# These were chosen on the tuning clips.
_QUANTILE = 0.35  # noise is everywhere, and other change only in places
_MATCHED = 0.5  # a match has less than this share of the mean mismatch, and is inside the search
_FEWEST_MATCHED = 0.12  # of the blocks; with fewer, the picture moves too fast to tell
_SUBPIXEL = 0.35  # motion between pixels leaves this share of what one more pixel would add
_MOST_GRAIN = 8.0  # more is texture that matched by chance; such heavy noise shows in one picture anyway
_NOISE_POWER = 1.5  # what unit noise leaves: 2, less what the search and the quantile pick


def read_grain(plane: NDArray, previous: NDArray, gain: float) -> float | None:
    """σ in levels of 255, or None if these two planes, which have one size and depth, do not tell."""
    room = [side - _SIDE - 2 * _RADIUS + 1 for side in plane.shape]
    if min(room) < _SIDE:
        return None
    found = np.empty((_BLOCKS, 3), np.float32)
    area, block = simd.zeros(_SIDE + 2 * _RADIUS, _SIDE + 2 * _RADIUS), simd.zeros(_SIDE, _SIDE)
    _match(plane, previous, lattice(_BLOCKS, *room), area, block, found)
    least, beside, mean = found[found[:, 2] * gain**2 > 0.1].T  # not the bars
    if np.count_nonzero((least < _MATCHED * mean) & (beside > least)) < max(_FEWEST_MATCHED * len(least), 4):
        return None
    powers = np.sort(least - _SUBPIXEL * (beside - least))
    sigma = gain * sqrt(max(powers[int(_QUANTILE * len(powers))], 0) / _NOISE_POWER)
    return sigma if sigma <= _MOST_GRAIN else None


@inline
def _cut(plane: NDArray, top: int, left: int, out: NDArray) -> None:
    for y in range(len(out)):
        for x in range(0, len(out), LANES):
            simd.store_first(
                out, (y, x), simd.load_first(plane, (top + y, left + x), len(out) - x), len(out) - x
            )


@inline
def _mismatch(block: NDArray, area: NDArray, down: int, across: int) -> float:
    """The variance of the difference, which a fade leaves alone."""
    sums = squares = simd.splat(0.0)
    for y in range(_SIDE):
        for x in range(0, _SIDE, LANES):
            difference = simd.load(block, (y, x)) - simd.load(area, (down + y, across + x))
            sums += difference
            squares += difference * difference
    return simd.total(squares) / _SIDE**2 - (simd.total(sums) / _SIDE**2) ** 2


@kernel
def _match(
    plane: NDArray, previous: NDArray, corners: NDArray, area: NDArray, block: NDArray, found: NDArray
) -> None:
    """For each block, write its least mismatch, its mismatch one pixel from there, and its mean mismatch.

    At the edge of the search, the second is the same as the first.
    """
    for index in range(len(corners)):
        _cut(previous, corners[index, 0], corners[index, 1], area)
        _cut(plane, corners[index, 0] + _RADIUS, corners[index, 1] + _RADIUS, block)
        y, x, total = _RADIUS, _RADIUS, 0.0
        least = _mismatch(block, area, y, x)
        for down in range(_SEARCH):
            for across in range(_SEARCH):
                mismatch = _mismatch(block, area, down, across)
                total += mismatch
                if mismatch < least:
                    y, x, least = down, across, mismatch
        beside = least
        if min(y, x) > 0 and max(y, x) < _SEARCH - 1:
            beside = 0.0
            for down, across in (y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1):
                beside += _mismatch(block, area, down, across) / 4
        found[index, 0], found[index, 1], found[index, 2] = least, beside, total / _SEARCH**2
