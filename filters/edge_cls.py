"""Edge-adaptive image interpolation using constrained least squares (Mishiba, Suzuki and Ikehara).

Equation 8 asks for the picture that shrinks back to the source and is smooth along the source's edges.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vidup import simd, taps
from vidup.geometry import Axis
from vidup.jit import inline, kernel, template
from vidup.plugin import Enlarger, Geometry, Hints, Method, Plane, option
from vidup.resample import resample, tabulate
from vidup.simd import LANES
from vidup.taps import Taps

from .least_squares.decay import decay
from .least_squares.fidelity import Trust
from .least_squares.solver import Solver, solve_tile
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


class SmoothnessFilter:
    """The stencil of equation 2: a pixel less the average of its neighbours, weighted along the edge."""

    def __init__(self, geometry: Geometry, tiling: Tiling, edge_gain: float, spread: float) -> None:
        self._rows = _sobel_tables(geometry.rows, tiling.rows)
        self._columns = _sobel_tables(geometry.columns, tiling.columns)
        shares = simd.zeros(4, len(_PAIRS) + 1, tiling.shape[1])
        planes = tiling.planes(len(_PAIRS)), shares, tiling.inside
        self._shared = planes, (tiling.width, edge_gain, 1 / (2 * spread**2))

    def state(self, source: Plane, row: int, column: int) -> tuple:
        (rows, down), (columns, across) = self._rows[row], self._columns[column]
        return *self._shared, (source[rows, columns], down, across)

    def solve(self, state: tuple, tile: tuple) -> None:
        _solve(state, tile)


@kernel
def _solve(state: tuple, tile: tuple) -> None:
    solve_tile(fit, apply, state, tile)


def _sobel_tables(axis: Axis, spans: list[TileAxis]) -> list[tuple[slice, tuple]]:
    """For each span, the source it needs and the two halves of Sobel's operator, enlarged bilinearly."""
    enlarge = Taps.of(axis, taps.BILINEAR)
    smooth = three_taps(axis.source, (1, 2, 1)).then(enlarge)
    # On the same inputs as `smooth`, which no cancellation can narrow.
    differ = Taps(smooth.first, np.zeros_like(smooth.weights), axis.source)
    outputs = np.arange(axis.target)[:, None]
    for sign in (-1, 1):
        neighbours = np.clip(enlarge.inputs + sign, 0, axis.source - 1)
        places = np.clip(neighbours - smooth.first[:, None], 0, smooth.weights.shape[1] - 1)
        np.add.at(differ.weights, (outputs, places), sign * enlarge.weights)
    cuts = [(span.enlargement(smooth), span.enlargement(differ)[1]) for span in spans]
    return [(needed, (tabulate(smooth), tabulate(differ))) for (needed, smooth), differ in cuts]


@template
def fit(state: tuple, picture: NDArray) -> None:
    """Equations 3 and 4. The first two planes of weights hold the gradient across and down meanwhile."""
    (weights, _, _), (width, edge_gain, rate), (source, vertical, horizontal) = state
    resample(source, vertical[0], horizontal[1], weights[0, 1:-1, LANES : LANES + width])
    resample(source, vertical[1], horizontal[0], weights[1, 1:-1, LANES : LANES + width])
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
    """Equation 1, negated. Keeps the result times each pair's weight, then itself; returns its squares."""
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
def apply(state: tuple, plane: NDArray, out: NDArray) -> float:
    """`shares` holds the last four filtered rows; the output follows a row behind."""
    weights, shares, inside = state[0]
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
