"""The stage that marks the band of torn lines at the foot of a tape's picture."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from vidup.pipeline.stage import Brief, Rows, Stage
from vidup.pipeline.stages.crop import crop_wanted

if TYPE_CHECKING:
    from vidup.picture.frames import Frame


@dataclass(frozen=True)
class MarkTornRows(Stage):
    name, mends = "torn rows", True
    rows: int
    height: int  # of the pictures in which they were found

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        from vidup.pipeline.framing import torn_foot

        if brief.source is None or not (rows := torn_foot(brief.source)):
            return None
        if crop_wanted(brief.options, brief.source) == "none":
            brief.notes.say(
                f"the last {rows} lines are torn, as a video recorder leaves them; --crop auto removes them"
            )
        return cls(rows, brief.source.raster.size.height)

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        return (
            replace(each, torn_rows=self.rows) if each.size.height == self.height else each for each in frames
        )

    def settings(self) -> dict[str, Any]:
        return {"rows": self.rows}

    def resumed(self, settings: dict[str, Any]) -> Self:
        return replace(self, rows=settings["rows"])

    def findings(self, frames: Sequence[Frame]) -> Rows:
        return [("torn lines", f"the last {self.rows}")]

    def facts(self) -> dict[str, Any]:
        return {"torn_rows": self.rows}
