"""The part of `--restore` that levels a tape's fields, where the recorder's two heads differ.

It runs before the deinterlacer, which would turn the difference into flutter. The lines that it leaves were
drawn, so afterwards it keeps the network from changing them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from vidup.analysis import TAPE_LINES
from vidup.features.feature import Feature, Request, Rows
from vidup.features.passes import Pass, each_frame
from vidup.features.restore import Restore
from vidup.picture.findings import Mark

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.words import Report
    from vidup.results.tally import Tally

LEVELLED = Mark[bool]("fields levelled")


class Heads(Feature):
    name, is_enhancement = "field levels", True

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        may_be_tape = request.footage.raster.size.height <= TAPE_LINES
        return cls() if may_be_tape and Restore.is_wanted(request) else None

    def early_passes(self) -> list[Pass]:
        from vidup.features.heads.passes import look, mend

        return [look(), mend()]

    def passes(self) -> list[Pass]:
        from vidup.features.heads.passes import with_its_scanlines

        return [each_frame(with_its_scanlines)]

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        if not (count := LEVELLED.counts(tally.marks).total()):
            return {}
        notes.detail(f"the two fields differed in brightness or colour: levelled {count} frames")
        return {"levelled_frames": count}

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        return [("Mended", "levelled the tape's uneven fields")] if report.get("levelled_frames") else []
