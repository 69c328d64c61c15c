"""Runs the restoring network on a frame. Each row passes through all layers while it is in cache."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, Padded
from vidup.features.restore.model import DIFFERENCES, FILTER_RADIUS, INPUT_GAINS, RADIUS, WIDTHS
from vidup.features.restore.weights import Layers
from vidup.jit import inline, kernel
from vidup.network import Ring, convolve_row, feature_ring, pitch_for
from vidup.network.tiles import store_quads
from vidup.simd import LANE_NUMBERS, LANES

_APRON = RADIUS - 1  # the inputs reach this far beyond the picture
_KEPT = 8  # rows for the filter
_GRADIENT_GAIN, _MOVED_GAIN, _UNMOVED_GAIN = INPUT_GAINS[0], INPUT_GAINS[2], INPUT_GAINS[-1]


class Pictures(NamedTuple):
    """A frame's luma and its neighbours', as `Aligner` lays them out."""

    current: Padded
    unmoved: Padded
    differences: Padded
    real_rows: int
    alternating: bool  # the nearest frames lack the rows that this one has
    top: int = 0  # the first row to restore; an even one


class Buffers(NamedTuple):
    inputs: Ring
    features: tuple[Ring, ...]
    outputs: NDArray[np.float32]  # one row of the head's
    cleaned: NDArray[np.float32]  # rings of rows, which reach as far beyond the picture as the filter does
    corrections: NDArray[np.float32]  # the second ones

    @classmethod
    def of(cls, columns: int) -> "Buffers":
        pitch = pitch_for(columns + 2 * _APRON)
        features = tuple(feature_ring(width // 4, pitch) for width in WIDTHS)
        inputs = feature_ring(len(INPUT_GAINS) // 4, pitch)
        return cls(inputs, features, simd.zeros(1, DIFFERENCES + 2, pitch), *simd.zeros(2, _KEPT, pitch))


@inline
def _unmoved_planes(pictures: Pictures, y: int) -> tuple[int, int]:
    """The nearest neighbours before and after in which this row is the source's own."""
    return (0, 3) if pictures.alternating and (y - pictures.real_rows) % 2 == 0 else (1, 2)


@inline
def _byte(value: simd.Vector, gain: float) -> simd.Vector:
    return simd.maximum(value * gain + 128.5, 1.0)


@inline
def _read_row(pictures: Pictures, row: int, columns: int, ring: NDArray) -> None:
    current, unmoved, moved = pictures.current, pictures.unmoved, pictures.differences
    y, pitch = MARGIN - _APRON + pictures.top + row, ring.shape[2]
    before, after = _unmoved_planes(pictures, y)
    start = row % len(ring) * 2 * pitch
    for column in range(0, columns, LANES):
        x = MARGIN - _APRON + column
        here = simd.load(current, (y, x))
        first_four = (
            _byte(simd.load(current, (y, x + 1)) - here, _GRADIENT_GAIN),
            _byte(simd.load(current, (y + 1, x)) - here, _GRADIENT_GAIN),
            _byte(simd.load(moved, (0, y, x)), _MOVED_GAIN),
            _byte(simd.load(moved, (1, y, x)), _MOVED_GAIN),
        )
        last_four = (
            _byte(simd.load(moved, (2, y, x)), _MOVED_GAIN),
            _byte(simd.load(moved, (3, y, x)), _MOVED_GAIN),
            _byte(simd.load(unmoved, (before, y, x)) - here, _UNMOVED_GAIN),
            _byte(simd.load(unmoved, (after, y, x)) - here, _UNMOVED_GAIN),
        )
        store_quads(ring, start + column, first_four)
        store_quads(ring, start + pitch + column, last_four)


@inline
def _clean_row(pictures: Pictures, row: int, columns: int, buffers: Buffers) -> None:
    y, outputs = MARGIN - FILTER_RADIUS + pictures.top + row, buffers.outputs
    before, after = _unmoved_planes(pictures, y)
    for column in range(0, columns, LANES):
        x = MARGIN - FILTER_RADIUS + column
        here = simd.load(pictures.current, (y, x))
        change = simd.load(outputs, (0, DIFFERENCES, column))
        for moved in range(4):
            change += simd.load(outputs, (0, moved, column)) * simd.load(pictures.differences, (moved, y, x))
        change += simd.load(outputs, (0, 4, column)) * (simd.load(pictures.unmoved, (before, y, x)) - here)
        change += simd.load(outputs, (0, 5, column)) * (simd.load(pictures.unmoved, (after, y, x)) - here)
        simd.store(buffers.cleaned, (row % _KEPT, column), here + change)
        simd.store(
            buffers.corrections, (row % _KEPT, column), simd.load(outputs, (0, DIFFERENCES + 1, column))
        )


@inline
def _deblurring(cleaned: NDArray, middle: int, x: int, quarter: NDArray) -> simd.Vector:
    total = simd.splat(0.0)
    for down in range(-FILTER_RADIUS, FILTER_RADIUS + 1):
        slot, line = (middle + down) % _KEPT, simd.splat(0.0)
        for across in range(-FILTER_RADIUS, FILTER_RADIUS + 1):
            line += quarter[abs(down), abs(across)] * simd.load(cleaned, (slot, x + across))
        total += line
    return total


@kernel
def forward(
    pictures: Pictures, layers: Layers, buffers: Buffers, strength: float, scale: float, out: NDArray
) -> float:
    """Write the frame plus `strength` times the network's correction, all times `scale`.

    Returns the mean of what that adds to `out`.
    """
    rows, columns = out.shape
    features, added = buffers.features, 0.0
    for newest in range(rows + 2 * _APRON):
        length = columns + 2 * _APRON
        _read_row(pictures, newest, length, buffers.inputs.rows)
        row, length = newest - 2, length - 2
        if row >= 0:
            stem = layers.stems[(row + 1 - _APRON - pictures.real_rows) % 2]
            convolve_row(buffers.inputs, row, length, stem, features[0].rows)
        for index in range(len(layers.hidden)):
            row, length = row - 2, length - 2
            if row >= 0:
                convolve_row(features[index], row, length, layers.hidden[index], features[index + 1].rows)
        row, length = row - 2, length - 2
        if row >= 0:
            convolve_row(features[-1], row, length, layers.head, buffers.outputs)
            _clean_row(pictures, row, length, buffers)
        y, middle = row - 2 * FILTER_RADIUS, row - FILTER_RADIUS
        if y >= 0:
            at_rest, in_row = layers.at_rest[(y - pictures.real_rows) % 2], simd.splat(0.0)
            for x in range(0, columns, LANES):
                place = (middle % _KEPT, x + FILTER_RADIUS)
                here = simd.load(pictures.current, (MARGIN + pictures.top + y, MARGIN + x))
                restored = simd.load(buffers.cleaned, place) + simd.load(buffers.corrections, place) - at_rest
                restored += _deblurring(buffers.cleaned, middle, x + FILTER_RADIUS, layers.filter)
                change = strength * (restored - here)
                simd.store_first(out, (y, x), (here + change) * scale, columns - x)
                in_row += simd.where_less(simd.load(LANE_NUMBERS, 0), columns - x, change, 0.0)
            added += simd.total(in_row)
    return added * scale / out.size
