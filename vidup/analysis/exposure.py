"""Brings a neighbour to the current frame's exposure, so that averaging them leaves that as it is."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import Padded, PlaneShape, picture_of
from vidup.jit import kernel
from vidup.simd import LANES

_RUN, _ROWS = 16, np.s_[2::7]  # the means of such runs of pixels are compared, in these rows
_FEWEST_RUNS = 100
_LEAST_VARIANCE = 100.0  # of the levels; with less, a change of contrast is hard to tell from one of content
_UNSEEN = 0.2  # levels, which noise and motion may account for


def match_exposure(current: Padded, neighbour: Padded, difference: Padded, shape: PlaneShape) -> None:
    """`difference` is the moved neighbour less `current`. Both it and the neighbour are changed in place."""
    changes = _means(difference, shape)
    if changes.size < _FEWEST_RUNS:
        return
    levels = (
        _means(current, shape) + changes / 2
    )  # halfway between the two, so that neither's noise is fitted
    slope, offset = _line(levels, changes, np.ones_like(changes))
    misses = np.abs(changes - slope * levels - offset)
    slope, offset = _line(levels, changes, 1 / (1 + (misses / (3 * np.median(misses) + 0.5)) ** 4))
    if share := float(np.interp(np.abs(slope * levels + offset).mean(), (_UNSEEN, 2 * _UNSEEN), (0, 1))):
        shrink, lift = (share * each / (1 + slope / 2) for each in (slope, offset))
        _take_off(shrink, lift, current, neighbour, difference)


@kernel
def _take_off(shrink: float, lift: float, current: Padded, neighbour: Padded, difference: Padded) -> None:
    for y in range(len(current)):
        for x in range(0, current.shape[1], LANES):
            change, other = simd.load(difference, (y, x)), simd.load(neighbour, (y, x))
            simd.store(difference, (y, x), change - (change + simd.load(current, (y, x))) * shrink - lift)
            simd.store(neighbour, (y, x), other - other * shrink - lift)


def _means(padded: Padded, shape: PlaneShape) -> NDArray:
    runs = picture_of(padded, shape)[_ROWS, : shape[1] // _RUN * _RUN].reshape(-1, _RUN)
    return np.asarray(np.einsum("ij->i", runs) / _RUN)


def _line(levels: NDArray, changes: NDArray, weights: NDArray) -> tuple[float, float]:
    """The slope and offset that give the changes from the levels."""
    weights = weights / weights.sum()
    middle = float((weights * levels).sum())
    spread = weights * (levels - middle)
    slope = float((spread * changes).sum() / ((spread * levels).sum() + _LEAST_VARIANCE))
    slope = min(max(slope, -0.5), 0.5)
    return slope, float((weights * changes).sum()) - slope * middle
