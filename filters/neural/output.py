"""From the network's samples to the output, by way of a few rows of the fine grid that stay in cache."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.geometry import Axis, Geometry, Size
from vidup.jit import inline
from vidup.network import store_interleaved
from vidup.plugin import Plane
from vidup.resample import resample, tabulate
from vidup.simd import LANES
from vidup.taps import Taps

from .model import INTERPOLATION

_STRIP = 8  # output rows that are interpolated at once


class Output(NamedTuple):
    plane: Plane
    grid: int
    # A ring of `slots` fine rows. Its first rows are repeated after it, so that no window wraps around.
    fine: Plane
    slots: int
    due: NDArray[np.int64]  # the output rows from due[r] to due[r + 1] are made after source row r
    first_slots: NDArray[np.int64]  # of each output row's window
    row_weights: NDArray[np.float32]
    columns: tuple[NDArray, ...]

    @classmethod
    def of(cls, geometry: Geometry, grid: int) -> "Output":
        source, target = geometry.source, geometry.target
        size = Size(grid * source.width, grid * source.height)
        rows = Taps.of(Axis.centred(size.height, target.height), INTERPOLATION)
        columns = Taps.of(Axis.centred(size.width, target.width), INTERPOLATION)
        plane = simd.zeros(*target.shape)
        if size == target:
            fine, slots, due = plane, size.height, np.zeros(source.height + 1, np.int64)
        else:
            window = rows.weights.shape[1]
            due, slots = _schedule(rows.first, window, grid * np.arange(source.height + 1))
            fine = simd.zeros(slots + window - 1, size.width)
        return cls(
            plane,
            grid,
            fine,
            slots,
            due,
            rows.first % slots,
            rows.weights.astype(np.float32),
            tabulate(columns),
        )


def _schedule(first: NDArray, window: int, written: NDArray) -> tuple[NDArray[np.int64], int]:
    """The output rows to have made when `written` fine rows exist, and the slots that this takes."""
    due = np.searchsorted(np.maximum.accumulate(first) + window, written, side="right")
    due[:-1] -= due[:-1] % _STRIP
    oldest_needed = np.minimum.accumulate(first[::-1])[::-1][np.minimum(due[:-1], len(first) - 1)]
    return due.astype(np.int64), int((written[1:] - oldest_needed).max())


@inline
def deliver(smooth: NDArray, detail: NDArray, row: int, output: Output) -> None:
    """Take the two parts of source row `row`'s fine samples, and make the output rows that are due."""
    for down in range(output.grid):
        for slot in range((output.grid * row + down) % output.slots, len(output.fine), output.slots):
            _write_fine_row(smooth, detail, output.grid * down, output.grid, output.fine, slot)
    start, stop = output.due[row], output.due[row + 1]
    if start < stop:
        rows = output.first_slots[start:stop], output.row_weights[start:stop]
        resample(output.fine, rows, output.columns, output.plane[start:stop])


@inline
def _write_fine_row(smooth: NDArray, detail: NDArray, first: int, grid: int, fine: Plane, slot: int) -> None:
    """Interleave `grid` channels, from `first` on."""
    columns = fine.shape[1]
    for x in range(0, columns // grid, LANES):
        a = simd.load(smooth, (0, first, x)) + simd.load(detail, (0, first, x))
        b = simd.load(smooth, (0, first + 1, x)) + simd.load(detail, (0, first + 1, x))
        if grid == 2:
            store_interleaved(fine, slot * columns + 2 * x, (a, b), columns - 2 * x)
        else:
            c = simd.load(smooth, (0, first + 2, x)) + simd.load(detail, (0, first + 2, x))
            store_interleaved(fine, slot * columns + 3 * x, (a, b, c), columns - 3 * x)
