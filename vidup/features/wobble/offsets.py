"""How far each line of a field lies from where the fields before and after put it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis import SMALLEST_SIDE
from vidup.analysis.field_motion import FieldAt
from vidup.analysis.motion import Motion
from vidup.analysis.padded import BLOCK, MARGIN, STRIDE, Padded, block_counts, new_padded
from vidup.analysis.warp import moved_difference
from vidup.features.wobble.search import FieldSearch
from vidup.jit import inline, kernel
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame, Order
from vidup.simd import LANES

_LEAST_NOISE = 2.0  # the variance that aliasing adds to a match, in levels
_ALIKE = 5.0  # neighbouring pixels whose errors go together
_UNEVEN_MOTION = 0.2  # the variance of what real motion leaves in a strip, in pixels
_COMMON_SHARE = 0.3  # of wobble's variance, which all lines of a field have in common


class Offsets(NamedTuple):
    """For each line: the sum of the partners' shifts, less its own for each partner."""

    partners: tuple[FieldAt, ...]  # one on each side, or just one at a cut
    sums: NDArray[np.float32]
    weights: NDArray[np.float32]  # one over the variance of each sum
    falls: NDArray[np.float32]  # (partner, line): how many lines lower its content lies there
    halves: NDArray[np.float32]  # (sums or weights, left or right, line): by each half of the line alone


Measured = tuple[list[Offsets], list[Offsets]]  # of a frame's even and odd rows


class _Match(NamedTuple):
    partner: FieldAt
    motion: Motion
    strips: NDArray[np.float32]  # (shift across or its variance or shift down, line, block column)


