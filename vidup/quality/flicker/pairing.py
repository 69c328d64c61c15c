"""Which frame of one video each frame of another shows, found from small sketches of both."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.geometry import Geometry, Size
from vidup.picture.frames import Frame
from vidup.resample import Resampler

Sketches = NDArray[np.int8]  # a row for each frame
Numbers = NDArray[np.int64]

NO_PARTNER = -1
_GRID = Size(32, 24)
_UNIT = 127  # a sketch's values lie between -1 and 1, in this many steps

_BLANK = 0.03  # the power of a sketch that shows only noise
_ALIKE = 0.6  # the correlation of sketches of one picture is above this, and that of two pictures below
_LEAST_SHARE = 1 / 3  # this share of the shorter video must be found in the other
_ROUNDING = 1e-4  # distances below this are only rounding
_AS_GOOD = 1.5  # a partner at this many times the least distance is as good as the nearest
_SURPRISE = 1.5  # the cost of a step that the times do not foretell; one frame that is plainly off costs more
_OTHER_PHASE = 0.1  # the cost of a step that is usual for the two frame rates, but not due here
_MOST_PROBES = 1000  # frames that are looked for in the whole of the other video
_AT_ONCE = 4096  # frames, to bound the memory
_NEAR = np.arange(-3, 4)
_MOVING = 0.01  # the distance between sketches of a scene in which something has plainly moved


class Sketched(NamedTuple):
    sketches: Sketches
    times: NDArray[np.float64]  # from the first frame's, and then the end of the last


def sketched(frames: Iterable[Frame]) -> Sketched:
    """A sketch is a frame's coarse detail. Brightness and contrast are left out, since they may flicker."""
    rows, times, size, end = bytearray(), [], None, 0.0
    for frame in frames:
        if frame.size != size:
            size, shrink = frame.size, Resampler.of(Geometry(frame.size, _GRID), taps.BILINEAR)
        small = shrink(frame.luma) * frame.gain
        padded = np.pad(small, 1, "edge")
        detail = small - (padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]) / 4
        # Strong edges count no more than middling ones, or two films would be alike by their black bars.
        rows += (
            np.rint(_UNIT * detail / (np.abs(detail) + 0.05 * small.std() + 1.5)).astype(np.int8).tobytes()
        )
        times.append(float(frame.time))
        end = float(frame.time + frame.duration)
    sketches = np.frombuffer(rows, np.int8).reshape(-1, _GRID.width * _GRID.height)
    return Sketched(sketches, np.array([*times, end]) - (times[0] if times else 0))


def by_time(own: Sketched, other: Sketched) -> Numbers:
    """For each frame of `other`, the one of `own` that is on show then, as FFmpeg rounds."""
    half_step = np.median(np.diff(other.times)) / 2
    shown = np.searchsorted(own.times[:-1], other.times[:-1] + half_step + 1e-9, "right") - 1
    return np.maximum.accumulate(shown)


def by_content(own: Sketches, other: Sketches, foretold: Numbers) -> Numbers:
    """For each frame of `other` its partner in `own`: the `foretold` one, unless the pictures object.

    It is the cheapest path, on which each frame pays for a worse partner than it could have, and each step
    for being another than was foretold.
    """
    steps, pace = np.diff(foretold, prepend=foretold[0]), _pace(foretold)
    probes = np.unique(np.linspace(0, len(other) - 1, _MOST_PROBES).astype(int))
    offsets = _nearest(own, other[probes]) - foretold[probes]
    states, totals, trail = foretold[:1], np.zeros(1), []
    for number, sketch in enumerate(other):
        at = int(np.searchsorted(probes, number))
        centres = [*(foretold[number] + offsets[max(at - 1, 0) : at + 1]), foretold[number]]
        centres += [*(states[np.argsort(totals, kind="stable")[:2]] + steps[number])]
        near = np.unique(np.clip(np.add.outer(centres, _NEAR), 0, len(own) - 1))
        step = near[:, None] - states
        costs = np.where(abs(step - pace) < 0.95, _OTHER_PHASE, _SURPRISE)
        costs[step == steps[number]] = 0
        if number:
            costs[step < 0] = np.inf
        distances = _distance(own[near], sketch) + _ROUNDING
        if _likeness(own[near[distances.argmin()]], sketch) < _ALIKE:  # such as a title that was added
            costs[step == 0], distances[:] = _OTHER_PHASE, 1
        costs += totals
        trail.append((near.astype(np.int32), costs.argmin(axis=1).astype(np.uint8)))
        states, totals = near, costs.min(axis=1) + np.log(np.maximum(distances / distances.min(), _AS_GOOD))
    partners, place = np.empty(len(other), np.int64), int(totals.argmin())
    for number in reversed(range(len(other))):
        partners[number], place = trail[number][0][place], trail[number][1][place]
    return partners


