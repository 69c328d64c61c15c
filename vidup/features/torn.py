"""The band of torn lines at the foot of a tape's picture. Marking it keeps it out of every estimate."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

from vidup.features.crop import crop_wanted
from vidup.features.feature import Feature, Request, Rows
from vidup.features.passes import Pass, each_frame

if TYPE_CHECKING:
    from vidup.media.read.probe import Source
    from vidup.picture.frames import Frame

_PLACES = 8


@dataclass(frozen=True)
class TornRows(Feature):
    name, is_enhancement = "torn lines", True
    rows: int
    height: int  # of the pictures in which they were found

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        if request.source is None or not (rows := _torn_foot(request.source)):
            return None
        if crop_wanted(request.options, request.source) == "none":
            request.notes.say(
                f"the last {rows} lines are torn, as a video recorder leaves them; --crop auto removes them"
            )
        return cls(rows, request.footage.raster.size.height)

    def passes(self) -> list[Pass]:
        return [each_frame(self._marked)]

    def _marked(self, frame: Frame) -> Frame:
        return replace(frame, torn_rows=self.rows) if frame.size.height == self.height else frame

    def settings(self) -> dict[str, Any]:
        return {"rows": self.rows}

    def resumed(self, settings: dict[str, Any]) -> Self:
        return replace(self, rows=settings["rows"])

    def plan_fields(self) -> dict[str, Any]:
        return {"torn_rows": self.rows}

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        return [("torn lines", f"the last {self.rows}")]


def _torn_foot(source: Source) -> int:
    """Count the torn rows in samples of the file. If there are none, the first three pictures settle it."""
    from vidup.analysis.torn import may_have_torn_foot, torn_rows
    from vidup.media.read.glimpses import glimpses, lumas_above_black
    from vidup.media.read.orientation import Orientation

    if source.input.is_pipe or source.orientation != Orientation():
        return 0
    with closing(glimpses(source, _PLACES)) as pictures:
        lumas = lumas_above_black(source, pictures)
        first = list(islice(lumas, 3))
        rows = torn_rows([*first, *lumas])[1] if any(map(may_have_torn_foot, first)) else 0
    return rows if rows > 2 else 0  # every analogue picture ends in half a line
