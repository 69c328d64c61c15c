"""Edge-adaptive image interpolation using constrained least squares (Mishiba, Suzuki and Ikehara).

Equation 8 asks for the picture that shrinks back to the source and is smooth along the source's edges.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd, taps
from vidup.geometry import Axis
from vidup.jit import inline, kernel, template
from vidup.plugin import Enlarger, Geometry, Hints, Method, Plane, option
from vidup.resample import Table, resample, tabulate
from vidup.simd import LANES
from vidup.taps import Taps

from .least_squares.decay import decay
from .least_squares.fidelity import Trust
from .least_squares.solver import Solver, Tile, solve_tile
from .least_squares.tables import three_taps
from .least_squares.tiles import TileAxis, Tiling

_CLEAN_SMOOTHNESS = 0.01  # chosen on training pictures
# (row, column) of one neighbour from each opposite pair; the filter gives both the same weight.
_PAIRS = ((0, 1), (1, 0), (1, 1), (1, -1))


@dataclass(frozen=True)
class EdgeCLS(Method):
    name = "edge-cls"
    summary = "Least squares that keeps to the source and smooths along its edges."
    citation = "Mishiba, Suzuki, Ikehara, Edge-adaptive image interpolation using constrained least squares"

    smoothness: float | None = option(
        None,
        "Weight of the smoothness term (λ): less is sharper, more hides noise. Auto follows the source.",
        low=0.001,
        high=100,
    )
    edge_gain: float = option(0.001, "How much an edge narrows the filter across it (β).", low=0, high=1)
    spread: float = option(0.5, "Width of the filter's Gaussian, in output pixels (σ).", low=0.1, high=10)
    observation: Literal["bicubic", "area"] = option(
        "bicubic", "The shrink that is taken to have made the source (W); the paper averages areas."
    )
    iterations: int = option(2, "Conjugate-gradient steps.", low=1, high=500)

    def prepare(self, geometry: Geometry) -> Enlarger:
        solve = Solver(geometry, taps.AREA if self.observation == "area" else taps.BICUBIC)
        smoothness = SmoothnessFilter(geometry, solve.tiling, self.edge_gain, self.spread)

        def enlarge(plane: Plane, hints: Hints) -> Plane:
            trust = Trust(1 / self.smoothness) if self.smoothness else Trust(1 / _CLEAN_SMOOTHNESS, hints)
            return solve(plane, trust, smoothness, self.iterations)

        return enlarge


class Sobel(NamedTuple):
    """The two halves of Sobel's operator along one axis, each followed by a bilinear enlargement."""

    smooth: Table
    differ: Table


class FilterState(NamedTuple):
    """What the filter's kernels need for one tile."""

    weights: NDArray  # a plane for each of `_PAIRS`
    shares: NDArray  # the last four rows of `_filter_row`'s results
    inside: NDArray
    width: int
    edge_gain: float
    rate: float  # 1 / 2σ²
    source: Plane  # the part under the tile
    rows: Sobel
    columns: Sobel


class SmoothnessFilter:
    """The stencil of equation 2: a pixel less the average of its neighbours, weighted along the edge."""

    def __init__(self, geometry: Geometry, tiling: Tiling, edge_gain: float, spread: float) -> None:
        self._rows = _sobel_tables(geometry.rows, tiling.rows)
        self._columns = _sobel_tables(geometry.columns, tiling.columns)
        shares = simd.zeros(4, len(_PAIRS) + 1, tiling.shape[1])
        weights, rate = tiling.planes(len(_PAIRS)), 1 / (2 * spread**2)
        self._shared = weights, shares, tiling.inside, tiling.width, edge_gain, rate

    def state(self, source: Plane, row: int, column: int) -> FilterState:
        (rows, down), (columns, across) = self._rows[row], self._columns[column]
        return FilterState(*self._shared, source[rows, columns], down, across)

    def solve(self, state: FilterState, tile: Tile) -> None:
        _solve(state, tile)


@kernel
def _solve(state: FilterState, tile: Tile) -> None:
    solve_tile(fit, apply, state, tile)