def misses_of(own: Sketches, other: Sketches, partners: Numbers) -> NDArray:
    """How far each frame of `other` is from its partner."""
    return np.array(
        [_distance(own[partner], sketch) for partner, sketch in zip(partners, other, strict=True)]
    )


def without_made_up(own: Sketches, other: Sketches, partners: Numbers) -> Numbers:
    """NO_PARTNER for frames that were added, or made between two of `own`. Repeats stay."""
    misses = misses_of(own, other, partners)
    kept, has_other_rate = partners.copy(), abs(_pace(partners) - 1) > 0.05
    for run in np.split(np.arange(len(partners)), np.flatnonzero(np.diff(partners)) + 1):
        if len(run) == 1 and not has_other_rate:
            continue
        best, partner = run[misses[run].argmin()], partners[run[0]]
        beside = own[[each for each in (partner - 1, partner + 1) if 0 <= each < len(own)] or [partner]]
        motions = _distance(beside, own[partner])
        kept[run[_distance(other[run], other[best]) > 0.02 * motions.min() + _ROUNDING]] = NO_PARTNER
        # At 60 frames from 24, half of the source's frames are never shown as they were.
        leans = (misses[best] + motions - _distance(beside, other[best])) / (2 * motions + _ROUNDING)
        usual = misses[max(best - 5, 0) : best + 6].min()
        if has_other_rate and leans.max() > 0.05 and misses[best] > _AS_GOOD * usual + _ROUNDING:
            kept[run] = NO_PARTNER
    return kept


def is_same_video(own: Sketches, other: Sketches, partners: Numbers) -> bool:
    """Whether enough of the pairs show one picture, and what moves in both moves alike."""
    pairs = [(own[partner], sketch) for partner, sketch in zip(partners, other, strict=True)]
    alike = [pair for pair in pairs if _likeness(*pair) >= _ALIKE]
    # Two videos may well share their black frames.
    blank = sum(max(map(_power, pair)) < _BLANK for pair in alike)
    if len(alike) - blank < _LEAST_SHARE * (min(len(own), len(other)) - blank):
        return False
    shared, powers = 0.0, np.zeros(2)
    for earlier, later in zip(alike, alike[4:], strict=False):
        changes = (np.array(later, np.float32) - earlier) / _UNIT
        shared, powers = shared + np.mean(changes[0] * changes[1]), powers + np.mean(changes**2, axis=1)
    both_move = powers.min() > max(_MOVING * len(alike), powers.max() / 2)
    return not both_move or shared > 0.25 * powers.max()


def is_blank(sketches: Sketches) -> bool:
    return all(_power(sketch) < _BLANK for sketch in sketches)


def _pace(partners: Numbers) -> float:
    """The usual step, without the jumps over parts that were cut out."""
    steps = np.diff(partners)
    return float(np.minimum(steps, np.median(steps) + 1).mean()) if len(steps) else 1.0


def _power(sketch: NDArray) -> float:
    return float(np.square(sketch, dtype=np.float32).mean()) / _UNIT**2


def _distance(sketches: NDArray, sketch: NDArray) -> NDArray:
    return np.square(np.subtract(sketches, sketch, dtype=np.float32)).mean(axis=-1) / _UNIT**2


def _likeness(one: NDArray, other: NDArray) -> float:
    """Their correlation, but two blank pictures are alike."""
    shared = float(np.multiply(one, other, dtype=np.float32).mean()) / _UNIT**2
    return float((shared + _BLANK) / np.sqrt((_power(one) + _BLANK) * (_power(other) + _BLANK)))


def _nearest(own: Sketches, wanted: Sketches) -> Numbers:
    """The frame of `own` that is most like each of `wanted`."""
    best, least = np.zeros(len(wanted), np.int64), np.full(len(wanted), np.inf)
    for first in range(0, len(own), _AT_ONCE):
        part = own[first : first + _AT_ONCE].astype(np.float32)
        distances = np.square(part).sum(axis=1) - 2 * wanted.astype(np.float32) @ part.T
        is_nearer = distances.min(axis=1) < least
        best[is_nearer] = first + distances.argmin(axis=1)[is_nearer]
        least = np.minimum(least, distances.min(axis=1))
    return best
