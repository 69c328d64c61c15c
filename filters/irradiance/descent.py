"""The greedy minimisation of equation 4.

Blocks three apart in a row share no term of the energy, so a vector of them moves at once. To have
them side by side in memory, the picture is stored as (row, column % period, column // period), where
the period is three blocks. A sweep takes the rows of blocks in order, and in each the three sets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.geometry import Size
from vidup.jit import inline, kernel
from vidup.plugin import Plane
from vidup.simd import LANES, Vector

from .perturbations import CHOICES, REACH, Perturbations

_SETS = 3
_ONES = np.ones(LANES, np.float32)
# The energy is piecewise linear, so ties are common. A move must win by more than rounding.
TIE = 0.01
# The soft constraint costs this times the square of a block's drift beyond the threshold.
STIFFNESS = 200.0


class Place(NamedTuple):
    """Where a vector of blocks lies in the stored picture."""

    picture: NDArray
    top: int
    columns: NDArray  # for each column of a period, and `REACH` beyond, where it starts in a stored row
    left: int  # the blocks' first column, as an index into `columns`
    group: int  # the period of the first lane


class Descent:
    """Holds one enlarged picture while it is being improved."""

    def __init__(self, source: Size, factor: int, perturbations: Perturbations) -> None:
        self._source, self._perturbations = source, perturbations
        # A tuple, because the compiler knows its length and unrolls the loops over a block.
        self._block = tuple(range(factor))
        period, width = _SETS * factor, simd.whole_vectors(-(-source.width // _SETS)) + 2 * LANES
        self._picture = simd.zeros(source.height * factor + 2 * REACH, period, width)
        self._means = simd.zeros(source.height, _SETS, width)
        columns = np.arange(-REACH, period + REACH)
        self._columns = columns % period * width + columns // period + LANES
        self._terms = simd.zeros(perturbations.effects.shape[1], LANES)
        self._effects = np.empty_like(perturbations.effects)

    def load(self, picture: Plane) -> None:
        """Start from this picture. Beyond its borders lies its mirror image, which stays as it is now."""
        _scatter(picture, self._picture, self._block)

    def store(self, picture: Plane) -> None:
        _gather(self._picture, picture, self._block)

    def aim_at(self, source: Plane) -> None:
        """Set the block means of the soft constraint."""
        for index in range(_SETS):
            chosen = source[:, index::_SETS]
            self._means[:, index, : chosen.shape[1]] = chosen

    def sweep(self, step: float, threshold: float | None) -> float:
        """Visit every block; a threshold makes the constraint soft. Return the share that moved."""
        np.multiply(self._perturbations.effects, step, out=self._effects)
        moves = _sweep(
            self._picture.reshape(len(self._picture), -1),
            self._columns,
            self._source.width,
            self._block,
            self._perturbations.matrices,
            self._effects,
            np.float32(step),
            self._means,
            np.float32(-1 if threshold is None else threshold),
            self._terms,
        )
        return moves / (self._source.width * self._source.height * len(self._effects))


@inline
def _mirrored(index: int, count: int) -> int:
    index %= 2 * count
    return min(index, 2 * count - 1 - index)


@kernel
def _scatter(plane: Plane, picture: NDArray, block: tuple) -> None:
    period, (rows, columns) = _SETS * len(block), plane.shape
    for y in range(len(picture)):
        line, row = plane[_mirrored(y - REACH, rows)], picture[y]
        for group in range(columns // period):
            for phase in range(period):
                row[phase, np.uint64(LANES + group)] = line[np.uint64(group * period + phase)]
        for x in range(-REACH, 0):
            row[x % period, LANES + x // period] = line[_mirrored(x, columns)]
        for x in range(columns - columns % period, columns + REACH):
            row[x % period, LANES + x // period] = line[_mirrored(x, columns)]


@kernel
def _gather(picture: NDArray, plane: Plane, block: tuple) -> None:
    period, (rows, columns) = _SETS * len(block), plane.shape
    for y in range(rows):
        line, row = plane[y], picture[y + REACH]
        for group in range(columns // period):
            for phase in range(period):
                line[np.uint64(group * period + phase)] = row[phase, np.uint64(LANES + group)]
        for x in range(columns - columns % period, columns):
            line[x] = row[x % period, LANES + x // period]


@inline
def _pixel(place: Place, y: int, x: int) -> Vector:
    """The pixel at (y, x) from the corner of each block of a vector."""
    return simd.load(place.picture, (place.top + y, place.columns[np.uint64(place.left + x)] + place.group))


@inline
def _curvature(place: Place, y: int, x: int, down: int, across: int) -> Vector:
    """H₁₁ for across = 1, H₂₂ for down = 1."""
    return _pixel(place, y - down, x - across) + _pixel(place, y + down, x + across) - 2 * _pixel(place, y, x)


@inline
def _measure_terms(place: Place, size: int, terms: NDArray) -> None:
    """Every difference of neighbouring second derivatives that depends on the block."""
    count = 0
    for y in range(size):
        for x in range(-2, size + 1):
            simd.store(terms, (count, 0), _curvature(place, y, x + 1, 0, 1) - _curvature(place, y, x, 0, 1))
            count += 1
    for y in range(-2, size + 1):
        for x in range(size):
            simd.store(terms, (count, 0), _curvature(place, y + 1, x, 1, 0) - _curvature(place, y, x, 1, 0))
            count += 1
    for y in range(-1, size):
        for x in range(-1, size + 1):
            simd.store(terms, (count, 0), _curvature(place, y + 1, x, 0, 1) - _curvature(place, y, x, 0, 1))
            count += 1
    for y in range(-1, size + 1):
        for x in range(-1, size):
            simd.store(terms, (count, 0), _curvature(place, y, x + 1, 1, 0) - _curvature(place, y, x, 1, 0))
            count += 1


@inline
def _energies(terms: NDArray, effects: NDArray, visit: int) -> tuple[Vector, tuple]:
    """Scores that rank the block as it is, and after each choice, as the energy Σ|t + c| would.

    t is a term and c its change. |t + c| = 2 max(t, -c) - t - c. The sum of t is the same for all choices,
    and that of c is zero, so Σ max(t, -c) is half the energy plus a constant.
    """
    now = a = b = c = d = e = f = g = h = simd.splat(0.0)
    for index in range(len(terms)):
        term = simd.load(terms, (index, 0))
        now += simd.maximum(term, 0)
        a += simd.maximum(term, effects[visit, index, 0])
        b += simd.maximum(term, effects[visit, index, 1])
        c += simd.maximum(term, effects[visit, index, 2])
        d += simd.maximum(term, effects[visit, index, 3])
        e += simd.maximum(term, effects[visit, index, 4])
        f += simd.maximum(term, effects[visit, index, 5])
        g += simd.maximum(term, effects[visit, index, 6])
        h += simd.maximum(term, effects[visit, index, 7])
    return now, (a, b, c, d, e, f, g, h)


@inline
def _penalty(drift: Vector, threshold: np.float32) -> Vector:
    """Half the cost of the soft constraint."""
    excess = simd.maximum(abs(drift) - threshold, 0)
    return STIFFNESS / 2 * excess * excess


@kernel
def _sweep(
    picture: NDArray,
    columns: NDArray,
    width: int,
    block: tuple,
    matrices: NDArray,
    effects: NDArray,
    step: np.float32,
    means: NDArray,
    threshold: np.float32,
    terms: NDArray,
) -> float:
    size, soft, moves = len(block), threshold >= 0, 0.0
    for row in range(len(means)):
        for index in range(_SETS):
            top, left, count = REACH + row * size, REACH + index * size, (width - index + _SETS - 1) // _SETS
            for visit in range(len(matrices)):
                for group in range(0, count, LANES):
                    place = Place(picture, top, columns, left, group)
                    _measure_terms(place, size, terms)
                    least, energies = _energies(terms, effects, visit)
                    drift = choice = moved = simd.splat(0.0)
                    if soft:
                        for pixel in range(size * size):
                            drift += _pixel(place, pixel // size, pixel % size)
                        drift = drift / (size * size) - simd.load(means, (row, index, group))
                        least += _penalty(drift, threshold)
                    for candidate in range(CHOICES):
                        energy = energies[candidate]
                        if soft:
                            amount = matrices[visit, visit // size, visit % size, candidate]
                            energy += _penalty(drift + step * amount / (size * size), threshold)
                        limit = least - TIE / 2
                        choice = simd.where_less(energy, limit, candidate, choice)
                        moved = simd.where_less(energy, limit, 1, moved)
                        least = simd.where_less(energy, limit, energy, least)
                    moved *= simd.load_first(_ONES, 0, count - group)  # not beyond the border
                    for y in range(size):
                        for x in range(size):
                            change = step * moved * simd.lookup(simd.load(matrices, (visit, y, x, 0)), choice)
                            simd.store(
                                picture, (top + y, columns[left + x] + group), _pixel(place, y, x) + change
                            )
                    moves += simd.total(moved)
    return moves
