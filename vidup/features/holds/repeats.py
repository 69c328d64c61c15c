"""Which frames repeat the picture before them.

A drawing is held for a few frames after a plain change, and only coding and noise tell its frames apart.
A calm scene changes as little, but without such a change before it. Its frames repeat only if they are equal.
"""

from collections.abc import Iterable, Iterator
from math import hypot
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.base.pool import Spread, in_turn
from vidup.features.passes import REPEAT
from vidup.geometry import Geometry, Size
from vidup.picture.frames import Frame
from vidup.resample import Resampler

LONGEST_HOLD = 4  # frames
# A mark depends on the two holds before it, and each of three later passes may go back through one more.
REACH = 5 * LONGEST_HOLD
_CELL = 4  # samples down and across
_REGION = 8  # cells down and across
_MOST_ERROR = 3.0  # levels of noise and compression; more would hide real changes
_PLAIN = 2.5  # times what a cell may change by


class Limits(NamedTuple):
    """By how many levels a repeat may differ from the first frame of its hold."""

    pixel: float
    cell: float
    region: float  # the RMS that a shift of the region, or a change of its brightness, explains
    whole: float  # the same, for the whole picture

    @classmethod
    def of(cls, frame: Frame) -> "Limits":
        error = min(hypot(frame.traits.noise, frame.traits.compression), _MOST_ERROR)
        return cls(6 + 9 * error, 2 + 2.2 * error, 0.4 + 0.35 * error, 0.1 + 0.05 * error)


class Seen(NamedTuple):
    frame: Frame
    cells: NDArray[np.float32]  # the means of luma, in levels of 255


def with_repeats(frames: Iterable[Frame], spread: Spread = in_turn) -> Iterator[Frame]:
    """Mark each repeat, and give it the traits of its hold's first frame."""
    shrink, first, before, is_drawing, held = _Shrinker(), None, None, False, 0
    for frame in frames:
        seen = Seen(frame, shrink(frame.luma, frame.gain))
        if not (first and before) or frame.starts_scene or _layout(frame) != _layout(first.frame):
            is_repeat = is_drawing = False
        elif np.abs(seen.cells - before.cells).max() > _PLAIN * Limits.of(frame).cell:
            is_repeat, is_drawing = False, True
        elif is_drawing:
            is_repeat = is_drawing = held < LONGEST_HOLD and _is_alike(seen, first, shrink)
        else:
            is_repeat = _goes_on(frame, before.frame) and _are_equal(seen, before)
        first, before, held = (first, seen, held + 1) if is_repeat else (seen, seen, 1)
        yield (
            frame.with_traits(first.frame.traits).with_finding(REPEAT, True) if first and is_repeat else frame
        )


def _layout(frame: Frame) -> tuple:
    return frame.gain, frame.siting, frame.pixel_aspect, [plane.shape for plane in frame.planes]


def _goes_on(frame: Frame, before: Frame) -> bool:
    """A long still is divided into holds by time, so that chunks and one pass divide it alike."""
    return frame.number == before.number + 1 and frame.number % LONGEST_HOLD > 0


def _are_equal(seen: Seen, other: Seen) -> bool:
    pairs = (seen.cells, other.cells), *zip(seen.frame.planes, other.frame.planes, strict=True)
    return all(np.array_equal(*pair) for pair in pairs)


def _is_alike(seen: Seen, first: Seen, shrink: "_Shrinker") -> bool:
    limits, gain = Limits.of(first.frame), first.frame.gain
    if not _are_cells_alike(seen.cells, first.cells, limits):
        return False
    pairs = list(zip(seen.frame.planes, first.frame.planes, strict=True))
    return all(
        float((np.maximum(own, other) - np.minimum(own, other)).max()) * gain <= limits.pixel
        for own, other in pairs
    ) and all(_are_cells_alike(shrink(own, gain), shrink(other, gain), limits) for own, other in pairs[1:])


def _are_cells_alike(cells: NDArray, others: NDArray, limits: Limits) -> bool:
    """A slow pan or fade changes each cell as little as noise does, but its change follows the picture."""
    change = cells - others
    if np.abs(change).max() > limits.cell:
        return False
    padded = np.pad(cells + others, 1, "edge") / 2
    down, across = padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]
    for term in np.ones_like(change), down, across:
        shared, power = _sums(change * term), _sums(term * term) + 1
        is_local = (shared**2 / power > limits.region**2 * _REGION**2).any()
        if is_local or shared.sum() ** 2 / power.sum() > limits.whole**2 * change.size:
            return False
    return True


def _sums(cells: NDArray) -> NDArray:
    """Over each region."""
    rows, columns = (range(0, side, _REGION) for side in cells.shape)
    return np.asarray(np.add.reduceat(np.add.reduceat(cells, rows, 0), columns, 1))


class _Shrinker:
    """Gives the means of a plane's cells, in levels of 255."""

    def __init__(self) -> None:
        self._by_shape: dict[tuple[int, ...], Resampler] = {}

    def __call__(self, plane: NDArray, gain: float) -> NDArray[np.float32]:
        if plane.shape not in self._by_shape:
            size = Size(*plane.shape[::-1])
            cells = Size(*(-(-side // _CELL) for side in size))
            self._by_shape[plane.shape] = Resampler.of(Geometry(size, cells), taps.AREA)
        return self._by_shape[plane.shape](plane, gain=gain).copy()
