"""Minimises  Σ fidelity · (source - D picture)² + |C picture|²  by preconditioned conjugate gradients.

D shrinks the picture to the source's size, and C is the method's 3x3 stencil. No matrix is built.
The frame is solved in overlapping tiles; the ring of pixels around a tile keeps the first guess.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import inline, template
from vidup.plugin import Geometry, Plane
from vidup.resample import Table, resample, tabulate
from vidup.simd import LANES
from vidup.taps import Kernel, Taps

from .fidelity import Preparation, Trust
from .tables import orthonormal
from .tiles import TileAxis, Tiling

# `orthonormal` is not exact. This stays below 1 by more than its error, or the steps could go uphill.
_MOST_DAMPING = 0.95
_SETTLED = 1e-8  # a tile is done once its mean squared residual is below this; a flat tile is at once
# The work planes. _STENCILLED holds CᵀC times a plane, and _SPREAD holds Dᵀ times a small one.
_PICTURE, _RESIDUAL, _DIRECTION, _STENCILLED, _SPREAD = range(5)


class Shrink(NamedTuple):
    """The tables of D along one axis of a tile."""

    forward: Table
    transposed: Table
    basis: Table  # D with its rows made orthonormal, for the preconditioner
    basis_transposed: Table


class DataTerm(NamedTuple):
    """Σ fidelity · (source - D picture)², over the source pixels that a tile must shrink back to."""

    source: Plane
    fidelity: Plane
    top: int  # the first of those pixels
    left: int
    height: int
    width: int
    rows: Shrink
    columns: Shrink
    ratio: float  # output pixels for each source pixel
    scratch: NDArray


class Tile(NamedTuple):
    """All that `solve_tile` needs, apart from the stencil."""

    work: NDArray  # the work planes, laid out as `Tiling` says
    width: int
    inside: NDArray
    guess: Plane  # at the source's size; the next two tables enlarge it to the first picture
    enlarge_rows: Table
    enlarge_columns: Table
    data: DataTerm
    rounds: int
    steps: int


class Stencil(Protocol):
    """The smoothness term. Its kernels work on one tile at a time, in planes laid out as `Tiling` says."""

    def state(self, source: Plane, row: int, column: int) -> Any:
        """What its kernels need for the tile at this row and column of the tiling."""

    def solve(self, state: Any, tile: Tile) -> None:
        """A kernel that calls `solve_tile` with the stencil's own `fit` and `apply`."""


class _Side(NamedTuple):
    """What a tile needs along one axis."""

    span: TileAxis
    guessed_from: slice
    enlarge: Table
    observed: slice
    shrink: Shrink


def _side(span: TileAxis, enlarge: Taps, shrink: Taps, before: int) -> _Side:
    """The first guess also fills the `before` spare samples ahead of the span, and one behind it."""
    guessed_from, enlarge = span.enlargement(enlarge, before, 1)
    observed, shrink = span.shrinking(shrink)
    basis = orthonormal(shrink)
    tables = Shrink(*map(tabulate, (shrink, shrink.transposed(), basis, basis.transposed())))
    return _Side(span, guessed_from, tabulate(enlarge), observed, tables)


class Solver:
    """Solves planes of one geometry. `observation` is the kernel of D."""

    def __init__(self, geometry: Geometry, observation: Kernel) -> None:
        back = geometry.reversed()
        shrink = Taps.of(back.rows, observation), Taps.of(back.columns, observation)
        self.tiling = tiling = Tiling(geometry.rows, geometry.columns)
        self._prepare = Preparation(geometry, shrink)
        self._rows = [_side(span, self._prepare.enlarge[0], shrink[0], 1) for span in tiling.rows]
        self._columns = [_side(span, self._prepare.enlarge[1], shrink[1], LANES) for span in tiling.columns]
        self._work = tiling.planes(5)
        self._small = tiling.planes()
        self._ratio = float(back.rows.step * back.columns.step)
        self._out = np.empty(geometry.target.shape, np.float32)

    def __call__(self, plane: Plane, trust: Trust, stencil: Stencil, steps: int, rounds: int = 1) -> Plane:
        """Take `rounds` turns at fitting the stencil and then taking `steps` conjugate-gradient steps."""
        fidelity, guess = self._prepare(plane, trust)
        tiling, work = self.tiling, self._work
        for (row, down), (column, across) in product(enumerate(self._rows), enumerate(self._columns)):
            top, left = down.observed.start, across.observed.start
            size = down.observed.stop - top, across.observed.stop - left
            data = DataTerm(
                plane, fidelity, top, left, *size, down.shrink, across.shrink, self._ratio, self._small
            )
            patch = guess[down.guessed_from, across.guessed_from]
            tile = Tile(
                work, tiling.width, tiling.inside, patch, down.enlarge, across.enlarge, data, rounds, steps
            )
            stencil.solve(stencil.state(plane, row, column), tile)
            kept = tiling.tile_of(work[_PICTURE])[down.span.kept_within, across.span.kept_within]
            self._out[down.span.kept, across.span.kept] = kept
        return self._out


