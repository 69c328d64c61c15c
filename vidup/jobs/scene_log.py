"""The traits that restoration worked with, scene by scene."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vidup.picture.frames import Frame, Traits
from vidup.results import Scene

_UNITS = 1000  # sums are kept as whole thousandths, so that chunks add up to exactly what one pass gives


class Stretch(NamedTuple):
    """A scene, or the part of one that lies in a chunk."""

    starts_scene: bool
    start: float
    end: float
    frames: int
    sums: list[int]


@dataclass
class SceneLog:
    stretches: list[Stretch] = field(default_factory=list)

    def add(self, frame: Frame) -> None:
        times = float(frame.time), float(frame.time + frame.duration)
        self.extend([Stretch(frame.starts_scene, *times, 1, [round(_UNITS * each) for each in frame.traits])])

    def extend(self, later: list[Stretch]) -> None:
        for stretch in later:
            if self.stretches and not stretch.starts_scene:
                last = self.stretches.pop()
                sums = [a + b for a, b in zip(last.sums, stretch.sums, strict=True)]
                stretch = last._replace(end=stretch.end, frames=last.frames + stretch.frames, sums=sums)
            self.stretches.append(stretch)

    def scenes(self) -> tuple[Scene, ...]:
        return tuple(
            Scene(each.start, each.end, *(round(total / each.frames / _UNITS, 2) for total in each.sums))
            for each in self.stretches
        )

    def mean(self) -> Traits:
        sums = np.sum([each.sums for each in self.stretches], 0)
        return Traits(*(sums / _UNITS / sum(each.frames for each in self.stretches)).tolist())
