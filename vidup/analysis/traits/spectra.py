"""The DCT spectra of a sample of a picture's 8x8 blocks: the evidence for its noise and compression."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import inline, kernel
from vidup.simd import LANES

BLOCK = 8
_MOST_BLOCKS = 1280
# Codecs leave coefficients at zero on their own grid only. The second offset is on neither an 8x8 nor
# a 4x4 grid, and shows what the spectra would be without that.
GRID_OFFSETS = (0, 2)
_BORDER = BLOCK + 6  # left out, on both sides together: pictures often have a dark line there
SMALLEST_SIDE = BLOCK + _BORDER

_STUDIO_BLACK, _STUDIO_WHITE = 16, 235
_MOST_CLIPPED = 12  # pixels of a block

_FREQUENCY, _POSITION = np.ogrid[:BLOCK, :BLOCK]
_DCT = np.cos(np.pi * _FREQUENCY * (_POSITION + 0.5) / BLOCK) * np.sqrt(np.where(_FREQUENCY, 2, 1) / BLOCK)
_DCT = _DCT.astype(np.float32)


class Spectra(NamedTuple):
    """Blocks come in groups of `LANES`, along the last axis."""

    magnitudes: NDArray[np.float32]  # (group, 64, lane): each coefficient's size, squeezed; 0 for the mean
    usable: NDArray[np.float32]  # (group, lane): 1, or 0 for a flat or clipped block and for padding
    means: NDArray[np.float32]  # (block,)


def block_spectra(plane: NDArray, gain: float, offset: int) -> Spectra:
    """Sample a plane whose sides are at least `SMALLEST_SIDE`, on the grid that starts at `offset`."""
    places = lattice(_MOST_BLOCKS, *((side - _BORDER) // BLOCK for side in plane.shape))
    corners = places * BLOCK + (BLOCK + offset)
    groups = -(-len(corners) // LANES)
    magnitudes = np.empty((groups, BLOCK * BLOCK, LANES), np.float32)
    usable, means = np.empty((2, groups, LANES), np.float32)
    _gather(plane, corners, magnitudes)
    _transform(magnitudes, np.float32(gain), np.empty_like(magnitudes[0]), usable, means)
    return Spectra(magnitudes, usable, means.ravel()[: len(corners)])


@lru_cache(maxsize=8)
def lattice(count: int, rows: int, columns: int) -> NDArray[np.int64]:
    """`count` places (row, column) that cover a grid evenly, by the golden ratio; all of a small grid."""
    if rows * columns <= count:
        return np.indices((rows, columns)).reshape(2, -1).T.copy()
    steps = np.arange(count)
    return np.stack([steps / count * rows, steps * 0.6180339887 % 1 * columns], 1).astype(np.int64)


@kernel
def _gather(plane: NDArray, corners: NDArray, blocks: NDArray) -> None:
    blocks[-1] = 0
    for block in range(len(corners)):
        top, left = corners[block, 0], corners[block, 1]
        group, lane = np.uint64(block // LANES), np.uint64(block % LANES)
        for y in range(BLOCK):
            for x in range(BLOCK):
                blocks[group, y * BLOCK + x, lane] = plane[np.uint64(top + y), np.uint64(left + x)]


@inline
def _round_and_judge(pixels: NDArray, gain: np.float32) -> simd.Vector:
    """Round to 8-bit levels, so that depth makes no difference, and return which blocks are usable."""
    low, high = simd.splat(255.0), simd.splat(0.0)
    for pixel in range(BLOCK * BLOCK):
        level = simd.floor(simd.load(pixels, (pixel, 0)) * gain + 0.5)
        level = simd.minimum(simd.maximum(level, 0.0), 255.0)
        simd.store(pixels, (pixel, 0), level)
        low, high = simd.minimum(low, level), simd.maximum(high, level)
    black = simd.where_less(_STUDIO_BLACK, low, -1.0, low)
    white = simd.where_less(high, _STUDIO_WHITE, 256.0, high)
    clipped = simd.splat(0.0)
    for pixel in range(BLOCK * BLOCK):
        level = simd.load(pixels, (pixel, 0))
        clipped += simd.where_less(simd.minimum(level - black, white - level), 0.5, 1.0, 0.0)
    return simd.where_less(_MOST_CLIPPED, clipped, 0.0, simd.where_less(low, high, 1.0, 0.0))


@inline
def _dct_and_transpose(source: NDArray, out: NDArray) -> None:
    for line in range(BLOCK):
        for frequency in range(BLOCK):
            total = simd.splat(0.0)
            for position in range(BLOCK):
                total += _DCT[frequency, position] * simd.load(source, (line * BLOCK + position, 0))
            simd.store(out, (frequency * BLOCK + line, 0), total)


@kernel
def _transform(blocks: NDArray, gain: np.float32, scratch: NDArray, usable: NDArray, means: NDArray) -> None:
    for group in range(len(blocks)):
        values = blocks[group]
        simd.store(usable, (group, 0), _round_and_judge(values, gain))
        _dct_and_transpose(values, scratch)
        _dct_and_transpose(scratch, values)
        simd.store(means, (group, 0), simd.load(values, (0, 0)) / BLOCK)
        simd.store(values, (0, 0), simd.splat(0.0))
        for index in range(1, BLOCK * BLOCK):
            root = simd.sqrt(simd.sqrt(abs(simd.load(values, (index, 0))) + 0.25))
            simd.store(values, (index, 0), 2.4 - 3 / root)
