"""The one resampler: applies a tap table down the rows and another along the columns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.base.planes import Scaling, check_plane, for_any_planes, scaling_into
from vidup.geometry import Geometry, Siting, chroma_axis
from vidup.jit import inline, kernel
from vidup.simd import LANES
from vidup.taps import Kernel, Taps

_STRIP = 8  # output rows that share each load of the column weights


class Table(NamedTuple):
    """A tap table as kernels take it. It holds scratch memory, so each thread needs its own."""

    first: NDArray[np.int64]  # for use down the rows: each output's first source sample, and its weights
    weights: NDArray[np.float32]
    block_first: NDArray[np.int64]  # for use along the columns: the same, for `LANES` outputs at a time
    block_weights: NDArray[np.float32]
    lines: NDArray[np.float32]  # scratch: a strip of rows between the two passes


class Resampler:
    """Resamples planes of one geometry. It owns scratch memory, so each thread needs its own."""

    def __init__(self, rows: Taps, columns: Taps) -> None:
        self.rows, self.columns = rows, columns
        self._row_weights = rows.weights.astype(np.float32)
        self._block_first, self._block_weights = _vector_blocks(columns)
        self._lines = np.zeros((_STRIP, columns.source + LANES), np.float32)
        self._out: NDArray[np.float32] | None = None

    @classmethod
    def of(cls, geometry: Geometry, kernel: Kernel) -> "Resampler":
        return cls(Taps.of(geometry.rows, kernel), Taps.of(geometry.columns, kernel))

    @classmethod
    def between_grids(
        cls, geometry: Geometry, source: tuple[Siting, Siting], target: tuple[Siting, Siting], kernel: Kernel
    ) -> "Resampler":
        """For chroma. `geometry` is that of luma, and each grid is a siting across and one down."""
        rows = chroma_axis(geometry.rows, source[1], target[1])
        columns = chroma_axis(geometry.columns, source[0], target[0])
        return cls(Taps.of(rows, kernel), Taps.of(columns, kernel))

    def transposed(self) -> "Resampler":
        return Resampler(self.rows.transposed(), self.columns.transposed())

    def __call__(
        self,
        source: NDArray,
        out: NDArray | None = None,
        *,
        gain: float = 1.0,
        offset: float = 0.0,
        peak: int | None = None,
    ) -> NDArray:
        """Return `gain * resampled + offset`, in `out` or else in a float32 plane that the next call reuses.

        Planes are float32, uint8 or uint16, with dense rows. Integer output is rounded, ties up, and
        clipped to 0..`peak` (by default the largest value of its type).
        """
        if out is None:
            if self._out is None:
                self._out = np.empty((self.rows.target, self.columns.target), np.float32)
            out = self._out
        check_plane(source, (self.rows.source, self.columns.source))
        check_plane(out, (self.rows.target, self.columns.target))
        tables = self.rows.first, self._row_weights, self._block_first, self._block_weights
        _resample_any(source, *tables, self._lines, scaling_into(out, gain, offset, peak), out)
        return out


def _vector_blocks(taps: Taps) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
    """Regroup a table into blocks of `LANES` outputs, with one vector of weights for each source sample.

    A kernel then multiplies whole vectors by single samples, and never has to gather scattered ones.
    """
    block, lane = np.divmod(np.arange(taps.target), LANES)
    first = np.minimum.reduceat(taps.first, np.arange(0, taps.target, LANES))
    span = int((taps.inputs[:, -1] - first[block]).max()) + 1
    first = np.minimum(first, taps.source - span)
    weights = np.zeros((len(first), span, LANES), np.float32)
    weights[block[:, None], taps.inputs - first[block, None], lane[:, None]] = taps.weights
    return first, weights


@inline
def _blend_rows(source: NDArray, first: int, weights: NDArray, row: int, lines: NDArray, line: int) -> None:
    """The first pass: one output row at the source's width. Four sums at once keep the CPU busy."""
    columns = source.shape[1]
    whole = columns - columns % (4 * LANES)
    for x in range(0, whole, 4 * LANES):
        a = b = c = d = simd.splat(0.0)
        for tap in range(weights.shape[1]):
            weight = weights[row, tap]
            a += weight * simd.load(source, (first + tap, x))
            b += weight * simd.load(source, (first + tap, x + LANES))
            c += weight * simd.load(source, (first + tap, x + 2 * LANES))
            d += weight * simd.load(source, (first + tap, x + 3 * LANES))
        simd.store(lines, (line, x), a)
        simd.store(lines, (line, x + LANES), b)
        simd.store(lines, (line, x + 2 * LANES), c)
        simd.store(lines, (line, x + 3 * LANES), d)
    for x in range(whole, columns, LANES):
        a = simd.splat(0.0)
        for tap in range(weights.shape[1]):
            a += weights[row, tap] * simd.load_first(source, (first + tap, x), columns - x)
        simd.store(lines, (line, x), a)


@inline
def _write(out: NDArray, row: int, x: int, value: simd.Vector, scaling: Scaling) -> None:
    gain, offset, low, high = scaling
    value = simd.minimum(simd.maximum(value * gain + offset, low), high)
    if row < out.shape[0]:
        if x + LANES <= out.shape[1]:
            simd.store(out, (row, x), value)
        else:
            simd.store_first(out, (row, x), value, out.shape[1] - x)


@kernel
def _resample(
    source: NDArray,
    row_first: NDArray,
    row_weights: NDArray,
    block_first: NDArray,
    block_weights: NDArray,
    lines: NDArray,
    scaling: Scaling,
    out: NDArray,
) -> None:
    for top in range(0, out.shape[0], _STRIP):
        for row in range(top, min(top + _STRIP, out.shape[0])):
            _blend_rows(source, row_first[row], row_weights, row, lines, row - top)
        for block in range(len(block_first)):
            a = b = c = d = e = f = g = h = simd.splat(0.0)
            for tap in range(block_weights.shape[1]):
                weight = simd.load(block_weights, (block, tap, 0))
                column = np.uint64(block_first[block] + tap)  # unsigned: no test for a negative index
                a += weight * lines[0, column]
                b += weight * lines[1, column]
                c += weight * lines[2, column]
                d += weight * lines[3, column]
                e += weight * lines[4, column]
                f += weight * lines[5, column]
                g += weight * lines[6, column]
                h += weight * lines[7, column]
            x = block * LANES
            _write(out, top, x, a, scaling)
            _write(out, top + 1, x, b, scaling)
            _write(out, top + 2, x, c, scaling)
            _write(out, top + 3, x, d, scaling)
            _write(out, top + 4, x, e, scaling)
            _write(out, top + 5, x, f, scaling)
            _write(out, top + 6, x, g, scaling)
            _write(out, top + 7, x, h, scaling)


_resample_any = for_any_planes(_resample)


def tabulate(taps: Taps) -> Table:
    """The taps as `resample` takes them, for either axis."""
    lines = np.zeros((_STRIP, taps.source + LANES), np.float32)
    return Table(taps.first, taps.weights.astype(np.float32), *_vector_blocks(taps), lines)


@kernel
def resample(source: NDArray, rows: tuple, columns: tuple, out: NDArray) -> None:
    """Resample float32 planes from inside another kernel. Nothing checks that the shapes fit the tables.

    `rows` and `columns` are `Table`s or plain tuples like them. Of `rows`, the first two fields are enough.
    """
    _, _, block_first, block_weights, lines = columns
    unchanged = Scaling(np.float32(1), np.float32(0), np.float32(-np.inf), np.float32(np.inf))
    _resample(source, rows[0], rows[1], block_first, block_weights, lines, unchanged, out)
