"""The stage that restores colour, after luma and under its guidance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from vidup.analysis import MOTION_REACH
from vidup.pipeline.stage import Brief, PoolStage, Worker
from vidup.pipeline.stages.analyse import FindColourTraits, FindMotion, RefineTraits
from vidup.pipeline.stages.mend import Restore

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.pipeline.tally import Tally


@dataclass(frozen=True)
class RestoreColour(PoolStage):
    """Part of `--restore`."""

    name, reach, needs = "colour restoration", MOTION_REACH, (RefineTraits, FindColourTraits, FindMotion)
    sharpness: float
    only_cleans: bool = False  # for a job that began when restoration left bleed and shift alone

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        given = brief.source or brief.footage
        is_grey = given is not None and given.format.model == "grey"
        return cls(brief.asked["sharpness"]) if Restore.is_wanted(brief) and not is_grey else None

    def new_worker(self) -> Worker:
        from vidup.restore.colour.restorer import ColourRestorer

        return ColourRestorer(self.sharpness, self.only_cleans)

    def settings(self) -> dict[str, Any]:
        return {"sharpness": self.sharpness, "only_cleans": self.only_cleans}

    def resumed(self, settings: dict[str, Any]) -> Self:
        return replace(self, only_cleans=settings["only_cleans"])

    def facts(self) -> dict[str, Any]:
        return {}

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        if tally.frames:
            notes.detail(f"in colour it found: {tally.scenes.colour_mean().in_words()}")
        return {}
