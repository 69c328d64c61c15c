"""A hand's shake and a film gate's weave: `camera` measures, `path` plans, and `view` moves the picture.

Lettering that was burnt in does not shake: `stamps` finds it, and `keeping` leaves it in place.

The picture is moved only after restoration, which needs the source's own rows, blocks and motion.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from vidup.features.passes import Pass
from vidup.features.repair import FaultWords, Repair
from vidup.picture.findings import Mark

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.words import Report
    from vidup.results.tally import Tally

MARGIN = Mark[float]("shake margin")  # the share of the width and height that steadying cut off


class Shake(Repair):
    name, rank = "shake", 5
    words = FaultWords(
        "the picture shakes",
        "steady it",
        "steadies it",
        "steadied the picture",
        cost="steadying cuts off the picture's edges",
    )

    def early_passes(self) -> list[Pass]:
        from vidup.features.shake.passes import look, plan_views

        return [look(self), plan_views()] if self.is_on else [look(self)]

    def passes(self) -> list[Pass]:
        from vidup.features.shake.passes import mend

        return [mend(self)] if self.is_on else []

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        if not (margins := MARGIN.counts(tally.marks)):
            return {}
        mean, most = sum(margin * count for margin, count in margins.items()) / tally.frames, max(margins)
        notes.detail(
            f"steadying cut off {mean:.1%} of the width and height on average, and {most:.1%} at most"
        )
        return {"shake_margin": {"mean": round(mean, 4), "most": most}}

    @classmethod
    def done_words(cls, report: Report) -> str:
        if not (margin := report.get("shake_margin")):
            return cls.words.done
        share = "under 1%" if margin["mean"] < 0.01 else f"{margin['mean']:.0%}"
        return f"{cls.words.done} (which cut off {share} of its width and height)"
