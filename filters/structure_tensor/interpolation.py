"""The directional kernels (equation 2), applied one lattice at a time."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.geometry import Size
from vidup.jit import inline, kernel
from vidup.plugin import Plane
from vidup.simd import LANES, Vector

from ..lattices import BELOW, CENTRE, KEPT, RIGHT, Lattices, Layout
from .directions import DIRECTIONS, DirectionFinder

# The taps of each step, as (down, across) in the doubled picture. Kernels are centrally symmetric, so
# each tap stands for itself and its opposite, and a kernel's weights add up to a half.
RESTORING = [(y, x) for y in range(-4, 5, 2) for x in range(-4, 5, 2)][:13]
FIRST = [(y, x) for y in (-3, -1) for x in (-3, -1, 1, 3)]
SECOND = [((y + x) // 2, (y - x) // 2) for y, x in FIRST]  # the same block, turned by 45°
STEPS = (RESTORING, FIRST, SECOND)


class Doubler:
    """Doubles planes of one size with the kernels in `weights`: (taps of all steps in order, direction)."""

    def __init__(self, source: Size, find_directions: DirectionFinder) -> None:
        self._lattices = lattices = Lattices(source)
        self._find_directions = find_directions
        self._tables = simd.zeros(sum(map(len, STEPS)), LANES)
        self.weights = self._tables[:, :DIRECTIONS]
        self._out = simd.zeros(2 * source.height, 2 * source.width)

        def pairs(taps: list[tuple[int, int]], around: tuple[int, int], shift: int = 0) -> tuple:
            """The offsets of each tap and its opposite. A tuple, so that the compiler unrolls the loop."""
            ends = np.array(around) + np.array(taps)[:, None] * np.array([1, -1])[:, None]
            return tuple(map(tuple, lattices.offsets(ends) + shift))

        self._restoring = pairs(RESTORING, KEPT, lattices.spare)
        self._first = pairs(FIRST, CENTRE)
        self._second = pairs(SECOND, RIGHT), pairs(SECOND, BELOW)
        self._centre = int(lattices.offsets(CENTRE))

    def __call__(self, plane: Plane) -> Plane:
        lattices = self._lattices
        picture = lattices.flat, lattices.layout
        restoring, first, second = np.split(self._tables, [len(RESTORING), len(RESTORING) + len(FIRST)])
        lattices[None][:] = plane
        lattices.mirror(None)
        directions = self._find_directions(lattices)
        _fill_lattice(*picture, self._restoring, restoring, directions[KEPT], 0)
        lattices.mirror(KEPT)
        _fill_lattice(*picture, self._first, first, directions[CENTRE], self._centre)
        lattices.mirror(CENTRE)
        _fill_the_rest(*picture, *self._second, second, directions, self._centre, self._out)
        return self._out


@inline
def _filtered(flat: NDArray, at: int, pairs: tuple, weights: NDArray, direction: Vector) -> Vector:
    value = simd.splat(0.0)
    for tap in range(len(pairs)):
        one, opposite = pairs[tap]
        weight = simd.lookup(simd.load(weights, (tap, 0)), direction)
        value += weight * (simd.load(flat, at + one) + simd.load(flat, at + opposite))
    return value


@kernel
def _fill_lattice(
    flat: NDArray, layout: Layout, pairs: tuple, weights: NDArray, directions: NDArray, target: int
) -> None:
    origin, stride, rows, columns = layout
    for row in range(rows):
        for x in range(0, columns, LANES):
            at = origin + row * stride + x
            simd.store(
                flat, at + target, _filtered(flat, at, pairs, weights, simd.load(directions, (row, x)))
            )


@kernel
def _fill_the_rest(
    flat: NDArray,
    layout: Layout,
    right_pairs: tuple,
    below_pairs: tuple,
    weights: NDArray,
    directions: NDArray,
    centre: int,
    out: Plane,
) -> None:
    """The second step, written straight into the doubled picture."""
    origin, stride, rows, columns = layout
    for row in range(rows):
        for x in range(0, columns, LANES):
            at, remaining = origin + row * stride + x, 2 * (columns - x)
            right = _filtered(flat, at, right_pairs, weights, simd.load(directions, (0, 1, row, x)))
            simd.store_pairs(out, (2 * row, 2 * x), simd.load(flat, at), right, remaining)
        for x in range(0, columns, LANES):
            at, remaining = origin + row * stride + x, 2 * (columns - x)
            below = _filtered(flat, at, below_pairs, weights, simd.load(directions, (1, 0, row, x)))
            simd.store_pairs(out, (2 * row + 1, 2 * x), below, simd.load(flat, at + centre), remaining)
