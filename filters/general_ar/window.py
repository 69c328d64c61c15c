"""The paper's own solver: Gauss-Newton on the pixels and models of one window, for each 3x3 block.

Its normal equations are close to singular wherever few patches resemble the centre, so they are float64.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.geometry import Axis
from vidup.jit import inline, kernel
from vidup.plugin import Geometry, Hints, Plane
from vidup.resample import Resampler
from vidup.taps import Taps

from .settings import BLOCK, CROSS, DIAGONAL, Settings

_OFFSETS = np.array([DIAGONAL, CROSS])
# Added to the matrix's diagonal, so that an unknown which no equation determines does not move.
_PIXEL_DAMPING, _PARAMETER_DAMPING = 1e-4, 1.0


class WindowShrink(NamedTuple):
    """D of equation 5 along one axis. A window with fewer samples than others fills up with zero weights."""

    samples: NDArray  # (block, sample): the source samples that lie among the window's inner pixels
    weights: NDArray  # (block, sample, inner pixel)


class WindowSolver:
    """An enlarger that starts from bicubic and improves each block on its own (section III-C)."""

    def __init__(self, geometry: Geometry, settings: Settings) -> None:
        back = geometry.reversed()
        self._settings = settings
        self._enlarge, self._shrink = Resampler.of(geometry, taps.BICUBIC), Resampler.of(back, taps.BICUBIC)
        self._rows = _shrink_by_window(back.rows, self._shrink.rows, settings.window)
        self._columns = _shrink_by_window(back.columns, self._shrink.columns, settings.window)
        self._out = np.empty(geometry.target.shape, np.float32)

    def __call__(self, plane: Plane, hints: Hints) -> Plane:
        start = self._enlarge(plane)
        misfit = self._shrink(start)
        np.subtract(plane, misfit, out=misfit)
        _solve_blocks(start, misfit, self._rows, self._columns, self._settings, self._out)
        return self._out


def _shrink_by_window(axis: Axis, shrink: Taps, window: int) -> WindowShrink:
    inner = window - 2
    first = np.arange(0, axis.source, BLOCK) + BLOCK // 2 - inner // 2
    positions = float(axis.start) + np.arange(axis.target) * float(axis.step)
    low, high = np.searchsorted(positions, [first - 0.5 - 1e-9, first + inner - 0.5 + 1e-9])
    samples = low[:, None] + np.arange(max((high - low).max(), 1))
    present = samples < high[:, None]
    samples = np.minimum(samples, axis.target - 1)
    hits = shrink.inputs[samples][..., None] == (first[:, None] + np.arange(inner))[:, None, None, :]
    return WindowShrink(samples, (shrink.weights[samples][..., None] * hits).sum(axis=2) * present[..., None])


@kernel
def _solve_blocks(
    start: NDArray,
    misfit: NDArray,
    rows: WindowShrink,
    columns: WindowShrink,
    settings: Settings,
    out: NDArray,
) -> None:
    size = settings.window
    inner, middle = size - 2, size // 2
    count = inner * inner + 8  # the unknowns: the inner pixels, then a, then b
    pixels, weights = np.empty((size, size)), np.empty((inner, inner))
    matrix, step, moved = np.empty((count, count)), np.empty(count), np.empty(count)
    places, slopes = np.empty(9, np.int64), np.empty(9)
    row_grams, column_grams = _grams(rows.weights), _grams(columns.weights)
    height, width = start.shape
    for row in range(len(row_grams)):
        for column in range(len(column_grams)):
            top, left = row * BLOCK + BLOCK // 2 - middle, column * BLOCK + BLOCK // 2 - middle
            for y in range(size):
                for x in range(size):
                    pixels[y, x] = start[min(max(top + y, 0), height - 1), min(max(left + x, 0), width - 1)]
            moved[:] = 0
            busy = _busyness(pixels, settings.flat)
            if busy > 0:
                _weigh(pixels, settings, weights)
                for _ in range(settings.rounds):
                    _set_data_term(
                        row_grams[row], column_grams[column], moved, settings.fidelity, matrix, step
                    )
                    _add_misfit(misfit, rows, row, columns, column, settings.fidelity, step)
                    _add_models(pixels, weights, moved, settings, places, slopes, matrix, step)
                    _solve_in_place(matrix, step)
                    for i in range(count):
                        moved[i] += step[i]
                    for i in range(inner * inner):
                        pixels[1 + i // inner, 1 + i % inner] += step[i]
            for y in range(row * BLOCK, min((row + 1) * BLOCK, height)):
                for x in range(column * BLOCK, min((column + 1) * BLOCK, width)):
                    out[y, x] = start[y, x] + busy * moved[(y - top - 1) * inner + x - left - 1]


@inline
def _grams(weights: NDArray) -> NDArray:
    """DᵀD along one axis, for each block."""
    blocks, samples, inner = weights.shape
    grams = np.zeros((blocks, inner, inner))
    for block, sample, i, j in np.ndindex(blocks, samples, inner, inner):
        grams[block, i, j] += weights[block, sample, i] * weights[block, sample, j]
    return grams


@inline
def _busyness(pixels: NDArray, flat: float) -> float:
    """0 where the block differs from its centre by at most `flat` (RMS), rising to 1 at twice that."""
    middle, squares = len(pixels) // 2, 0.0
    for y in range(middle - 1, middle + 2):
        for x in range(middle - 1, middle + 2):
            squares += (pixels[y, x] - pixels[middle, middle]) ** 2
    spread = np.sqrt(squares / 8)
    return min(spread / flat - 1, 1.0) if spread > flat else 0.0


@inline
def _weigh(pixels: NDArray, settings: Settings, weights: NDArray) -> None:
    """The square of equation 6, for each inner pixel. It stops falling before it could turn denormal."""
    middle = len(pixels) // 2
    for y in range(1, len(pixels) - 1):
        for x in range(1, len(pixels) - 1):
            unlike = 0.0
            for model in range(2):
                for k in range(4):
                    dy, dx = _OFFSETS[model, k, 0], _OFFSETS[model, k, 1]
                    unlike += (pixels[y + dy, x + dx] - pixels[middle + dy, middle + dx]) ** 2
            far = (y - middle) ** 2 + (x - middle) ** 2
            exponent = unlike / settings.patch_scale + far / settings.distance_scale  # equations 7 and 8
            weights[y - 1, x - 1] = np.exp(-min(2 * exponent, 40))


@inline
def _set_data_term(
    down: NDArray, across: NDArray, moved: NDArray, fidelity: float, matrix: NDArray, right: NDArray
) -> None:
    """Start the normal equations of equation 13 with λ DᵀD, and with what the steps so far have explained."""
    inner = len(down)
    matrix[:] = 0
    right[:] = 0
    for i in range(inner * inner):
        explained, y, x = 0.0, i // inner, i % inner
        for v in range(inner):
            for u in range(inner):
                entry = fidelity * down[y, v] * across[x, u]
                matrix[i, v * inner + u] = entry
                explained += entry * moved[v * inner + u]
        right[i] = -explained
    for i in range(len(matrix)):
        matrix[i, i] += _PIXEL_DAMPING if i < inner * inner else _PARAMETER_DAMPING


@inline
def _add_misfit(
    misfit: NDArray,
    rows: WindowShrink,
    row: int,
    columns: WindowShrink,
    column: int,
    fidelity: float,
    right: NDArray,
) -> None:
    """Add λ Dᵀ (x - D y) for the bicubic start y."""
    (row_samples, down), (column_samples, across) = rows, columns
    inner = down.shape[2]
    for i in range(down.shape[1]):
        for x in range(inner):
            line = 0.0
            for j in range(across.shape[1]):
                line += misfit[row_samples[row, i], column_samples[column, j]] * across[column, j, x]
            for y in range(inner):
                right[y * inner + x] += fidelity * line * down[row, i, y]


@inline
def _add_models(
    pixels: NDArray,
    weights: NDArray,
    moved: NDArray,
    settings: Settings,
    places: NDArray,
    slopes: NDArray,
    matrix: NDArray,
    right: NDArray,
) -> None:
    """Add both models' errors, linearised as in equation 12. The window's border does not move."""
    inner = len(weights)
    for model, y, x in np.ndindex(2, inner, inner):
        error, used = pixels[y + 1, x + 1], 1
        places[0], slopes[0] = y * inner + x, 1.0
        for k in range(4):
            v, u = y + _OFFSETS[model, k, 0], x + _OFFSETS[model, k, 1]
            place = inner * inner + 4 * model + k
            parameter, neighbour = 0.25 + moved[place], pixels[v + 1, u + 1]
            error -= parameter * neighbour
            places[used], slopes[used] = place, -neighbour
            used += 1
            if 0 <= v < inner and 0 <= u < inner:
                places[used], slopes[used] = v * inner + u, -parameter
                used += 1
        weight = weights[y, x] * (settings.cross if model else settings.diagonal)
        for i in range(used):
            right[places[i]] -= weight * slopes[i] * error
            for j in range(used):
                matrix[places[i], places[j]] += weight * slopes[i] * slopes[j]


@inline
def _dot(a: NDArray, b: NDArray, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += a[k] * b[k]
    return total


@inline
def _solve_in_place(matrix: NDArray, right: NDArray) -> None:
    """Cholesky's method, written out because a LAPACK would bring threads of its own."""
    for i in range(len(right)):
        line = matrix[i]
        for j in range(i):
            line[j] = (line[j] - _dot(line, matrix[j], j)) / matrix[j, j]
        line[i] = np.sqrt(max(line[i] - _dot(line, line, i), 1e-9))
        right[i] = (right[i] - _dot(line, right, i)) / line[i]
    for i in range(len(right) - 1, -1, -1):
        right[i] /= matrix[i, i]
        for j in range(i):
            right[j] -= matrix[i, j] * right[i]
