"""Noise as it shows over time: what is left of a sample of blocks after matching them in the frame before.

Coding and most cameras make noise coarse, and then one picture cannot tell it from texture.
"""

from math import inf, sqrt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.traits.spectra import lattice
from vidup.jit import inline, kernel
from vidup.simd import LANES

_BLOCKS, _SIDE, _RADIUS = 48, 16, 5
# These were chosen on the tuning clips.
_QUANTILE = 0.35  # noise is everywhere, and other change only in places
_MATCHED = 0.5  # a match has less than this share of the mean mismatch, and is inside the search
_FEWEST_MATCHED = 0.12  # of the blocks; with fewer, the picture moves too fast to tell
_SUBPIXEL = 0.35  # motion between pixels leaves this share of what one more pixel would add
_MOST_GRAIN = 8.0  # more is texture that matched by chance; such heavy noise shows in one picture anyway
_NOISE_POWER = 1.5  # what unit noise leaves: 2, less what the search and the quantile pick
_WIDE_RADIUS = 12  # of the search for a lasting texture, which follows a pan
_TAPS = 5  # each way, of the filter that predicts a block; enough for motion between pixels
_CHANGED_QUANTILE = 0.6  # so that neither a moving figure nor a still border decides


def read_grain(plane: NDArray, previous: NDArray, gain: float) -> float | None:
    """σ in levels of 255, or None if these two planes, which have one size and depth, do not tell."""
    if (matches := _matches(plane, previous, gain, _BLOCKS, _RADIUS)) is None:
        return None
    least, beside, mean = matches[0].T
    if np.count_nonzero((least < _MATCHED * mean) & (beside > least)) < max(_FEWEST_MATCHED * len(least), 4):
        return None
    powers = np.sort(least - _SUBPIXEL * (beside - least))
    sigma = gain * sqrt(max(powers[int(_QUANTILE * len(powers))], 0) / _NOISE_POWER)
    return sigma if sigma <= _MOST_GRAIN else None


def read_change(plane: NDArray, earlier: NDArray, gain: float) -> float:
    """σ of what the earlier plane cannot predict. New noise is all in that, and a lasting texture is not.

    Each block is fitted by a filter of its own over its match. It is infinite if the planes do not tell.
    """
    matches = _matches(plane, earlier, gain, _BLOCKS // 2, _WIDE_RADIUS)
    if matches is None or not len(places := matches[1]):
        return inf
    wide = _SIDE + _TAPS - 1
    blocks = sliding_window_view(plane, (_SIDE, _SIDE))[places[:, 0], places[:, 1]]
    corners = np.clip(places[:, 2:] - _TAPS // 2, 0, np.array(plane.shape) - wide)
    areas = sliding_window_view(earlier, (wide, wide))[corners[:, 0], corners[:, 1]]
    shifted = sliding_window_view(areas, (_SIDE, _SIDE), (1, 2)).reshape(len(places), _TAPS**2, -1)
    known, wanted = (
        (each - each.mean(2, keepdims=True)) * gain for each in (shifted, blocks.reshape(len(places), 1, -1))
    )
    shared = known @ wanted.swapaxes(1, 2)
    taps = np.linalg.solve(known @ known.swapaxes(1, 2) + 0.01 * np.eye(_TAPS**2), shared)
    left = np.square(wanted).sum((1, 2)) - (taps * shared).sum((1, 2))
    return sqrt(max(np.quantile(left, _CHANGED_QUANTILE), 0) / (_SIDE**2 - _TAPS**2 - 1))


def _matches(
    plane: NDArray, previous: NDArray, gain: float, count: int, radius: int
) -> tuple[NDArray, NDArray] | None:
    """What `_match` writes, for the blocks outside the bars. None if the planes are too small."""
    room = [side - _SIDE - 2 * radius + 1 for side in plane.shape]
    if min(room) < _SIDE:
        return None
    found, places = np.empty((count, 3), np.float32), np.empty((count, 4), np.int64)
    area, block = simd.zeros(_SIDE + 2 * radius, _SIDE + 2 * radius), simd.zeros(_SIDE, _SIDE)
    _match(plane, previous, lattice(count, *room), area, block, found, places)
    is_picture = found[:, 2] * gain**2 > 0.1
    return found[is_picture], places[is_picture]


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
    plane: NDArray,
    previous: NDArray,
    corners: NDArray,
    area: NDArray,
    block: NDArray,
    found: NDArray,
    places: NDArray,
) -> None:
    """For each block, write its least mismatch, its mismatch one pixel from there, and its mean mismatch.

    At the edge of the search, the second is the same as the first. `places` gets the top and left of the
    block, and of its match.
    """
    search = len(area) - _SIDE + 1
    radius = search // 2
    for index in range(len(corners)):
        _cut(previous, corners[index, 0], corners[index, 1], area)
        _cut(plane, corners[index, 0] + radius, corners[index, 1] + radius, block)
        y, x, total = radius, radius, 0.0
        least = _mismatch(block, area, y, x)
        for down in range(search):
            for across in range(search):
                mismatch = _mismatch(block, area, down, across)
                total += mismatch
                if mismatch < least:
                    y, x, least = down, across, mismatch
        beside = least
        if min(y, x) > 0 and max(y, x) < search - 1:
            beside = 0.0
            for down, across in (y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1):
                beside += _mismatch(block, area, down, across) / 4
        found[index, 0], found[index, 1], found[index, 2] = least, beside, total / search**2
        top, left = corners[index, 0], corners[index, 1]
        places[index, 0], places[index, 1] = top + radius, left + radius
        places[index, 2], places[index, 3] = top + y, left + x