@template
def solve_tile(fit: Callable, apply: Callable, state: Any, tile: Tile) -> None:
    """Solve a tile in one call, so that workers do not queue for the GIL between the steps.

    `fit(state, picture)` sets C from the estimate so far.
    `apply(state, plane, out)` writes CᵀC `plane` to `out`, and returns |C `plane`|².
    """
    work, steps = tile.work, tile.steps
    picture, direction, stencilled = work[_PICTURE], work[_DIRECTION], work[_STENCILLED]
    resample(tile.guess, tile.enlarge_rows, tile.enlarge_columns, picture[:, : LANES + tile.width + 1])
    for _ in range(tile.rounds):
        fit(state, picture)
        progress = 0.0
        for step in range(steps + 1):
            energy = apply(state, direction if step else picture, stencilled)
            progress = _advance(tile, progress, energy, step == steps)
            if progress < _SETTLED * picture.size:
                break


@template
def _advance(tile: Tile, progress: float, energy: float, last: bool) -> float:
    """One step along the direction, then the next direction. Returns the residual's preconditioned square.

    `progress` is what the step before returned, or 0 to start from the picture without moving it.
    The stencil has been applied to the direction, or at the start to the picture, and gave `energy`.
    """
    work, data = tile.work, tile.data
    fidelity, top, left, rows, columns = data.fidelity, data.top, data.left, data.rows, data.columns
    small = data.scratch[: data.height, : data.width]
    tiles = work[:, 1:-1, LANES : LANES + tile.width]
    starting = progress == 0

    resample(tiles[_PICTURE if starting else _DIRECTION], rows.forward, columns.forward, small)
    energy += _weigh_misfit(small, data.source, 1.0 if starting else 0.0, fidelity, top, left)
    length = 0.0 if starting else progress / energy
    if last:
        _move(work, length)
        return 0.0
    resample(small, rows.transposed, columns.transposed, tiles[_SPREAD])
    squared = _update_residual(work, tile.inside, length, starting)

    resample(tiles[_RESIDUAL], rows.basis, columns.basis, small)
    squared -= _damp(small, fidelity, top, left, data.ratio)
    resample(small, rows.basis_transposed, columns.basis_transposed, tiles[_SPREAD])
    _turn(work, length, 0.0 if starting else squared / progress)
    return squared


@inline
def _weigh_misfit(
    small: NDArray, source: NDArray, share: float, fidelity: NDArray, top: int, left: int
) -> float:
    """Replace `small` by fidelity · (small - share · source); return the weighted sum of squares."""
    total = simd.splat(0.0)
    for y in range(small.shape[0]):
        for x in range(0, small.shape[1], LANES):
            count, at = small.shape[1] - x, (top + y, left + x)
            misfit = simd.load_first(small, (y, x), count) - share * simd.load_first(source, at, count)
            weighted = misfit * simd.load_first(fidelity, at, count)
            simd.store(small, (y, x), weighted)
            total += weighted * misfit
    return simd.total(total)


@inline
def _damp(small: NDArray, fidelity: NDArray, top: int, left: int, ratio: float) -> float:
    """Scale `small` by the data term's share of the curvature; return the weighted sum of squares.

    Taking this part out of the residual is the preconditioner: it nearly inverts fidelity · DᵀD + I,
    where DDᵀ is about 1 / `ratio`, the number of output pixels for each source pixel.
    """
    total = simd.splat(0.0)
    for y in range(small.shape[0]):
        for x in range(0, small.shape[1], LANES):
            count = small.shape[1] - x
            weight = simd.load_first(fidelity, (top + y, left + x), count)
            value = simd.load_first(small, (y, x), count)
            damped = value * simd.minimum(weight / (weight + ratio), _MOST_DAMPING)
            simd.store(small, (y, x), damped)
            total += damped * value
    return simd.total(total)


@inline
def _update_residual(work: NDArray, inside: NDArray, length: float, starting: bool) -> float:
    """Subtract the step's effect from the residual, or at the start compute it. Returns its squared sum."""
    total = simd.splat(0.0)
    for y in range(1, work.shape[1] - 1):
        for x in range(LANES, work.shape[2] - LANES, LANES):
            effect = simd.load(work, (_STENCILLED, y, x)) * simd.load(inside, x)
            effect += simd.load(work, (_SPREAD, y, x))
            residual = -effect if starting else simd.load(work, (_RESIDUAL, y, x)) - length * effect
            simd.store(work, (_RESIDUAL, y, x), residual)
            total += residual * residual
    return simd.total(total)


@inline
def _turn(work: NDArray, length: float, carried: float) -> None:
    """Move the picture along the direction, and set the next direction.

    That is the preconditioned residual plus `carried` times the old direction.
    """
    for y in range(1, work.shape[1] - 1):
        for x in range(LANES, work.shape[2] - LANES, LANES):
            turned = simd.load(work, (_RESIDUAL, y, x)) - simd.load(work, (_SPREAD, y, x))
            if length:
                direction = simd.load(work, (_DIRECTION, y, x))
                simd.store(work, (_PICTURE, y, x), simd.load(work, (_PICTURE, y, x)) + length * direction)
                turned += carried * direction
            simd.store(work, (_DIRECTION, y, x), turned)


@inline
def _move(work: NDArray, length: float) -> None:
    for y in range(1, work.shape[1] - 1):
        for x in range(LANES, work.shape[2] - LANES, LANES):
            moved = simd.load(work, (_PICTURE, y, x)) + length * simd.load(work, (_DIRECTION, y, x))
            simd.store(work, (_PICTURE, y, x), moved)
