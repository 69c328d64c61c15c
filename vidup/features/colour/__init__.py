"""The part of `--restore` that mends colour. It runs after luma is restored, and is guided by it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from vidup.base.words import range_of
from vidup.features.feature import Feature, Request, Rows
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.restore import Restore

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.picture.frames import Frame
    from vidup.results.tally import Tally


@dataclass(frozen=True)
class Colour(Feature):
    name, is_enhancement = "colour restoration", True
    sharpness: float

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        has_colour = request.footage.format.model != "grey"
        return cls(request.asked["sharpness"]) if has_colour and Restore.is_wanted(request) else None

    def early_passes(self) -> list[Pass]:
        from vidup.features.colour.traits import REACH, with_colour_traits

        return [StreamPass(with_colour_traits, reach=REACH)]

    def passes(self) -> list[Pass]:
        from vidup.analysis.neighbours import MOTION_REACH
        from vidup.features.colour.restorer import ColourRestorer

        return [
            PoolPass(
                partial(ColourRestorer, self.sharpness),
                reach=MOTION_REACH,
                may_flicker=True,
                spares_repeats=True,
            )
        ]

    def settings(self) -> dict[str, Any]:
        return {"sharpness": self.sharpness}

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        if tally.frames:
            notes.detail(f"in colour it found: {tally.scenes.colour_mean().in_words()}")
        return {}

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        bleed = range_of(frame.colour_traits.bleed_across for frame in frames)
        return [("colour bleed", f"{bleed} source pixels")]
