"""Statistics of an enlarged frame and its change, cell by cell, beside those of a plain enlargement."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import prefetch_rows
from vidup.geometry import Axis
from vidup.jit import inline, kernel
from vidup.picture.frames import Frame
from vidup.resample import Resampler
from vidup.simd import LANES
from vidup.taps import LANCZOS, Taps

Map = NDArray[np.float32]

_CELL = 16  # output pixels at x1.5; about as many source pixels at any ratio
_ARM = Fraction(4, 3)  # source pixels


class Cells(NamedTuple):
    """Means over each cell, in levels of 255 or their squares.

    "Plain" is the source enlarged by Lanczos, "extra" the output minus plain, "detail" a Laplacian
    of plain with arms of about `_ARM`, and "change" this frame minus the one before.
    """

    plain: Map
    extra: Map
    detail_power: Map
    extra_times_detail: Map
    plain_change_power: Map
    detail_change_power: Map
    extra_change_power: Map
    extra_change_times_plain_change: Map
    extra_times_previous_extra: Map


def mean_of(values: NDArray, shares: Map) -> float:
    return float((values * shares).sum())


class CellMeter:
    """Measures a run of frames that have the sizes and the output depth of the first."""

    def __init__(self, source: Frame, output: Frame) -> None:
        axes = [Axis.centred(*sides) for sides in zip(source.luma.shape, output.luma.shape, strict=True)]
        self._arms = tuple(max(round(_ARM / axis.step), 1) for axis in axes)
        self._cell = tuple(_CELL * max(round(2 / (3 * axis.step)), 1) for axis in axes)
        padded = [
            replace(axis, target=axis.target + 2 * arm, start=axis.position(-arm))
            for axis, arm in zip(axes, self._arms, strict=True)
        ]
        self._resample = Resampler(*(Taps.of(axis, LANCZOS) for axis in padded))
        self._plains = list(np.empty((2, padded[0].target, padded[1].target), output.luma.dtype))
        self._previous: NDArray | None = None
        self._gain = output.gain
        heights, widths = (
            np.minimum(axis.target - np.arange(0, axis.target, cell), cell)
            for axis, cell in zip(axes, self._cell, strict=True)
        )
        self._areas = areas = np.outer(heights, widths).astype(np.float32)
        self.shares: Map = (areas / areas.sum()).astype(np.float32)  # of the picture, per cell
        powers = np.array([1, 1, 2, 2, 2, 2, 2, 2, 2])[:, None, None]
        self._scale = (output.gain**powers / areas).astype(np.float32)

    def __call__(self, source: Frame, output: Frame) -> Cells:
        """The first frame of the run has no change."""
        self._plains.reverse()
        plain, previous_plain = self._plains
        # In the output's own codes, so that rounding and clipping explain themselves.
        peak = min(round(256 / output.gain) - 1, np.iinfo(plain.dtype).max)
        self._resample(source.luma, plain, gain=source.gain / output.gain, peak=peak)
        previous, self._previous = self._previous, output.luma
        if previous is None:
            previous, previous_plain = output.luma, plain
        self._outputs = previous, output.luma
        sums = np.empty_like(self._scale)
        _sum_cells(output.luma, previous, plain, previous_plain, self._arms, self._cell, sums)
        sums *= self._scale
        return Cells(*sums)

    def latest(self) -> tuple[tuple[NDArray, NDArray], tuple[NDArray, NDArray]]:
        """The last two outputs and their plain enlargements, each with the earlier one first."""
        inside = tuple(slice(arm, -arm) for arm in self._arms)
        return self._outputs, (self._plains[1][inside], self._plains[0][inside])

    def own_detail_change(self) -> float:
        """Of the RMS of the detail in the output itself, between the last two."""
        down, across = self._arms
        sizes = []
        for output in self._outputs:
            padded = np.pad(output, ((down, down), (across, across)), "symmetric")
            sizes.append(np.sqrt(_detail_power(padded, self._arms) / output.size))
        return float(self._gain * (sizes[1] - sizes[0]))

    def means(self, measure: Callable[..., Sequence[Map]], *planes: NDArray) -> Map:
        """Over each cell, of each array that `measure` makes of these planes of the output's size.

        It is given one row of cells at a time, so that its arrays stay small.
        """
        down, across = self._cell
        sums = [
            [each.sum(0) for each in measure(*(plane[top : top + down] for plane in planes))]
            for top in range(0, len(planes[0]), down)
        ]
        by_measure = np.swapaxes(sums, 0, 1)
        return np.asarray(np.add.reduceat(by_measure, range(0, planes[0].shape[1], across), 2) / self._areas)


@inline
def _load(plane: NDArray, y: int, x: int, count: int) -> simd.Vector:
    return simd.load(plane, (y, x)) if count >= LANES else simd.load_first(plane, (y, x), count)


@inline
def _level_and_detail(padded: NDArray, y: int, x: int, count: int, arms: tuple) -> tuple:
    down, across = arms
    level = _load(padded, y + down, x + across, count)
    above_and_below = _load(padded, y, x + across, count) + _load(padded, y + 2 * down, x + across, count)
    beside = _load(padded, y + down, x, count) + _load(padded, y + down, x + 2 * across, count)
    return level, level - 0.25 * (above_and_below + beside)


@kernel
def _detail_power(padded: NDArray, arms: tuple) -> float:
    rows, columns = padded.shape[0] - 2 * arms[0], padded.shape[1] - 2 * arms[1]
    total = 0.0
    for y in range(rows):
        row = simd.splat(0.0)
        for x in range(0, columns, LANES):
            _, detail = _level_and_detail(padded, y, x, columns - x, arms)
            row += detail * detail
        total += simd.total(row)
    return total


@kernel
def _sum_cells(
    output: NDArray,
    previous: NDArray,
    plain: NDArray,
    previous_plain: NDArray,
    arms: tuple,
    cell: tuple,
    sums: NDArray,
) -> None:
    rows, columns = output.shape
    for row in range(sums.shape[1]):
        for column in range(sums.shape[2]):
            below, parts = (row + 1) * cell[0], sums.shape[2]
            prefetch_rows(output, below, cell[0], column, parts)
            prefetch_rows(previous, below, cell[0], column, parts)
            prefetch_rows(plain, below + 2 * arms[0], cell[0], column, parts)
            prefetch_rows(previous_plain, below + 2 * arms[0], cell[0], column, parts)
            a = b = c = d = e = f = g = h = i = simd.splat(0.0)
            for x in range(column * cell[1], min((column + 1) * cell[1], columns), LANES):
                count = columns - x
                for y in range(row * cell[0], min((row + 1) * cell[0], rows)):
                    level, detail = _level_and_detail(plain, y, x, count, arms)
                    previous_level, previous_detail = _level_and_detail(previous_plain, y, x, count, arms)
                    extra = _load(output, y, x, count) - level
                    change, detail_change = level - previous_level, detail - previous_detail
                    previous_extra = _load(previous, y, x, count) - previous_level
                    extra_change = extra - previous_extra
                    a += level
                    b += extra
                    c += detail * detail
                    d += extra * detail
                    e += change * change
                    f += detail_change * detail_change
                    g += extra_change * extra_change
                    h += extra_change * change
                    i += extra * previous_extra
            for index, lanes in enumerate((a, b, c, d, e, f, g, h, i)):
                sums[index, row, column] = simd.total(lanes)
