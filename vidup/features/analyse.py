"""The stages that change no pixel, but mark each frame with what they find."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Self

from vidup.analysis import COLOUR_TRAITS_REACH, MOTION_REACH, REFINEMENT_REACH, TRAITS_REACH
from vidup.pipeline.stage import Brief, MeasuringStage, Rows, Stage

if TYPE_CHECKING:
    from vidup.base.pool import Spread
    from vidup.picture.frames import Frame


class FindTraits(MeasuringStage):
    name, reach = "traits", TRAITS_REACH

    @classmethod
    def planned(cls, brief: Brief) -> Self:
        return cls()

    def measured(self, frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        from vidup.analysis.traits.estimate import with_traits

        return with_traits(frames, spread)

    def findings(self, frames: Sequence[Frame]) -> Rows:
        return [
            (topic, _range_of(getattr(frame.traits, topic) for frame in frames) + " levels of 255")
            for topic in ("noise", "compression")
        ]


class RefineTraits(MeasuringStage):
    name, reach = "refined traits", REFINEMENT_REACH

    def measured(self, frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        from vidup.analysis.traits.refinement import with_refined_traits

        return with_refined_traits(frames, spread)

    def findings(self, frames: Sequence[Frame]) -> Rows:
        softness = ((frame.traits.softness_across + frame.traits.softness_down) / 2 for frame in frames)
        return [("softness", _range_of(softness) + " source pixels")]


class FindColourTraits(MeasuringStage):
    name, reach = "colour traits", COLOUR_TRAITS_REACH

    def measured(self, frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        from vidup.analysis.colour_traits import with_colour_traits

        return with_colour_traits(frames, spread)

    def findings(self, frames: Sequence[Frame]) -> Rows:
        bleed = (frame.colour_traits.bleed_across for frame in frames)
        return [("colour bleed", _range_of(bleed) + " source pixels")]


class FindMotion(Stage):
    name, reach = "motion", MOTION_REACH

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        from vidup.analysis.neighbours import with_motion

        return with_motion(frames)


def _range_of(values: Iterable[float]) -> str:
    least, *_, most = 2 * sorted(values)
    return " to ".join(dict.fromkeys((f"{least:.1f}", f"{most:.1f}")))
