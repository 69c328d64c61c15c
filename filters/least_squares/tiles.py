"""Cuts the output into overlapping tiles of one size, each small enough to be solved in cache."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.geometry import Axis
from vidup.simd import LANES
from vidup.taps import Taps

MARGIN = 6  # about this many source pixels are solved beyond the part of a tile that is kept
ALIGNMENT = 3  # tiles start at multiples of this, so that overlapping ones cut the same 3x3 blocks
TILE = (256, 384)  # rows and columns to aim for


@dataclass(frozen=True)
class TileAxis:
    """A tile along one axis: it solves the outputs `start` to `stop`, and keeps those in `kept`."""

    start: int
    stop: int
    kept: slice

    @property
    def kept_within(self) -> slice:
        return slice(self.kept.start - self.start, self.kept.stop - self.start)

    def enlargement(self, taps: Taps, before: int = 0, after: int = 0) -> tuple[slice, Taps]:
        """The source samples needed for this span and some outputs `before` and `after`, and their table."""
        outputs = np.clip(np.arange(self.start - before, self.stop + after), 0, taps.target - 1)
        low, high = int(taps.inputs[outputs].min()), int(taps.inputs[outputs].max()) + 1
        return slice(low, high), Taps(taps.first[outputs] - low, taps.weights[outputs], high - low)

    def shrinking(self, taps: Taps) -> tuple[slice, Taps]:
        """The source samples that depend on this span alone, and their table."""
        outside = (taps.inputs < self.start) | (taps.inputs >= self.stop)
        (whole,) = np.nonzero(~(outside & (taps.weights != 0)).any(axis=1))
        table = Taps.from_entries(
            np.arange(len(whole))[:, None],
            taps.inputs[whole] - self.start,
            taps.weights[whole],
            len(whole),
            self.stop - self.start,
        )
        return slice(int(whole[0]), int(whole[-1]) + 1), table


def spans(axis: Axis, aim: int) -> list[TileAxis]:
    """Spans of one length, near `aim`, that cover the axis."""
    overlap = 2 * ceil(MARGIN / axis.step)
    count = ceil(axis.target / max(aim, 6 * overlap))
    stride = (axis.target - overlap) / count
    starts = [int(index * stride) // ALIGNMENT * ALIGNMENT for index in range(count)]
    length = axis.target - starts[-1]
    cuts = [0, *((a + length + b) // 2 for a, b in pairwise(starts)), axis.target]
    return [TileAxis(start, start + length, slice(*cuts[i : i + 2])) for i, start in enumerate(starts)]


class Tiling:
    """The tiles of one geometry, and the layout of the planes that hold one tile.

    Such a plane has one spare row above and below the tile and at least one spare vector on each
    side, so a stencil runs over whole, aligned vectors with no test for the border.
    """

    def __init__(self, rows: Axis, columns: Axis) -> None:
        self.rows, self.columns = spans(rows, TILE[0]), spans(columns, TILE[1])
        self.height, self.width = self.rows[0].stop, self.columns[0].stop
        self.shape = self.height + 2, simd.whole_vectors(self.width) + 2 * LANES
        self.inside = simd.zeros(self.shape[1])  # 1 in the tile's columns, 0 in the spare ones
        self.inside[LANES : LANES + self.width] = 1

    def planes(self, *count: int) -> NDArray[np.float32]:
        return simd.zeros(*count, *self.shape)

    def tile_of(self, plane: NDArray) -> NDArray:
        return plane[1:-1, LANES : LANES + self.width]
