"""Symmetric, separable filters on padded planes."""

from functools import lru_cache
from math import ceil

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, Padded, PlaneShape, fill_margin
from vidup.jit import inline, kernel
from vidup.simd import LANES

Half = NDArray[np.float32]  # a filter's weights from its centre outwards; no more than _LONGEST
_LONGEST = 16


@lru_cache(64)
def gaussian(sigma: float) -> Half:
    weights = np.exp(-0.5 * (np.arange(min(ceil(2.5 * sigma) + 1, _LONGEST)) / sigma) ** 2)
    return np.asarray(weights / (2 * weights.sum() - weights[0]), np.float32)


def filter_into(out: Padded, plane: Padded, shape: PlaneShape, across: Half, down: Half) -> None:
    """The margin of `plane` must be filled, and that of `out` will be."""
    _filter(plane, shape[0], shape[1], across, down, out)
    fill_margin(out, shape)


@inline
def _around(plane: NDArray, y: int, x: int, down: int, across: int, weights: Half) -> tuple:
    """Filter two vectors side by side, which keeps the CPU busier than one would."""
    left, right = weights[0] * simd.load(plane, (y, x)), weights[0] * simd.load(plane, (y, x + LANES))
    for tap in range(1, len(weights)):
        before_y, before_x = y - tap * down, x - tap * across
        after_y, after_x = y + tap * down, x + tap * across
        left += weights[tap] * (simd.load(plane, (before_y, before_x)) + simd.load(plane, (after_y, after_x)))
        right += weights[tap] * (
            simd.load(plane, (before_y, before_x + LANES)) + simd.load(plane, (after_y, after_x + LANES))
        )
    return left, right


@kernel
def _filter(plane: Padded, rows: int, columns: int, across: Half, down: Half, out: Padded) -> None:
    """Between the two directions, a line waits in the first row of the margin of `out`."""
    for y in range(MARGIN, MARGIN + rows):
        for x in range(MARGIN - _LONGEST, MARGIN + columns + _LONGEST, 2 * LANES):
            left, right = _around(plane, y, x, 1, 0, down)
            simd.store(out, (0, x), left)
            simd.store(out, (0, x + LANES), right)
        for x in range(MARGIN, MARGIN + columns, 2 * LANES):
            left, right = _around(out, 0, x, 0, 1, across)
            simd.store(out, (y, x), left)
            simd.store(out, (y, x + LANES), right)
