"""The direction of each pixel of the doubled picture, from the structure tensor (equation 1).

The derivatives sit half a pixel off the doubled grid, so each source sample has one a little
before it and one a little after it, along each axis. These are the two `side`s below.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.geometry import Size
from vidup.jit import inline, kernel
from vidup.simd import LANES, Vector

from ..lattices import Lattices, Layout

# 0 is no direction; 1 to 6 are gradients at 0°, 30°, ... 150° from the rows, turning downwards.
DIRECTIONS = 7
# The paper's "λ₁ ~ 0", as a squared slope: a twentieth of a level per doubled pixel is rounding.
FLAT = 0.05**2

_RING = 5  # source rows whose derivatives reach one row of averages


class Filters(NamedTuple):
    """Taps as tuples, so that the compiler keeps them in registers."""

    smooth: tuple  # along the axis that is not differentiated
    slope: tuple
    average: tuple  # one half of the tensor's symmetric average


class DirectionFinder:
    """Finds directions as (row parity, column parity, row, column), in a buffer that it reuses."""

    def __init__(
        self, source: Size, derivative_sigma: float, averaging_sigma: float, dominance: float
    ) -> None:
        half_steps = np.arange(-1.5, 2)
        smooth = np.exp(-(half_steps**2) / (2 * derivative_sigma**2))
        slope = half_steps * smooth
        average = np.exp(-(np.arange(-3.5, 0) ** 2) / (2 * averaging_sigma**2))
        filters = (
            _after_bicubic(smooth / smooth.sum()),
            _after_bicubic(slope / (slope @ half_steps)),
            average / (2 * average.sum()),
        )
        self._filters = Filters(*(tuple(taps.astype(np.float32)) for taps in filters))
        self._coherence = np.float32(((dominance - 1) / (dominance + 1)) ** 2)
        width = simd.whole_vectors(source.width)
        self._lines = simd.zeros(2, 2, width + 4 * LANES)
        self._products = simd.zeros(_RING, 2, 3, 2, width + 2 * LANES)
        self._averages = simd.zeros(2, 3, 2, width + 2 * LANES)
        self.directions = np.zeros((2, 2, source.height, width), np.uint8)

    def __call__(self, lattices: Lattices) -> NDArray[np.uint8]:
        """The directions of the source in the spare plane."""
        scratch = self._lines, self._products, self._averages
        source = lattices.flat[lattices.spare :]
        _find(source, lattices.layout, self._filters, self._coherence, *scratch, self.directions)
        return self.directions


def _after_bicubic(taps: NDArray) -> NDArray:
    """The paper filters a bicubic doubling. This gives the same result straight from five source samples.

    The taps are those of the side before the middle sample; the side after it has them reversed.
    """
    return np.convolve(taps, np.array([-1, 0, 9, 16, 9, 0, -1]) / 16)[1::2]


@inline
def _five(flat: NDArray, at: int, step: int) -> tuple:
    return (
        simd.load(flat, at - 2 * step),
        simd.load(flat, at - step),
        simd.load(flat, at),
        simd.load(flat, at + step),
        simd.load(flat, at + 2 * step),
    )


@inline
def _sides(samples: tuple, taps: tuple, sign: float) -> tuple[Vector, Vector]:
    """A filter before and after the middle of five samples; `sign` is -1 for an odd filter."""
    a, b, c, d, e = samples
    before = taps[0] * a + taps[1] * b + taps[2] * c + taps[3] * d + taps[4] * e
    after = taps[0] * e + taps[1] * d + taps[2] * c + taps[3] * b + taps[4] * a
    return before, sign * after


@inline
def _multiply_derivatives(
    source: NDArray, start: int, stride: int, smooth: tuple, slope: tuple, lines: NDArray, products: NDArray
) -> None:
    """The tensor's three products around one source row.

    `products` is indexed as [row side, which of vx², vx vy and vy², column side, column].
    """
    for x in range(0, products.shape[3], LANES):
        samples = _five(source, start + x, stride)
        smoothed, sloped = _sides(samples, smooth, 1.0), _sides(samples, slope, -1.0)
        for side in range(2):
            simd.store(lines, (side, 0, LANES + x), smoothed[side])
            simd.store(lines, (side, 1, LANES + x), sloped[side])
    for row_side in range(2):
        smoothed, sloped = lines[row_side, 0], lines[row_side, 1]
        for x in range(0, products.shape[3], LANES):
            across = _sides(_five(smoothed, LANES + x, 1), slope, -1.0)
            down = _sides(_five(sloped, LANES + x, 1), smooth, 1.0)
            for side in range(2):
                simd.store(products, (row_side, 0, side, x), across[side] * across[side])
                simd.store(products, (row_side, 1, side, x), across[side] * down[side])
                simd.store(products, (row_side, 2, side, x), down[side] * down[side])


@inline
def _average(before: tuple, after: tuple, taps: tuple) -> tuple[Vector, Vector]:
    """Average the values before and after five source samples.

    Returns the average centred on the middle sample, and the one halfway from it to the next.
    """
    on = (
        taps[0] * (after[0] + before[4])
        + taps[1] * (before[1] + after[3])
        + taps[2] * (after[1] + before[3])
        + taps[3] * (before[2] + after[2])
    )
    halfway = (
        taps[0] * (before[1] + after[4])
        + taps[1] * (after[1] + before[4])
        + taps[2] * (before[2] + after[3])
        + taps[3] * (after[2] + before[3])
    )
    return on, halfway


@inline
def _five_rows(ring: NDArray, row: int, side: int, x: int) -> tuple:
    return (
        simd.load(ring, (row % _RING, side, x)),
        simd.load(ring, ((row + 1) % _RING, side, x)),
        simd.load(ring, ((row + 2) % _RING, side, x)),
        simd.load(ring, ((row + 3) % _RING, side, x)),
        simd.load(ring, ((row + 4) % _RING, side, x)),
    )


@inline
def _quantise(xx: Vector, xy: Vector, yy: Vector, coherence: np.float32) -> Vector:
    """The direction of a tensor. (cosine, sine) has twice the eigenvector's angle, and length λ₁ - λ₂."""
    cosine, sine, trace = xx - yy, xy + xy, xx + yy
    oblique = simd.where_less(sine, 0, simd.where_less(cosine, 0, 5, 6), simd.where_less(cosine, 0, 3, 2))
    direction = simd.where_less(abs(sine) * 3**0.5, abs(cosine), simd.where_less(cosine, 0, 4, 1), oblique)
    least = simd.maximum(coherence * trace * trace, FLAT**2)
    return simd.where_less(least, cosine * cosine + sine * sine, direction, 0)


