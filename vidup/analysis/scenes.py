"""Scene cuts. `traits.estimate` finds them, and marks the frames for every later pass."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import sqrt
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from vidup.base.pool import NewWorker, Spread
from vidup.base.sliding import sliding_windows
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame

Measurement = TypeVar("Measurement")

_CUT_LIKENESS = 0.5  # block means correlate less than this across a cut
_UNCHANGED = 3  # levels
_LEAST_CUT = 0.03  # the share of the blocks that must change


def is_cut(before: NDArray, after: NDArray) -> bool:
    """Judge by the means of the same blocks in two frames."""
    if len(after) and np.mean(np.abs(after - before) > _UNCHANGED) < _LEAST_CUT:
        return False  # on a plain ground, one small thing that moves would decide the likeness
    return likeness(before, after) < _CUT_LIKENESS


def likeness(before: NDArray, after: NDArray) -> float:
    """The correlation of those means."""
    if not len(after):
        return 0.0
    before, after = before - before.mean(), after - after.mean()
    # The 1 makes two flat pictures alike.
    shared, first, second = (
        float((a * b).mean()) + 1 for a, b in ((before, after), (before, before), (after, after))
    )
    return shared / sqrt(first * second)


class InScene(Protocol):
    """A frame, or what stands for one."""

    @property
    def starts_scene(self) -> bool: ...


def scene_around(frames: Sequence[InScene], centre: int) -> range:
    """The places of those consecutive frames that are in the same scene as the one at `centre`."""
    first = max((place for place in range(centre + 1) if frames[place].starts_scene), default=0)
    later = (place for place in range(centre + 1, len(frames)) if frames[place].starts_scene)
    return range(first, next(later, len(frames)))


def each_measured(
    frames: Iterable[Frame], new_meter: NewWorker[Frame, Measurement], spread: Spread
) -> Iterator[tuple[Frame, Measurement]]:
    """Each frame, with what a meter reads from it without its torn rows."""

    def new_worker() -> Callable[[Frame], tuple[Frame, Measurement]]:
        meter = new_meter()
        return lambda frame: (frame, meter(untorn(frame)))

    return spread(new_worker, frames)


def with_scene(
    measured: Iterable[tuple[Frame, Measurement]], reach: int
) -> Iterator[tuple[Frame, list[Measurement], NDArray]]:
    """Each frame, the measurements of its scene within `reach` frames, and triangular weights for them."""
    for window, centre in sliding_windows(measured, reach, reach):
        places = scene_around([frame for frame, _ in window], centre)
        weights = reach + 1 - np.abs(np.array(places) - centre)
        yield window[centre][0], [window[place][1] for place in places], weights
