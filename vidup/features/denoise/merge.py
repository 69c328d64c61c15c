"""Averages one plane with its moved neighbours, as far as each agrees with it."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.motion import Motion
from vidup.analysis.padded import MARGIN, Padded, PlaneShape, copy_into, new_padded
from vidup.analysis.warp import moved_difference
from vidup.jit import inline, kernel
from vidup.simd import LANE_NUMBERS, LANES

_RADIUS = 3  # agreement is judged for a pair of rows at once, over this many more pixels on each side
_AREA = (2 * _RADIUS + 2) * (2 * _RADIUS + 1)
# The power of the difference of two frames of unit white noise, below and above a 3x3 binomial filter.
_COARSE_NOISE, _FINE_NOISE = 2 * 0.14, 2 * 0.64
_COARSE_TOLERANCE = 1.5  # real noise is coarser than white
# A neighbour's weight falls to zero as the difference's power goes from half this to this, in units of σ².
# The error on the tuning clips changes by under 1% from 8 to 24.
_MISMATCH_LIMIT = 12.0


class Merger:
    """For planes of one shape: `begin`, then `load` and `add` for each neighbour, then `finish`."""

    def __init__(self, shape: PlaneShape) -> None:
        self.shape = shape
        self.current, self.neighbour, self.trust, self._difference, self._coarse = (
            new_padded(shape) for _ in range(5)
        )
        # Per band, the weighted sum of the differences and the sum of the weights.
        self._sums = simd.zeros(shape[0] + shape[0] % 2, 4, self.current.shape[1] - 2 * MARGIN)
        self._powers = simd.zeros(2, self.current.shape[1])

    def begin(self, plane: NDArray) -> None:
        copy_into(self.current, plane)
        self._sums.fill(0)

    def load(self, plane: NDArray) -> None:
        copy_into(self.neighbour, plane)

    def add(self, motion: Motion, sigma: float) -> None:
        """`trust` caps each pixel's weight, and is left at the weight that its fine band got."""
        moved_difference(self.current, self.neighbour, motion, self._difference)
        _blur(self._difference, self._coarse)
        scale = 1 / (sigma**2 * _AREA)
        _weigh(self._difference, self._coarse, scale, self._powers, self.trust, self._sums)

    def finish(self) -> tuple[NDArray[np.float32], float]:
        """A new plane, and the share of the noise's power that is left in it."""
        out = np.empty(self.shape, np.float32)
        return out, _average(self.current, self._sums, out) / out.size


@inline
def _blurred_across(plane: Padded, y: int, x: int) -> simd.Vector:
    return simd.load(plane, (y, x - 1)) + 2 * simd.load(plane, (y, x)) + simd.load(plane, (y, x + 1))


@kernel
def _blur(plane: Padded, out: Padded) -> None:
    for y in range(MARGIN - _RADIUS, plane.shape[0] - MARGIN + _RADIUS):
        for x in range(MARGIN - LANES, plane.shape[1] - MARGIN + LANES, LANES):
            total = _blurred_across(plane, y - 1, x) + 2 * _blurred_across(plane, y, x)
            simd.store(out, (y, x), (total + _blurred_across(plane, y + 1, x)) * (1 / 16))


@inline
def _agreement(power: simd.Vector, noise: float) -> simd.Vector:
    """The Wiener weight: the power of one frame's noise over that of noise and mismatch together."""
    return noise / simd.maximum(2 * power - noise, noise)


@inline
def _accumulate(sums: NDArray, y: int, band: int, x: int, weight: simd.Vector, value: simd.Vector) -> None:
    y, x = y - MARGIN, x - MARGIN
    simd.store(sums, (y, 2 * band, x), simd.load(sums, (y, 2 * band, x)) + weight * value)
    simd.store(sums, (y, 2 * band + 1, x), simd.load(sums, (y, 2 * band + 1, x)) + weight)


@kernel
def _weigh(
    difference: Padded, coarse: Padded, scale: float, powers: NDArray, trust: Padded, sums: NDArray
) -> None:
    for y in range(MARGIN, MARGIN + len(sums), 2):
        for x in range(MARGIN - LANES, difference.shape[1] - MARGIN + LANES, LANES):
            coarse_power = fine_power = simd.splat(0.0)
            for down in range(-_RADIUS, _RADIUS + 2):
                low = simd.load(coarse, (y + down, x))
                high = simd.load(difference, (y + down, x)) - low
                coarse_power += low * low
                fine_power += high * high
            simd.store(powers, (0, x), coarse_power * scale)
            simd.store(powers, (1, x), fine_power * scale)
        for x in range(MARGIN, difference.shape[1] - MARGIN, LANES):
            coarse_power = fine_power = simd.splat(0.0)
            for across in range(-_RADIUS, _RADIUS + 1):
                coarse_power += simd.load(powers, (0, x + across))
                fine_power += simd.load(powers, (1, x + across))
            cap = simd.maximum(2 - (coarse_power + fine_power) * (2 / _MISMATCH_LIMIT), 0.0)
            cap = simd.minimum(cap, simd.load(trust, (y, x)))
            coarse_weight = cap * _agreement(coarse_power, _COARSE_TOLERANCE * _COARSE_NOISE)
            fine_weight = cap * _agreement(fine_power, _FINE_NOISE)
            for row in range(y, y + 2):
                low = simd.load(coarse, (row, x))
                _accumulate(sums, row, 0, x, coarse_weight, low)
                _accumulate(sums, row, 1, x, fine_weight, simd.load(difference, (row, x)) - low)
                simd.store(trust, (row, x), fine_weight)


@kernel
def _average(current: Padded, sums: NDArray, out: NDArray) -> float:
    rows, columns = out.shape
    noise_left = 0.0
    for y in range(rows):
        row_total = simd.splat(0.0)
        for x in range(0, columns, LANES):
            coarse_share = 1 / (1 + simd.load(sums, (y, 1, x)))
            fine_share = 1 / (1 + simd.load(sums, (y, 3, x)))
            correction = coarse_share * simd.load(sums, (y, 0, x)) + fine_share * simd.load(sums, (y, 2, x))
            simd.store_first(
                out, (y, x), simd.load(current, (MARGIN + y, MARGIN + x)) + correction, columns - x
            )
            row_total += simd.where_less(simd.load(LANE_NUMBERS, 0), columns - x, fine_share, 0.0)
        noise_left += simd.total(row_total)
    return noise_left
