"""The small stages that bring frames into the form that the others expect."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from vidup.base.clock import Span
from vidup.pipeline.stage import Brief, Stage

if TYPE_CHECKING:
    from vidup.media.read.probe import Source
    from vidup.picture.frames import Frame

_LINGERING = Fraction(1, 4)  # seconds


@dataclass(frozen=True)
class TurnUpright(Stage):
    """The stages before it see the rows, and an RGB source's planes, as they were coded."""

    name = "upright"
    source: Source

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls(brief.source) if brief.source else None

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        from vidup.media.read.unpack import upright

        for index, frame in enumerate(frames):
            yield replace(upright(frame, self.source), index=index, unmended=None)


@dataclass(frozen=True)
class TrimLingering(Stage):
    """A frame that stays on show well across an end of the excerpt, as a slide does, ends there."""

    name = "trim"
    excerpt: Span

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return None if brief.options.excerpt == Span() else cls(brief.options.excerpt)

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        first, last = self.excerpt.start, self.excerpt.end
        for frame in frames:
            start, end = frame.time, frame.time + frame.duration
            if first is not None and start < first < end - _LINGERING:
                start = first
            if last is not None and start < last < end - _LINGERING:
                end = last
            yield replace(frame, time=start, duration=end - start)


class SpreadColours(Stage):
    """For an output with alpha, which the plan knows only once it has the encoder."""

    name = "spread"

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        from vidup.picture.transparency import with_colours_spread

        return map(with_colours_spread, frames)