def _sobel_tables(axis: Axis, spans: list[TileAxis]) -> list[tuple[slice, Sobel]]:
    """For each span, the source samples that it needs, and its tables."""
    enlarge = Taps.of(axis, taps.BILINEAR)
    smooth = three_taps(axis.source, (1, 2, 1)).then(enlarge)
    # Built on the inputs of `smooth`. Weights that cancel would drop out of a table of its own, and the
    # two tables must read the same source samples.
    differ = Taps(smooth.first, np.zeros_like(smooth.weights), axis.source)
    outputs = np.arange(axis.target)[:, None]
    for sign in (-1, 1):
        neighbours = np.clip(enlarge.inputs + sign, 0, axis.source - 1)
        places = np.clip(neighbours - smooth.first[:, None], 0, smooth.weights.shape[1] - 1)
        np.add.at(differ.weights, (outputs, places), sign * enlarge.weights)
    cuts = [(span.enlargement(smooth), span.enlargement(differ)[1]) for span in spans]
    return [(needed, Sobel(tabulate(smooth), tabulate(differ))) for (needed, smooth), differ in cuts]


@template
def fit(state: FilterState, picture: NDArray) -> None:
    """Equations 3 and 4. The gradient is first written into two planes of `weights`, to save memory."""
    weights, edge_gain, rate = state.weights, state.edge_gain, state.rate
    columns = slice(LANES, LANES + state.width)
    resample(state.source, state.rows.smooth, state.columns.differ, weights[0, 1:-1, columns])
    resample(state.source, state.rows.differ, state.columns.smooth, weights[1, 1:-1, columns])
    for y in range(1, weights.shape[1] - 1):
        for x in range(LANES, weights.shape[2] - LANES, LANES):
            across, down = simd.load(weights, (0, y, x)), simd.load(weights, (1, y, x))
            # |p|² = |v|² + (E² - 1) (v · gradient / g)², with E = βg + 1.
            narrowing = rate * edge_gain * (edge_gain + 2.0 / simd.sqrt(across * across + down * down + 1e-6))
            a, b = narrowing * across * across, narrowing * down * down
            c = rate + narrowing * (across + down) * (across + down)
            d = rate + narrowing * (across - down) * (across - down)
            least = simd.minimum(simd.minimum(a, b), simd.minimum(c, d))
            a, b, c, d = decay(a - least), decay(b - least), decay(c - least), decay(d - least)
            scale = 0.5 / (a + b + c + d)
            simd.store(weights, (0, y, x), a * scale)
            simd.store(weights, (1, y, x), b * scale)
            simd.store(weights, (2, y, x), c * scale)
            simd.store(weights, (3, y, x), d * scale)


@inline
def _filter_row(plane: NDArray, weights: NDArray, inside: NDArray, y: int, shares: NDArray) -> simd.Vector:
    """One row of equation 1, negated. Returns the sum of the squared results.

    For `_transpose_row`, `shares` gets the result times each pair's weight, and then the result itself.
    """
    energy = simd.splat(0.0)
    for x in range(LANES, plane.shape[1] - LANES, LANES):
        error = simd.load(plane, (y, x))
        for k in range(len(_PAIRS)):
            dy, dx = _PAIRS[k]
            pair = simd.load(plane, (y + dy, x + dx)) + simd.load(plane, (y - dy, x - dx))
            error -= simd.load(weights, (k, y, x)) * pair
        error *= simd.load(inside, x)
        for k in range(len(_PAIRS)):
            simd.store(shares, (y % 4, k, x), simd.load(weights, (k, y, x)) * error)
        simd.store(shares, (y % 4, len(_PAIRS), x), error)
        energy += error * error
    return energy


@inline
def _transpose_row(shares: NDArray, y: int, out: NDArray) -> None:
    """A pixel's own filter result, less its share in those of its neighbours."""
    for x in range(LANES, out.shape[1] - LANES, LANES):
        total = simd.load(shares, (y % 4, len(_PAIRS), x))
        for k in range(len(_PAIRS)):
            dy, dx = _PAIRS[k]
            total -= simd.load(shares, ((y + dy) % 4, k, x + dx)) + simd.load(
                shares, ((y - dy) % 4, k, x - dx)
            )
        simd.store(out, (y, x), total)


@template
def apply(state: FilterState, plane: NDArray, out: NDArray) -> float:
    """An output row needs the filtered rows above and below it, so it is written one row later."""
    weights, shares, inside = state.weights, state.shares, state.inside
    last = len(plane) - 2
    energy = simd.splat(0.0)
    shares[0] = 0
    for y in range(1, last + 1):
        energy += _filter_row(plane, weights, inside, y, shares)
        if y > 1:
            _transpose_row(shares, y - 1, out)
    shares[(last + 1) % 4] = 0
    _transpose_row(shares, last, out)
    return simd.total(energy)
