"""Fine, white grain that is new in each frame, and the same whenever that frame is made."""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import kernel
from vidup.picture.colour import Levels
from vidup.picture.sizing import MAX_SIDE
from vidup.simd import LANES

_STARTS = 1 << 20  # each row takes its grain from one of these places in a table


@cache
def table() -> NDArray[np.float32]:
    return np.random.default_rng(0).standard_normal(_STARTS + MAX_SIDE + LANES, np.float32)


def row_starts(time: Fraction, rows: int) -> NDArray[np.int64]:
    return np.random.default_rng([abs(time.numerator), time.denominator]).integers(_STARTS, size=rows)


def add_grain(luma: NDArray, levels: Levels, sigma: float, time: Fraction) -> None:
    """Add `sigma` levels of 255 in place. It fades towards black and white, so that bars stay black."""
    black = levels.zero("luma")
    limits = float(black), float(black + levels.span("luma")), float(levels.peak)
    _add(luma, table(), row_starts(time, len(luma)), sigma / levels.gain, limits)


@kernel
def _add(luma: NDArray, grains: NDArray, starts: NDArray, sigma: float, limits: tuple) -> None:
    black, white, peak = limits
    rows, columns = luma.shape
    for y in range(rows):
        for x in range(0, columns, LANES):
            code = simd.load_first(luma, (y, x), columns - x)
            room = simd.maximum(simd.minimum(code - black, white - code), 0.0)
            code += simd.minimum(0.5 * room, sigma) * simd.load(grains, starts[y] + x)
            simd.store_first(luma, (y, x), simd.minimum(simd.maximum(code + 0.5, 0.0), peak), columns - x)
