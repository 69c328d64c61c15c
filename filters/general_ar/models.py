"""The two autoregressive models of the whole-frame solver, fitted once for each 3x3 block."""

from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import inline, kernel, template
from vidup.plugin import Plane
from vidup.simd import LANES

from ..least_squares.decay import decay
from ..least_squares.solver import Tile, solve_tile
from ..least_squares.tiles import Tiling
from .settings import BLOCK, CROSS, DIAGONAL, Settings

# The ridge of the fit is a constant plus a share of the window's variation; chosen on training pictures.
_RIDGE, _RIDGE_SHARE = 200.0, 0.004
# What is fitted for a block: four parameters for each model, then the weight of each model's equations.
_DIAGONAL_WEIGHT, _CROSS_WEIGHT, _FITTED = 8, 9, 10


class ModelState(NamedTuple):
    """What the models' kernels need. A vector holds the same pixel of `LANES` neighbouring windows."""

    parameters: NDArray  # (block row + 1, `_FITTED`, column), with columns laid out like a tile's
    errors: NDArray  # (row % 4, model, column): the last four rows of weighted prediction errors
    width: int
    patch_rate: float  # 2 / ε₁
    nearness: NDArray  # (y, x): the square of equation 8's weight
    flat: float
    diagonal_share: float  # α / (α + β)
    phases: NDArray  # scratch: see `_split_phases`
    window: NDArray  # scratch, like `similarity`: (y, x, lane)
    similarity: NDArray
    fitted: NDArray  # scratch: one row of blocks


class Models:
    """The stencil of equation 3: the errors of predicting a pixel from its diagonal and cross neighbours."""

    def __init__(self, tiling: Tiling, settings: Settings) -> None:
        size = settings.window
        block_rows, block_columns = (
            ceil(tiling.height / BLOCK),
            simd.whole_vectors(ceil(tiling.width / BLOCK)),
        )
        offsets = np.arange(size) - size // 2
        exponents = np.add.outer(offsets**2, offsets**2) * 2 / settings.distance_scale
        self._state = ModelState(
            parameters=simd.zeros(block_rows + 2, _FITTED, block_columns * BLOCK + 2 * LANES),
            errors=simd.zeros(4, 2, tiling.shape[1]),
            width=tiling.width,
            patch_rate=2 / settings.patch_scale,
            nearness=np.exp(-np.minimum(exponents, 20)).astype(
                np.float32
            ),  # never small enough to be denormal
            flat=settings.flat,
            diagonal_share=settings.diagonal / (settings.diagonal + settings.cross),
            phases=simd.zeros(block_rows * BLOCK + size, BLOCK, block_columns + LANES),
            window=simd.zeros(size, size, LANES),
            similarity=simd.zeros(size, size, LANES),
            fitted=simd.zeros(_FITTED, block_columns),
        )

    def state(self, source: Plane, row: int, column: int) -> ModelState:
        return self._state

    def solve(self, state: ModelState, tile: Tile) -> None:
        _solve(state, tile)


@kernel
def _solve(state: ModelState, tile: Tile) -> None:
    solve_tile(fit, apply, state, tile)


@kernel
def _split_phases(picture: NDArray, width: int, reach: int, phases: NDArray) -> None:
    """Put every third column side by side, so that a vector holds the same pixel of neighbouring windows.

    `phases[y, p, j]` is the tile's pixel (y - reach, 3j + p - reach); beyond it, its ring repeats.
    """
    first, last = ceil(reach / BLOCK), (width + reach) // BLOCK
    for y in range(phases.shape[0]):
        line = picture[min(max(y - reach + 1, 0), picture.shape[0] - 1)]
        run = line[LANES + BLOCK * first - reach :]
        a, b, c = phases[y, 0, first:], phases[y, 1, first:], phases[y, 2, first:]
        for j in range(last - first):
            a[j], b[j], c[j] = run[BLOCK * j], run[BLOCK * j + 1], run[BLOCK * j + 2]
        for phase in range(BLOCK):
            for j in range(first):
                phases[y, phase, j] = line[LANES + min(max(BLOCK * j + phase - reach, -1), width)]
            phases[y, phase, last] = line[LANES + min(max(BLOCK * last + phase - reach, -1), width)]
            phases[y, phase, last + 1 :] = line[LANES + width]


