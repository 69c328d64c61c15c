"""Finds what stays still while the picture behind it may move: lettering, a logo, the edge of a bar."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.features.rate.blend import HIDDEN, MARGIN
from vidup.jit import inline, kernel
from vidup.simd import LANES

# In levels of 255. A still pixel changes less over four frames, and lies near an edge that high in all.
_CHANGE, _EDGE = 8.0, 40.0
_RADIUS = 2
_SPREAD = 4 / 9  # the share that a still pixel gives each neighbour, which covers the soft rim of a letter


@inline
def _in_all(lumas: NDArray, y: int, x: int) -> tuple:
    return (
        simd.load(lumas, (0, y, x)),
        simd.load(lumas, (1, y, x)),
        simd.load(lumas, (2, y, x)),
        simd.load(lumas, (3, y, x)),
    )


@inline
def _extremes(a: simd.Vector, b: simd.Vector, c: simd.Vector, d: simd.Vector) -> tuple:
    low = simd.minimum(simd.minimum(a, b), simd.minimum(c, d))
    return low, simd.maximum(simd.maximum(a, b), simd.maximum(c, d))


@inline
def _clipped(value: simd.Vector) -> simd.Vector:
    return simd.minimum(simd.maximum(value, 0), 1)


@kernel
def find_stills(lumas: NDArray, rows: int, columns: int, cores: NDArray, seen: NDArray) -> None:
    """Write how far moving things can be `seen` at each pixel, from `HIDDEN` to 1. `cores` is scratch."""
    for y in range(MARGIN, MARGIN + rows):
        for x in range(MARGIN, MARGIN + columns, LANES):
            a, b, c, d = _in_all(lumas, y, x)
            edge = simd.splat(0.0)
            for down, across in ((0, _RADIUS), (0, -_RADIUS), (_RADIUS, 0), (-_RADIUS, 0)):
                e, f, g, h = _in_all(lumas, y + down, x + across)
                low, high = _extremes(a - e, b - f, c - g, d - h)
                edge = simd.maximum(edge, simd.maximum(low, -high))
            low, high = _extremes(a, b, c, d)
            core = _clipped(2 - np.float32(2 / _CHANGE) * (high - low))
            core *= _clipped(np.float32(2 / _EDGE) * edge - 1)
            simd.store_first(cores, (y, x), core, MARGIN + columns - x)
    for y in range(MARGIN, MARGIN + rows):
        for x in range(MARGIN, MARGIN + columns, LANES):
            around = simd.splat(0.0)
            for row in range(y - 1, y + 2):
                for column in range(x - 1, x + 2):
                    around += simd.load(cores, (row, column))
            simd.store_first(seen, (y, x), simd.maximum(1 - _SPREAD * around, HIDDEN), MARGIN + columns - x)
