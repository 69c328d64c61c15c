"""Runs the network on a plane. Each source row passes through all layers while it is in cache.

No layer pads, so the source is mirrored by the network's reach.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import inline, kernel
from vidup.network import Ring, convolve_row, feature_ring, pitch_for, rows_within_bars
from vidup.plugin import Plane
from vidup.simd import LANES

from .output import Output, deliver
from .weights import Layers

_SOURCE_ROWS = 16  # a power of two; the linear layer reads the source far behind the stem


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
        pitch = pitch_for(columns + 2 * reach)
        source = simd.zeros(_SOURCE_ROWS, 1, pitch)
        groups = [len(layer.weights) for layer in (layers.stem, *layers.hidden)]
        return cls(
            Ring.of(source, 3),
            Ring.of(source, 5, reach - 2),
            tuple(feature_ring(count, pitch) for count in groups),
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
def _fill(samples: NDArray, level: float) -> None:
    for channel in range(samples.shape[1]):
        for x in range(0, samples.shape[2], LANES):
            simd.store(samples, (0, channel, x), simd.splat(level))


def forward(plane: Plane, layers: Layers, buffers: Buffers, output: Output) -> None:
    """Fill `output.plane`. The layers skip even bars, since they would leave those as they are."""
    part = rows_within_bars(plane, len(buffers.features) + 1)
    _forward(plane, part.start, part.stop, layers, buffers, output)


@kernel
def _forward(plane: Plane, top: int, stop: int, layers: Layers, buffers: Buffers, output: Output) -> None:
    rows, columns = plane.shape
    source, wide_source, features, smooth, detail = buffers
    reach = len(features) + 1
    for newest in range(rows + 2 * reach):
        if top <= newest < stop + 2 * reach:
            _read_row(plane, newest, reach, source.rows)
            row, length = newest - 2, columns + 2 * reach - 2
            if row >= top:
                convolve_row(source, row, length, layers.stem, features[0].rows)
            for index in range(len(layers.hidden)):
                row, length = row - 2, length - 2
                if row >= top:
                    convolve_row(features[index], row, length, layers.hidden[index], features[index + 1].rows)
        row = newest - 2 * reach
        if top <= row < stop:
            convolve_row(features[-1], row, columns, layers.head, detail)
            convolve_row(wide_source, row, columns, layers.linear, smooth)
        elif row == 0 or row == stop:
            _fill(smooth, plane[row, 0])
            _fill(detail, 0.0)
        if row >= 0:
            deliver(smooth, detail, row, output)
