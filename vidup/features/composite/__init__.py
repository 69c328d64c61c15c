"""The part of `--restore` that undoes a composite decoder's errors: dot crawl, rainbows and luma's notch.

It runs before the deinterlacer, while the subcarrier's pattern is still in the fields.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from vidup.features.feature import Feature, Request, Rows
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.restore import Restore
from vidup.picture.findings import Mark

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.words import Report
    from vidup.picture.frames import Frame
    from vidup.results.tally import Tally

SYSTEM = Mark[str]("composite system")  # NTSC or PAL, on the frames that were decoded anew


@dataclass(frozen=True)
class Composite(Feature):
    name, is_enhancement = "composite", True
    is_screened: bool = True  # A preview has so few frames that searching them all is quicker.

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        is_wanted = request.footage.format.model == "yuv" and Restore.is_wanted(request)
        return cls(not request.hurried) if is_wanted else None

    def passes(self) -> list[Pass]:
        from vidup.features.composite import subcarrier
        from vidup.features.composite.decoder import CompositeDecoder

        reach = max(subcarrier.INVERTS_AFTER.values())
        screening = StreamPass(subcarrier.screened, reach=subcarrier.SCREENING_REACH)
        passes = [
            StreamPass(subcarrier.with_subcarrier, reach=subcarrier.REACH),
            PoolPass(
                CompositeDecoder, reach=reach, is_needed=lambda frame: frame.found(subcarrier.SUBCARRIER)
            ),
        ]
        return [screening, *passes] if self.is_screened else [*passes]

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        if not (systems := SYSTEM.counts(tally.marks)):
            return {}
        system, count = systems.most_common(1)[0]
        where = "" if count == tally.frames else f" in {count} of {tally.frames} frames"
        notes.detail(f"it was once composite video ({system}): reduced dot crawl and rainbows{where}")
        return {"composite": system}

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        systems = filter(None, (frame.found(SYSTEM) for frame in frames))
        return [("composite video", f"{system}, with dot crawl and rainbows") for system in systems]

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        return [("Source", "with dot crawl and rainbows")] if report["composite"] else []