class LineMeter:
    """It owns scratch memory, so each thread needs its own."""

    def __init__(self) -> None:
        self.search = FieldSearch((0, 0))

    def __call__(self, window: Sequence[Frame], centre: int) -> Measured:
        """Measure each field against the same field of the frames around, and against the other fields."""
        if not self._take(window, centre):
            return [], []
        return self._against_both(0), self._against_both(1)

    def quick(self, window: Sequence[Frame], centre: int) -> list[Offsets]:
        """Measure only the even rows, and only against even rows."""
        same = self._matches(0, (-1, 0), (1, 0)) if self._take(window, centre) else []
        return [_combined(pair, 0) for pair in (same, self._lines_around(0))] if same else []

    def _take(self, window: Sequence[Frame], centre: int) -> bool:
        """Start on a frame. Returns whether it is large enough to measure."""
        near = {
            step: untorn(window[centre + step]) for step in (-1, 0, 1) if 0 <= centre + step < len(window)
        }
        if (shape := (near[0].size.height // 2, near[0].size.width)) != self.search.shape:
            self.search, self._difference = FieldSearch(shape), new_padded(shape)
        alike = {step: frame for step, frame in near.items() if frame.size == near[0].size}
        self.search.take(alike)
        self._flagged = near[0].flagged
        return min(near[0].size) >= SMALLEST_SIDE

    def _against_both(self, parity: int) -> list[Offsets]:
        pairs = [self._matches(parity, (-1, parity), (1, parity))]
        if other := self._matches(parity, (0, 1 - parity)):
            step = _side_of_the_third(pairs[0], other[0], self._flagged, parity)
            pairs.append(other + (self._matches(parity, (step, 1 - parity)) if step else other))
        if any(pairs):
            pairs.append(self._lines_around(parity))
        return [_combined(pair, parity) for pair in pairs if pair]

    def _lines_around(self, parity: int) -> list[_Match]:
        """Match each line with those above and below it, which shows quick wobble even in fast motion."""
        field, difference = self.search.plane((0, parity)), self._difference[1:-1]
        np.add(field[:-2], field[2:], out=difference)
        difference *= 0.5
        difference -= field[1:-1]
        still = np.zeros((*block_counts(self.search.shape), 2), np.float32)
        above = self._strips(field, still)
        above[1] *= 4  # a curve in the picture passes for a shift, and both matches share their error
        below = above.copy()
        above[2], below[2] = -1, 1
        return [_Match((0, parity), still, strips) for strips in (above, below)]

    def _strips(self, field: Padded, motion: Motion) -> NDArray[np.float32]:
        strips = np.empty((3, self.search.shape[0], motion.shape[1]), np.float32)
        _measure_strips(field, self._difference, motion, strips)
        return strips

    def _matches(self, parity: int, *partners: FieldAt) -> list[_Match]:
        own, matches = self.search.plane((0, parity)), []
        for partner in partners:
            if (motion := self.search.motion((0, parity), partner)) is not None:
                moved_difference(own, self.search.plane(partner), motion, self._difference)
                matches.append(_Match(partner, motion, self._strips(own, motion)))
        return matches


def _side_of_the_third(same: list[_Match], other: _Match, flagged: Order | None, parity: int) -> int:
    """The step to the frame whose other field is as far off in time as this frame's, on the opposite side.

    It is 0 if both fields of this frame show one moment. The flag decides only where little moves.
    """
    speed = np.mean([each.partner[0] * each.motion for each in same] or [0 * other.motion], 0).clip(-4, 4)
    apart = (other.motion - (parity - 0.5, 0)).clip(-2, 2)
    told = {None: 0, "tff": 0.5, "bff": -0.5}[flagged] * (1 - 2 * parity)
    later = ((apart * speed).mean() + 0.6 * told) / ((speed * speed).mean() + 0.6)
    return -int(np.clip(np.rint(2 * later), -1, 1))


def _combined(pair: list[_Match], parity: int) -> Offsets:
    strips = np.array([each.strips[..., 1:-2] for each in pair])  # the picture's own edges may be drawn in
    if len(pair) == 1:  # nothing cancels real motion, so take off what is common to many lines
        strips[0, 0] -= np.median(strips[0, 0], 0)
        strips[0, 1] += 0.5
    lines = np.empty((8, strips.shape[2]), np.float32)
    _average_lines(strips, lines)
    falls = lines[6 : 6 + len(pair)]
    half_lines = sum(parity - each.partner[1] for each in pair) / 2
    sums = _without_shake(lines[0], lines[1], falls.sum(0) - half_lines if len(pair) == 2 else None)
    partners = tuple(each.partner for each in pair)
    return Offsets(partners, sums, lines[1], falls, lines[2:6].reshape(2, 2, -1).swapaxes(0, 1))


def _without_shake(sums: NDArray, weights: NDArray, jolts_down: NDArray | None) -> NDArray:
    """Take a camera's jolt out of the sums. Like slow wobble it moves all lines, but also up or down."""
    weights = weights / (weights + 20) + 1e-6
    weights /= weights.sum()
    place = np.linspace(-1, 1, len(sums), dtype=np.float32)
    place -= weights @ place
    rest = sums.copy()
    shapes = np.ones_like(place), place / np.sqrt(weights @ place**2)
    amounts = [float(weights @ (sums * shape)) for shape in shapes]
    rest -= amounts[0] * shapes[0] + amounts[1] * shapes[1]
    by_wobble = _COMMON_SHARE * float(weights @ rest**2) + 1e-6
    for shape, amount in zip(shapes, amounts, strict=True):
        if jolts_down is not None:
            by_camera = (2 * weights @ (jolts_down * shape)) ** 2 + max(amount**2 / 4 - by_wobble, 0)
            rest += np.float32(amount * by_wobble / (by_wobble + by_camera)) * shape
    return rest


@inline
def _between_blocks(line: int) -> tuple[int, float]:
    """The row of blocks at or above a line, and the share of the next, as `moved_difference` blends them."""
    row, past = divmod(line, STRIDE)
    return row, min(max((past + 0.5 - (STRIDE - BLOCK // 2)) / (BLOCK - STRIDE), 0.0), 1.0)


@kernel
def _measure_strips(field: Padded, difference: Padded, motion: Motion, strips: NDArray) -> None:
    """For each line of each block: the block's motion, plus the shift that best explains what is left."""
    for line in range(strips.shape[1]):
        row, share = _between_blocks(line)
        y = MARGIN + line
        for column in range(strips.shape[2]):
            slopes = products = changes = simd.splat(0.0)
            left = MARGIN - BLOCK // 2 + column * STRIDE
            for x in range(left, left + BLOCK, LANES):
                change = simd.load(difference, (y, x))
                slope = 0.5 * (simd.load(field, (y, x + 1)) - simd.load(field, (y, x - 1)))
                slope += 0.25 * (simd.load(difference, (y, x + 1)) - simd.load(difference, (y, x - 1)))
                slopes, products = slopes + slope * slope, products + slope * change
                changes += change * change
            steepness, product = simd.total(slopes) + 1, simd.total(products)
            shift = -product / steepness
            noise = max(simd.total(changes) + shift * product, 0.0) / BLOCK + _LEAST_NOISE
            above, below = motion[row, column], motion[row + 1, column]
            strips[0, line, column] = above[1] + share * (below[1] - above[1]) + shift
            # Noise has slopes of its own, which place nothing.
            strips[1, line, column] = _ALIKE * noise / max(steepness - 2 * noise, 1e-3)
            strips[2, line, column] = above[0] + share * (below[0] - above[0])


@kernel
def _average_lines(strips: NDArray, lines: NDArray) -> None:
    """Write a sum and a weight for the whole line, its left half and its right half, and then the falls.

    Things that speed up or turn cover only a part of a line, so strips that stand out count for little.
    """
    last, columns = len(strips) - 1, strips.shape[3]
    sums, variances = np.empty(columns, np.float32), np.empty(columns, np.float32)
    for line in range(lines.shape[1]):
        for column in range(columns):
            sums[column] = strips[0, 0, line, column] + last * strips[last, 0, line, column]
            variances[column] = strips[0, 1, line, column] + last * strips[last, 1, line, column]
            variances[column] += _UNEVEN_MOTION
        for part in range(3):
            first, end = (0, 0, columns // 2)[part], (columns, columns // 2, columns)[part]
            mean = total = np.float32(0)
            for tolerance in (np.float32(30), np.float32(3), np.float32(3), np.float32(2)):
                weighted, total = np.float32(0), np.float32(1e-6)
                for column in range(np.uint64(first), np.uint64(end)):
                    weight = tolerance / (tolerance * variances[column] + (sums[column] - mean) ** 2)
                    weighted, total = weighted + weight * sums[column], total + weight
                mean = weighted / total
            lines[2 * part, line], lines[2 * part + 1, line] = mean, total
        for partner in range(len(strips)):
            weighted, total = np.float32(0), np.float32(1e-6)
            for column in range(columns):
                weight = np.float32(1) / variances[column]
                weighted, total = weighted + weight * strips[partner, 2, line, column], total + weight
            lines[6 + partner, line] = weighted / total
