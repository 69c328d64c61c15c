"""Planes with a margin, so that kernels need no tests for borders."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import inline, kernel
from vidup.picture.quantise import rescale
from vidup.simd import LANES

BLOCK, STRIDE = 16, 12  # blocks overlap: block (i, j) is centred on pixel (i, j) * STRIDE
MARGIN = 32
_CACHE_LINE = 64  # bytes

Padded = NDArray[np.float32]
PlaneShape = tuple[int, ...]


def new_padded(shape: PlaneShape) -> Padded:
    """Room for a plane of `shape`, rounded up to whole blocks, with `MARGIN` on every side."""
    return simd.zeros(*(-(-side // BLOCK) * BLOCK + 2 * MARGIN for side in shape))


def block_counts(shape: PlaneShape) -> PlaneShape:
    """Enough blocks for their centres to surround every pixel."""
    return tuple(-(-side // STRIDE) + 1 for side in shape)


@inline
def block_corner(row: int, column: int) -> tuple[int, int]:
    return MARGIN - BLOCK // 2 + row * STRIDE, MARGIN - BLOCK // 2 + column * STRIDE


@inline
def prefetch_rows(plane: NDArray, top: int, rows: int, part: int, parts: int) -> None:
    """Fetch one of so many parts of these rows. They are taken in the order of memory, which is quickest."""
    step = _CACHE_LINE // plane.itemsize
    length = (rows * plane.strides[0] // _CACHE_LINE + parts) // parts * step
    for x in range(part * length, (part + 1) * length, step):
        simd.prefetch(plane, (top, x))


def picture_of(padded: Padded, shape: PlaneShape) -> Padded:
    return padded[MARGIN : MARGIN + shape[0], MARGIN : MARGIN + shape[1]]


def fill_margin(padded: Padded, shape: PlaneShape) -> None:
    """Repeat the picture's outermost pixels."""
    _fill_margin(padded, MARGIN + shape[0], MARGIN + shape[1])


@kernel
def _fill_margin(padded: Padded, bottom: int, right: int) -> None:
    rows, columns = padded.shape
    for y in range(MARGIN, bottom):
        first, last = simd.splat(padded[y, MARGIN]), simd.splat(padded[y, right - 1])
        for x in range(0, MARGIN, LANES):
            simd.store(padded, (y, x), first)
        for x in range(right, columns, LANES):
            simd.store(padded, (y, min(x, columns - LANES)), last)
    for y in range(rows):
        if y < MARGIN or y >= bottom:
            nearest = MARGIN if y < MARGIN else bottom - 1
            for x in range(0, columns, LANES):
                simd.store(padded, (y, x), simd.load(padded, (nearest, x)))


def copy_into(padded: Padded, plane: NDArray, gain: float = 1.0) -> None:
    rescale(plane, picture_of(padded, plane.shape), gain)
    fill_margin(padded, plane.shape)
