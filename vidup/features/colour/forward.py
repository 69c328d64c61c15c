"""Runs the colour network on a frame's guides. Each row passes through all layers while it is in cache."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, Padded, picture_of
from vidup.features.colour.model import (
    COARSE,
    COLOUR,
    CORRECTION,
    DETAIL,
    DIFFERENCES,
    FINE,
    FITTED,
    FULLY_COLOURED,
    KNEES,
    LOST,
    LUMA,
    MID_GREY,
    OF_DETAIL,
    OUTPUTS,
    OWN,
    PLANES,
    SPREADS,
    WIDTH,
)
from vidup.jit import inline, kernel
from vidup.network import Layer, Ring, convolve_row, feature_ring, pitch_for, rows_within_bars
from vidup.network.tiles import store_quads
from vidup.simd import LANES

# The planes of the result, on cells: three pairs, and the share of colour's own fine detail.
CLEANED, ADDED, FINE_SLOPE, OWN_SHARE, RESULTS = 0, 2, 4, 6, 7

_ROWS_BEYOND, _COLUMNS_BEYOND = len(SPREADS), sum(SPREADS)  # how far the inputs reach
_KNEES = np.array(KNEES, np.float32)
_GROUPS = len(KNEES) // 4
_CELL_OF_LANE = simd.LANE_NUMBERS // 2


class Buffers(NamedTuple):
    rings: tuple[Ring, ...]  # what each layer reads
    outputs: NDArray[np.float32]  # one row of the last layer's

    @classmethod
    def of(cls, columns: int) -> "Buffers":
        pitch = pitch_for(columns + 2 * _COLUMNS_BEYOND)
        rings = (feature_ring(WIDTH // 4 if n else _GROUPS, pitch, each) for n, each in enumerate(SPREADS))
        return cls(tuple(rings), simd.zeros(1, OUTPUTS, pitch))


@inline
def _input(guides: Padded, index: int, y: int, x: int) -> simd.Vector:
    if index < PLANES:
        value = simd.load(guides, (index, y, x)) - (MID_GREY if index == LUMA else 0)
    else:
        value = simd.load(guides, (FITTED + index - PLANES, y, x)) * simd.load(guides, (LOST, y, x))
    return 127 * value / (abs(value) + _KNEES[index]) + 128.5


@inline
def _read_row(guides: Padded, row: int, columns: int, ring: NDArray) -> None:
    y = MARGIN - _ROWS_BEYOND + row
    for group in range(_GROUPS):
        start, first = (row % len(ring) * _GROUPS + group) * ring.shape[2], 4 * group
        for column in range(0, columns, LANES):
            x = MARGIN - _COLUMNS_BEYOND + column
            channels = (
                _input(guides, first, y, x),
                _input(guides, first + 1, y, x),
                _input(guides, first + 2, y, x),
                _input(guides, first + 3, y, x),
            )
            store_quads(ring, start + column, channels)


@inline
def _slope(
    outputs: NDArray, first: int, place: int, column: int, fitted: simd.Vector, colour: simd.Vector
) -> simd.Vector:
    free = simd.load(outputs, (0, first + 2 + place, column))
    return (
        simd.load(outputs, (0, first, column)) * fitted
        + simd.load(outputs, (0, first + 1, column)) * colour
        + free
    )


@inline
def _sum_row(guides: Padded, outputs: NDArray, y: int, columns: int, results: Padded) -> None:
    for column in range(0, columns, LANES):
        x, amount = MARGIN + column, simd.splat(0.0)
        for place in range(2):
            amount += abs(simd.load(guides, (COLOUR + place, y, x))) + abs(
                simd.load(guides, (DETAIL + place, y, x))
            )
        coloured = simd.minimum(amount * (1 / FULLY_COLOURED), 1.0)
        for place in range(2):
            colour = simd.load(guides, (COLOUR + place, y, x))
            fitted = simd.load(guides, (FITTED + place, y, x))
            change = simd.load(outputs, (0, OF_DETAIL, column)) * simd.load(guides, (DETAIL + place, y, x))
            for neighbour in range(OF_DETAIL):
                difference = simd.load(guides, (DIFFERENCES + 2 * neighbour + place, y, x))
                change += simd.load(outputs, (0, neighbour, column)) * difference
            added = _slope(outputs, COARSE, place, column, fitted, colour) * simd.load(guides, (LOST, y, x))
            added += simd.load(outputs, (0, CORRECTION + place, column))
            fine_slope = _slope(outputs, FINE, place, column, fitted, colour)
            simd.store(results, (CLEANED + place, y, x), colour + coloured * change)
            simd.store(results, (ADDED + place, y, x), coloured * added)
            simd.store(results, (FINE_SLOPE + place, y, x), coloured * fine_slope)
        simd.store(results, (OWN_SHARE, y, x), 1 + coloured * simd.load(outputs, (0, OWN, column)))


def forward(
    guides: Padded, rows: int, columns: int, layers: tuple[Layer, ...], buffers: Buffers, results: Padded
) -> None:
    """Fill `results`. Even bars keep their colour, as grey does anywhere."""
    colour = guides[COLOUR : COLOUR + 2]
    parts = [rows_within_bars(picture_of(plane, (rows, columns)), _ROWS_BEYOND) for plane in colour]
    top, stop = min((each.start for each in parts if each), default=0), max(each.stop for each in parts)
    if stop - top < rows:
        for bar in np.s_[MARGIN : MARGIN + top], np.s_[MARGIN + stop : MARGIN + rows]:
            results[CLEANED:ADDED, bar] = colour[:, bar]
            results[ADDED:OWN_SHARE, bar], results[OWN_SHARE, bar] = 0, 1
    _forward(guides, top, stop, columns, layers, buffers, results)


@kernel
def _forward(
    guides: Padded,
    top: int,
    stop: int,
    columns: int,
    layers: tuple[Layer, ...],
    buffers: Buffers,
    results: Padded,
) -> None:
    rings = buffers.rings
    for newest in range(top, stop + 2 * _ROWS_BEYOND):
        row, length = newest, columns + 2 * _COLUMNS_BEYOND
        _read_row(guides, row, length, rings[0].rows)
        for index in range(len(layers) - 1):
            row, length = row - 2, length - 2 * SPREADS[index]
            if row >= top:
                convolve_row(rings[index], row, length, layers[index], rings[index + 1].rows)
        if row >= top + 2:
            convolve_row(rings[-1], row - 2, columns, layers[-1], buffers.outputs)
            _sum_row(guides, buffers.outputs, MARGIN + row - 2, columns, results)


@kernel
def add_detail(out: NDArray, detail: NDArray, factors: Padded, scale: float) -> None:
    """To each pixel, add its detail times the factor of its cell, times `scale`."""
    rows, columns = out.shape
    for y in range(rows):
        for x in range(0, columns, LANES):
            cells, count = simd.load(factors, (MARGIN + y // 2, MARGIN + x // 2)), columns - x
            factor = simd.lookup(cells, simd.load(_CELL_OF_LANE, 0)) * scale
            if count >= LANES:
                simd.store(out, (y, x), simd.load(out, (y, x)) + factor * simd.load(detail, (y, x)))
            else:
                added = factor * simd.load_first(detail, (y, x), count)
                simd.store_first(out, (y, x), simd.load_first(out, (y, x), count) + added, count)