@template
def fit(state: ModelState, picture: NDArray) -> None:
    parameters, phases, fitted, width = state.parameters, state.phases, state.fitted, state.width
    window, similarity, nearness = state.window, state.similarity, state.nearness
    size = len(window)
    _split_phases(picture, width, size // 2 - 1, phases)
    for block_row in range(len(parameters) - 2):
        for block in range(0, fitted.shape[1], LANES):
            for x in range(size):
                for y in range(size):
                    at = block_row * BLOCK + y, x % BLOCK, block + x // BLOCK
                    simd.store(window, (y, x, 0), simd.load(phases, at))
            busy, weight = _busyness(window, state.flat), simd.splat(1.0)
            if simd.total(busy) == 0:
                for k in range(8):
                    simd.store(fitted, (k, block), simd.splat(0.25))
            else:
                weight += busy * (_weigh(window, state.patch_rate, nearness, similarity) - 1.0)
                _fit_model(window, similarity, DIAGONAL, busy, fitted, 0, block)
                _fit_model(window, similarity, CROSS, busy, fitted, 4, block)
            simd.store(fitted, (_DIAGONAL_WEIGHT, block), weight * state.diagonal_share)
            simd.store(fitted, (_CROSS_WEIGHT, block), weight * (1 - state.diagonal_share))
        for k in range(_FITTED):
            blocks, pixels = fitted[k], parameters[block_row + 1, k, LANES:]
            for j in range(len(blocks)):
                pixels[BLOCK * j] = pixels[BLOCK * j + 1] = pixels[BLOCK * j + 2] = blocks[j]
            pixels[width:] = 0  # the spare columns have no equations


@inline
def _neighbours(window: NDArray, y: int, x: int, offsets: tuple) -> tuple:
    (ay, ax), (by, bx), (cy, cx), (dy, dx) = offsets
    return (
        simd.load(window, (y + ay, x + ax, 0)),
        simd.load(window, (y + by, x + bx, 0)),
        simd.load(window, (y + cy, x + cx, 0)),
        simd.load(window, (y + dy, x + dx, 0)),
    )


@inline
def _squared_distance(p: tuple, q: tuple) -> simd.Vector:
    a, b, c, d = p[0] - q[0], p[1] - q[1], p[2] - q[2], p[3] - q[3]
    return a * a + b * b + c * c + d * d


@inline
def _busyness(window: NDArray, flat: float) -> simd.Vector:
    """0 where the block differs from its centre by at most `flat` (RMS), rising to 1 at twice that."""
    middle = len(window) // 2
    centre = simd.load(window, (middle, middle, 0))
    level = centre, centre, centre, centre
    squares = _squared_distance(_neighbours(window, middle, middle, DIAGONAL), level)
    squares += _squared_distance(_neighbours(window, middle, middle, CROSS), level)
    return simd.minimum(simd.maximum(simd.sqrt(squares * (1 / 8)) / flat - 1.0, 0.0), 1.0)


@inline
def _weigh(window: NDArray, patch_rate: float, nearness: NDArray, similarity: NDArray) -> simd.Vector:
    """The square of equation 6: how much each pixel of the window counts towards the models of its centre.

    Returns the weight of the block's own equations: the share of the window that resembles the centre. Where
    that is small, as at a corner, the models predict badly and the pixels should follow the source instead.
    """
    alike, everything = simd.splat(0.0), np.float32(0)
    middle = len(window) // 2
    diagonal, cross = (
        _neighbours(window, middle, middle, DIAGONAL),
        _neighbours(window, middle, middle, CROSS),
    )
    for y in range(1, len(window) - 1):
        for x in range(1, len(window) - 1):
            unlike = _squared_distance(_neighbours(window, y, x, DIAGONAL), diagonal)  # equation 7
            unlike += _squared_distance(_neighbours(window, y, x, CROSS), cross)
            likeness = decay(unlike * patch_rate)
            simd.store(similarity, (y, x, 0), likeness * nearness[y, x])
            # The eighth power, that is ε₁ / 8: the fit needs many pixels, but this share should be strict.
            strict = simd.maximum(likeness, 0.1)  # or the power could be denormal
            for _ in range(3):
                strict *= strict
            alike += strict * nearness[y, x]
            everything += nearness[y, x]
    return alike / everything


@inline
def _fit_model(
    window: NDArray,
    similarity: NDArray,
    offsets: tuple,
    busy: simd.Vector,
    fitted: NDArray,
    k: int,
    block: int,
) -> None:
    """Equation 2, weighted, with parameters that sum to 1 and a ridge that draws them to four quarters."""
    aa = ab = ac = ad = bb = bc = bd = cc = cd = dd = simd.splat(0.0)
    for y in range(1, len(window) - 1):
        for x in range(1, len(window) - 1):
            weight, centre = simd.load(similarity, (y, x, 0)), simd.load(window, (y, x, 0))
            a, b, c, d = _neighbours(window, y, x, offsets)
            a, b, c, d = a - centre, b - centre, c - centre, d - centre
            wa, wb, wc, wd = weight * a, weight * b, weight * c, weight * d
            aa, ab, ac, ad = aa + wa * a, ab + wa * b, ac + wa * c, ad + wa * d
            bb, bc, bd = bb + wb * b, bc + wb * c, bd + wb * d
            cc, cd, dd = cc + wc * c, cd + wc * d, dd + wd * d
    ridge = _RIDGE + _RIDGE_SHARE * (aa + bb + cc + dd)
    a, b, c, d = _solve_for_ones(aa + ridge, ab, ac, ad, bb + ridge, bc, bd, cc + ridge, cd, dd + ridge)
    scale, rest = busy / (a + b + c + d), 0.25 - 0.25 * busy
    simd.store(fitted, (k, block), a * scale + rest)
    simd.store(fitted, (k + 1, block), b * scale + rest)
    simd.store(fitted, (k + 2, block), c * scale + rest)
    simd.store(fitted, (k + 3, block), d * scale + rest)


@inline
def _solve_for_ones(*upper: simd.Vector) -> tuple:
    """G⁻¹ (1, 1, 1, 1) by elimination, from the upper triangle of a positive definite G."""
    aa, ab, ac, ad, bb, bc, bd, cc, cd, dd = upper
    a = 1.0 / aa
    ba, ca, da = ab * a, ac * a, ad * a
    bb, bc, bd, b = bb - ba * ab, bc - ba * ac, bd - ba * ad, 1.0 - ba
    cb, db = bc / bb, bd / bb
    cc, cd, c = cc - ca * ac - cb * bc, cd - ca * ad - cb * bd, 1.0 - ca - cb * b
    dc = cd / cc
    d = (1.0 - da - db * b - dc * c) / (dd - da * ad - db * bd - dc * cd)
    c = c / cc - dc * d
    b = b / bb - cb * c - db * d
    return a - ba * b - ca * c - da * d, b, c, d


@inline
def _parameter_row(y: int) -> int:
    return (y + BLOCK - 1) // BLOCK


@inline
def _prediction_error(
    plane: NDArray, parameters: NDArray, y: int, x: int, model: int, offsets: tuple
) -> simd.Vector:
    error = simd.load(plane, (y, x))
    for k in range(4):
        dy, dx = offsets[k]
        error -= simd.load(parameters, (_parameter_row(y), 4 * model + k, x)) * simd.load(
            plane, (y + dy, x + dx)
        )
    return error


@inline
def _blame(errors: NDArray, parameters: NDArray, y: int, x: int, model: int, offsets: tuple) -> simd.Vector:
    """The transpose of `_prediction_error`: a pixel's own error, less its part in those it predicts."""
    total = simd.load(errors, (y % 4, model, x))
    for k in range(4):
        row, column = y - offsets[k][0], x - offsets[k][1]
        parameter = simd.load(parameters, (_parameter_row(row), 4 * model + k, column))
        total -= parameter * simd.load(errors, (row % 4, model, column))
    return total


@template
def apply(state: ModelState, plane: NDArray, out: NDArray) -> float:
    """An output row needs the errors of the rows above and below it, so it is written one row later."""
    parameters, errors = state.parameters, state.errors
    energy = simd.splat(0.0)
    errors[0] = 0
    for y in range(1, len(plane)):
        if y == len(plane) - 1:
            errors[y % 4] = 0
        else:
            for x in range(LANES, plane.shape[1] - LANES, LANES):
                diagonal = _prediction_error(plane, parameters, y, x, 0, DIAGONAL)
                cross = _prediction_error(plane, parameters, y, x, 1, CROSS)
                a = diagonal * simd.load(parameters, (_parameter_row(y), _DIAGONAL_WEIGHT, x))
                b = cross * simd.load(parameters, (_parameter_row(y), _CROSS_WEIGHT, x))
                simd.store(errors, (y % 4, 0, x), a)
                simd.store(errors, (y % 4, 1, x), b)
                energy += a * diagonal + b * cross
        if y > 1:
            for x in range(LANES, plane.shape[1] - LANES, LANES):
                total = _blame(errors, parameters, y - 1, x, 0, DIAGONAL)
                simd.store(out, (y - 1, x), total + _blame(errors, parameters, y - 1, x, 1, CROSS))
    return simd.total(energy)