@kernel
def _find(
    source: NDArray,
    layout: Layout,
    filters: Filters,
    coherence: np.float32,
    lines: NDArray,
    products: NDArray,
    averages: NDArray,
    directions: NDArray,
) -> None:
    origin, stride, rows, columns = layout
    smooth, slope, average = filters
    ring, averaged_rows = products.reshape(_RING, 2, -1), averages.reshape(2, -1)
    for row in range(1 - _RING, rows):
        start = origin + (row + 2) * stride - LANES
        _multiply_derivatives(source, start, stride, smooth, slope, lines, products[(row + 4) % _RING])
        if row < 0:
            continue
        for x in range(0, ring.shape[2], LANES):
            on, halfway = _average(_five_rows(ring, row, 0, x), _five_rows(ring, row, 1, x), average)
            simd.store(averaged_rows, (0, x), on)
            simd.store(averaged_rows, (1, x), halfway)
        for row_parity in range(2):
            line = averaged_rows[row_parity]
            for x in range(0, columns, LANES):
                at = LANES + x
                xx = _average(_five(line, at, 1), _five(line, at + stride, 1), average)
                xy = _average(_five(line, at + 2 * stride, 1), _five(line, at + 3 * stride, 1), average)
                yy = _average(_five(line, at + 4 * stride, 1), _five(line, at + 5 * stride, 1), average)
                for parity in range(2):
                    direction = _quantise(xx[parity], xy[parity], yy[parity], coherence)
                    simd.store(directions, (row_parity, parity, row, x), direction)
