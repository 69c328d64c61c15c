"""The part of `--restore` that finds frames which repeat a picture, so that it is restored only once."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from vidup.features.feature import Feature, Request
from vidup.features.passes import REPEAT, Pass, StreamPass
from vidup.features.restore import Restore

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.results.tally import Tally


class Holds(Feature):
    name = "held frames"

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        return cls() if Restore.is_wanted(request) else None

    def passes(self) -> list[Pass]:
        from vidup.features.holds.repeats import REACH, with_repeats

        return [StreamPass(with_repeats, reach=REACH)]

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        if not (count := REPEAT.counts(tally.marks).total()):
            return {}
        notes.detail(f"{count} of {tally.frames} frames repeat a picture, which was restored only once")
        return {"held_frames": count}
