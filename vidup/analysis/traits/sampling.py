"""A scene's mean of a slow measurement. Where each field has become a frame, half of them are enough."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.base.once import Once
from vidup.base.pool import NewWorker, Ready, Spread
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame

_GOLDEN = 0.6180339887  # steps of this make an irregular sample, which follows no codec's pattern of frames
_SHORT_SCENE = 12  # frames; half of so few would give an unsteady mean


class Sampled(NamedTuple):
    is_in_sample: bool
    measurement: Once[NDArray]


def some_measured(
    frames: Iterable[Frame], new_meter: NewWorker[Frame, NDArray], spread: Spread
) -> Iterator[tuple[Frame, Sampled]]:
    """Each frame, with what a meter reads from it without its torn rows. Only the sample is read at once."""
    own = threading.local()

    def read(frame: Frame) -> NDArray:
        if not hasattr(own, "meter"):
            own.meter = new_meter()
        return np.asarray(own.meter(untorn(frame)))

    def read_now(task: tuple[Frame, Sampled]) -> tuple[Frame, Sampled]:
        task[1].measurement()
        return task

    tasks = ((frame, Sampled(_is_in_sample(frame), Once(read, frame))) for frame in frames)
    return spread(lambda: read_now, (task if task[1].is_in_sample else Ready(task) for task in tasks))


def _is_in_sample(frame: Frame) -> bool:
    return frame.real_rows is None or frame.number * _GOLDEN % 1 < 0.5


def sample_mean(scene: Sequence[Sampled], weights: NDArray) -> NDArray:
    """Of what `with_scene` gives."""
    places = [place for place, each in enumerate(scene) if each.is_in_sample]
    if not places or len(scene) <= _SHORT_SCENE:
        places = list(range(len(scene)))
    shares = weights[places] / weights[places].sum()
    return np.asarray((shares[:, None] * [scene[place].measurement() for place in places]).sum(0))
