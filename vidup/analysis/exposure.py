"""Brings a neighbour to the current frame's exposure, so that averaging them leaves that as it is."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, Padded, PlaneShape
from vidup.base.ramp import ramp
from vidup.jit import kernel
from vidup.simd import LANES

_RUN, _FIRST_ROW, _ROW_STEP = 16, 2, 7  # the means of such runs of pixels are compared, in these rows
_FEWEST_RUNS = 100
_LEAST_VARIANCE = 100.0  # of the levels; with less, a change of contrast is hard to tell from one of content
_UNSEEN = 0.2  # levels, which noise and motion may account for


def match_exposure(current: Padded, neighbour: Padded, difference: Padded, shape: PlaneShape) -> None:
    """`difference` is the moved neighbour less `current`. Both it and the neighbour are changed in place."""
    rows, runs = len(range(_FIRST_ROW, shape[0], _ROW_STEP)), shape[1] // _RUN
    if rows * runs < _FEWEST_RUNS:
        return
    levels, changes, misses = np.empty((3, rows * runs), np.float32)
    _sample(current, difference, runs, levels, changes)
    misses[:] = 0
    _fit(levels, changes, misses, 1.0)
    middle = len(misses) // 2
    slope, offset, size = _fit(levels, changes, misses, 3 * float(np.partition(misses, middle)[middle]) + 0.5)
    if share := ramp(size, _UNSEEN, 2 * _UNSEEN):
        shrink, lift = (share * each / (1 + slope / 2) for each in (slope, offset))
        _take_off(shrink, lift, current, neighbour, difference)


@kernel
def _take_off(shrink: float, lift: float, current: Padded, neighbour: Padded, difference: Padded) -> None:
    for y in range(len(current)):
        for x in range(0, current.shape[1], LANES):
            change, other = simd.load(difference, (y, x)), simd.load(neighbour, (y, x))
            simd.store(difference, (y, x), change - (change + simd.load(current, (y, x))) * shrink - lift)
            simd.store(neighbour, (y, x), other - other * shrink - lift)


@kernel
def _sample(current: Padded, difference: Padded, runs: int, levels: NDArray, changes: NDArray) -> None:
    """A level lies halfway between the two pictures, so that neither's noise is fitted."""
    for place in range(len(levels)):
        y, left = MARGIN + _FIRST_ROW + place // runs * _ROW_STEP, MARGIN + place % runs * _RUN
        level = change = simd.splat(0.0)
        for x in range(left, left + _RUN, LANES):
            level += simd.load(current, (y, x))
            change += simd.load(difference, (y, x))
        levels[place], changes[place] = simd.total(level + change * 0.5) / _RUN, simd.total(change) / _RUN


@kernel
def _fit(levels: NDArray, changes: NDArray, misses: NDArray, tolerance: float) -> tuple[float, float, float]:
    """The slope and offset that give the changes from the levels, and the mean size of what they give.

    Runs whose `misses` exceed the tolerance count for little. The misses are then those of the new line.
    """
    total = level = change = square = shared = size = 0.0
    for run in range(len(levels)):
        ratio = misses[run] / tolerance
        weight = 1 / (1 + (ratio * ratio) * (ratio * ratio))
        total, level, change = total + weight, level + weight * levels[run], change + weight * changes[run]
        square += weight * levels[run] * levels[run]
        shared += weight * levels[run] * changes[run]
    level, change = level / total, change / total
    slope = (shared / total - level * change) / (square / total - level * level + _LEAST_VARIANCE)
    slope = min(max(slope, -0.5), 0.5)
    offset = change - slope * level
    for run in range(len(levels)):
        misses[run] = abs(changes[run] - slope * levels[run] - offset)
        size += abs(slope * levels[run] + offset)
    return slope, offset, size / len(levels)
