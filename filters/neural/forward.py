"""Runs the network on a plane. Each source row passes through all layers while it is in cache.

A layer's output is a ring of its last few rows, as (row, channel group, column). No layer pads: the
source is mirrored by the network's reach, and each layer's rows are two shorter than those before.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import inline, kernel
from vidup.plugin import Plane
from vidup.simd import LANES, REGISTERS

from .output import Output, deliver
from .tiles import convolve_tile
from .weights import Layer, Layers

# A tile is four output channels of this many vectors of pixels: its sums fill half the registers.
_TILE = REGISTERS // 8
_SOURCE_ROWS, _FEATURE_ROWS = 16, 4  # powers of two; the linear layer reads the source far behind the stem


class Ring(NamedTuple):
    """What a layer reads."""

    rows: NDArray
    windows: NDArray[np.int64]  # (top row, tap): the flat index in `rows` of each tap of the first window

    @classmethod
    def of(cls, rows: NDArray, side: int, skip: int = 0) -> "Ring":
        """For windows of `side` by `side` that start `skip` rows and columns in."""
        slots, groups, pitch = rows.shape
        top, row, column, group = np.ogrid[:slots, :side, :side, :groups]
        taps = ((top + skip + row) % slots * groups + group) * pitch + skip + column
        return cls(rows, taps.reshape(slots, -1).astype(np.int64))


class Buffers(NamedTuple):
    source: Ring
    wide_source: Ring  # the same rows, as the linear layer reads them
    features: tuple[Ring, ...]
    # What the linear layer and the head give for one source row, with a channel for each fine sample.
    smooth: NDArray[np.float32]
    detail: NDArray[np.float32]

    @classmethod
    def of(cls, layers: Layers, columns: int) -> "Buffers":
        reach = len(layers.hidden) + 2
        pitch = simd.whole_vectors(columns + 2 * reach) + LANES  # the last vector's windows overhang
        source = simd.zeros(_SOURCE_ROWS, 1, pitch)
        groups = [len(layer.weights) for layer in (layers.stem, *layers.hidden)]
        return cls(
            Ring.of(source, 3),
            Ring.of(source, 5, reach - 2),
            tuple(Ring.of(simd.zeros(_FEATURE_ROWS, count, pitch).view(np.int32), 3) for count in groups),
            simd.zeros(1, 4 * len(layers.linear.weights), pitch),
            simd.zeros(1, 4 * len(layers.head.weights), pitch),
        )


@inline
def _mirrored(index: int, length: int) -> int:
    index %= 2 * length
    return min(index, 2 * length - 1 - index)


@inline
def _read_row(plane: Plane, row: int, reach: int, ring: NDArray) -> None:
    """Put row `row` of the plane, as mirrored by `reach` on all sides, into the ring."""
    rows, columns = plane.shape
    y, slot = _mirrored(row - reach, rows), row % _SOURCE_ROWS
    for x in range(0, columns, LANES):
        simd.store(ring, (slot, 0, reach + x), simd.load_first(plane, (y, x), columns - x))
    for x in range(reach):
        ring[slot, 0, x] = plane[y, _mirrored(x - reach, columns)]
        ring[slot, 0, reach + columns + x] = plane[y, _mirrored(columns + x, columns)]


@inline
def _convolve(ring: Ring, row: int, columns: int, layer: Layer, out: NDArray) -> None:
    """One row of a layer."""
    window, out_row = ring.windows[row & (len(ring.rows) - 1)], out[row & (len(out) - 1)]
    x = 0
    while x < columns:
        is_whole = x + (_TILE - 1) * LANES < columns
        for group in range(len(layer.weights)):
            if is_whole:
                convolve_tile(_TILE, ring.rows, window, x, layer.weights, layer.levels, group, out_row)
            else:
                convolve_tile(1, ring.rows, window, x, layer.weights, layer.levels, group, out_row)
        x += _TILE * LANES if is_whole else LANES


@kernel
def forward(plane: Plane, layers: Layers, buffers: Buffers, output: Output) -> None:
    """Fill `output.plane`."""
    rows, columns = plane.shape
    source, wide_source, features, smooth, detail = buffers
    reach = len(features) + 1
    for newest in range(rows + 2 * reach):
        _read_row(plane, newest, reach, source.rows)
        row, length = newest - 2, columns + 2 * reach - 2
        if row >= 0:
            _convolve(source, row, length, layers.stem, features[0].rows)
        for index in range(len(layers.hidden)):
            row, length = row - 2, length - 2
            if row >= 0:
                _convolve(features[index], row, length, layers.hidden[index], features[index + 1].rows)
        row -= 2
        if row >= 0:
            _convolve(features[-1], row, columns, layers.head, detail)
            _convolve(wide_source, row, columns, layers.linear, smooth)
            deliver(smooth, detail, row, output)
