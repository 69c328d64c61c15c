"""The features that have no flag. They give the others upright frames, with their scenes and their motion."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from vidup.base.clock import Span
from vidup.base.words import range_of
from vidup.features.feature import Feature, Request, Rows
from vidup.features.passes import Pass, StreamPass, each_frame

if TYPE_CHECKING:
    from vidup.base.pool import Spread
    from vidup.media.read.probe import Source
    from vidup.picture.frames import Frame

_LINGERING = Fraction(1, 4)  # seconds


@dataclass(frozen=True)
class Upright(Feature):
    """Turns the picture as the file asks, and makes YCbCr of RGB."""

    name = "upright"
    source: Source

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        return cls(request.source) if request.source else None

    def passes(self) -> list[Pass]:
        from vidup.media.read.unpack import upright

        def turned(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
            for index, frame in enumerate(frames):
                yield replace(upright(frame, self.source), index=index)

        return [StreamPass(turned)]


@dataclass(frozen=True)
class Excerpt(Feature):
    """Shortens a frame that stays on show well across an end of the excerpt, as a slide does."""

    name = "excerpt"
    span: Span

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        return None if request.options.excerpt == Span() else cls(request.options.excerpt)

    def passes(self) -> list[Pass]:
        return [replace(each_frame(self._trimmed), reach=1)]  # the first frame may begin before the span

    def _trimmed(self, frame: Frame) -> Frame:
        first, last = self.span.start, self.span.end
        start, end = frame.time, frame.time + frame.duration
        if first is not None and start < first < end - _LINGERING:
            start = first
        if last is not None and start < last < end - _LINGERING:
            end = last
        return replace(frame, time=start, duration=end - start)


class Scenes(Feature):
    """Finds the cuts, and the noise and compression of each scene."""

    name = "scenes"

    def passes(self) -> list[Pass]:
        from vidup.analysis.traits.estimate import TRAITS_REACH, with_traits

        return [StreamPass(with_traits, reach=TRAITS_REACH)]

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        return [
            ("noise", f"{range_of(frame.traits.noise for frame in frames)} levels of 255"),
            ("compression", f"{range_of(frame.traits.compression for frame in frames)} levels of 255"),
        ]


class Motion(Feature):
    """Gives each frame the motion to its neighbours, which is searched only when a later pass asks for it."""

    name = "motion"

    def passes(self) -> list[Pass]:
        from vidup.analysis.neighbours import MOTION_REACH, with_motion

        return [StreamPass(lambda frames, _: with_motion(frames), reach=MOTION_REACH)]
