"""Cuts the output into overlapping tiles of one size, each small enough to be solved in cache."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Axis
from vidup.simd import LANES
from vidup.taps import Taps

MARGIN = 4  # source pixels that a tile solves beyond the part it keeps
TILE = (192, 384)  # rows and columns to aim for


@dataclass(frozen=True)
class Span:
    """A tile along one axis: it solves the outputs `start` to `stop`, and keeps those in `kept`."""

    start: int
    stop: int
    kept: slice

    @property
    def kept_within(self) -> slice:
        return slice(self.kept.start - self.start, self.kept.stop - self.start)

    def enlargement(self, taps: Taps, ring: int = 0) -> tuple[slice, Taps]:
        """The source samples that this span and `ring` more outputs each side need, and their table."""
        outputs = np.clip(np.arange(self.start - ring, self.stop + ring), 0, taps.target - 1)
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


def spans(axis: Axis, aim: int, multiple: int = 1) -> list[Span]:
    """Spans of one length, near `aim` and if possible a multiple of `multiple`, that cover the axis."""
    overlap = 2 * ceil(MARGIN / axis.step)
    count = ceil(axis.target / max(aim, 6 * overlap))
    length = ceil((axis.target + (count - 1) * overlap) / (count * multiple)) * multiple
    length = min(length, axis.target)
    starts = [index * (axis.target - length) // max(count - 1, 1) for index in range(count)]
    cuts = [0, *((a + length + b) // 2 for a, b in pairwise(starts)), axis.target]
    return [Span(start, start + length, slice(*cuts[i : i + 2])) for i, start in enumerate(starts)]


class Tiling:
    """The tiles of one geometry, and the layout of the planes that hold one tile.

    Such a plane has one spare row above and below the tile and at least one spare vector on each
    side, so a stencil runs over whole, aligned vectors with no test for the border.
    """

    def __init__(self, rows: Axis, columns: Axis) -> None:
        self.rows, self.columns = spans(rows, TILE[0]), spans(columns, TILE[1], multiple=16)
        self.height, self.width = self.rows[0].stop, self.columns[0].stop
        self.shape = self.height + 2, (ceil(self.width / LANES) + 2) * LANES
        self.inside = aligned_zeros(self.shape[1])  # 1 in the tile's columns, 0 in the spare ones
        self.inside[LANES : LANES + self.width] = 1

    def planes(self, *count: int) -> NDArray[np.float32]:
        return aligned_zeros(*count, *self.shape)

    def tile_of(self, plane: NDArray, ring: int = 0) -> NDArray:
        return plane[1 - ring : 1 + self.height + ring, LANES - ring : LANES + self.width + ring]


def aligned_zeros(*shape: int) -> NDArray[np.float32]:
    """An array that starts on a cache line: a vector that straddles two costs twice as much to load."""
    size = int(np.prod(shape))
    memory = np.zeros(size + 16, np.float32)
    offset = -memory.ctypes.data % 64 // 4
    return memory[offset : offset + size].reshape(shape)
