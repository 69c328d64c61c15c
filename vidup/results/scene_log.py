"""The traits that restoration worked with, scene by scene."""

from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from vidup.picture.frames import ColourTraits, Frame, Traits
from vidup.results import Scene

_UNITS = 1000  # sums are kept as whole thousandths, so that chunks add up to exactly what one pass gives


class ScenePart(NamedTuple):
    """A scene, or the part of one that lies in a chunk."""

    starts_scene: bool
    start: float
    end: float
    frames: int
    sums: list[int]  # of the traits, then of the colour traits, which an older release did not store


@dataclass
class SceneLog:
    parts: list[ScenePart] = field(default_factory=list)

    def add(self, frame: Frame) -> None:
        times = float(frame.time), float(frame.time + frame.duration)
        amounts = [round(_UNITS * each) for each in (*frame.traits, *frame.colour_traits)]
        self.extend([ScenePart(frame.starts_scene, *times, 1, amounts)])

    def extend(self, later: list[ScenePart]) -> None:
        for part in later:
            if self.parts and not part.starts_scene:
                last = self.parts.pop()
                sums = [a + b for a, b in zip_longest(last.sums, part.sums, fillvalue=0)]
                part = last._replace(end=part.end, frames=last.frames + part.frames, sums=sums)
            self.parts.append(part)

    def scenes(self) -> tuple[Scene, ...]:
        return tuple(
            Scene(each.start, each.end, *(round(total / each.frames / _UNITS, 2) for total in each.sums))
            for each in self.parts
        )

    def mean(self) -> Traits:
        return Traits(*self._means()[: len(Traits._fields)])

    def colour_mean(self) -> ColourTraits:
        return ColourTraits(*self._means()[len(Traits._fields) :])

    def _means(self) -> list[float]:
        frames, columns = sum(each.frames for each in self.parts), (each.sums for each in self.parts)
        return [sum(column) / _UNITS / frames for column in zip_longest(*columns, fillvalue=0)]
