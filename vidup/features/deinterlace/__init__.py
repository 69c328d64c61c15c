"""The stage that makes every frame progressive."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from vidup.base import words
from vidup.options import read_word
from vidup.pipeline.stage import Brief, Flag, MeasuringStage, Rows

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.pool import Spread
    from vidup.media.interlace.treatments import Deinterlacing
    from vidup.media.read.probe import Source
    from vidup.picture.frames import Frame, Order
    from vidup.pipeline.footage import Footage
    from vidup.pipeline.tally import Tally

MODES = ("auto", "off", "frame", "field", "ivtc")
_read = partial(read_word, "deinterlace mode", known=MODES)
_ORDERS: dict[str, Order] = {"top": "tff", "bottom": "bff"}
_read_order = partial(read_word, "field order", known=_ORDERS)


@dataclass(frozen=True)
class Deinterlace(MeasuringStage):
    name = "deinterlace"
    flags = (
        Flag(
            name,
            "auto",
            _read,
            "|".join(MODES),
            "remove the comb-like lines of TV and tape (default: auto, where needed). field gives the"
            " smoothest motion, frame half as many frames, and ivtc gets back the frames of a film",
        ),
        Flag(
            "field_order",
            None,
            _read_order,
            "|".join(_ORDERS),
            "try the other one if motion jerks back and forth (default: as found)",
        ),
    )
    how: Deinterlacing
    source: Source | Footage
    has_looked: bool = True  # for the scan type

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        from vidup.media.interlace.scan_type import choose_deinterlacing

        source, asked = brief.source, brief.asked["deinterlace"]
        told = _ORDERS.get(brief.asked["field_order"])
        if source is None:
            if not brief.footage:
                return None
            how = _as_told(asked, brief.footage)
            return cls(replace(how, order=told, told_order=True) if told else how, brief.footage)
        return cls(choose_deinterlacing(source, asked, brief.notes, told), source, asked != "off")

    def measured(self, frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        from vidup.media.interlace.deinterlace import deinterlaced

        return deinterlaced(frames, self.how, self.source, spread)

    def context(self, frames: int) -> int:
        from vidup.media.interlace.deinterlace import pictures_needed

        return pictures_needed(self.how, frames)

    def settings(self) -> dict[str, Any]:
        return self.how.stored()

    def resumed(self, settings: dict[str, Any]) -> Self:
        return replace(self, how=self.how.from_stored(settings))

    def in_words(self) -> Rows:
        return [("deinterlace", self.how.in_words())]

    def findings(self, frames: Sequence[Frame]) -> Rows:
        scans = ", ".join(dict.fromkeys(words.SCANS[frame.scan] for frame in frames))
        return [("interlacing", scans if self.has_looked else "not looked for")]

    def facts(self) -> dict[str, Any]:
        return {"deinterlace": self.how.mode}

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        from vidup.pipeline.passages import summed_up

        mode, passages = summed_up(self.how, tally.passages, tally.end, notes)
        return {"deinterlace": mode, "passages": passages}


def _as_told(asked: str, footage: Footage) -> Deinterlacing:
    """Frames from no file cannot be sampled, so `auto` goes by the first one's flag."""
    from vidup.media.interlace.treatments import Deinterlacing, Passages

    if asked == "ivtc":
        return Deinterlacing("ivtc", passages=Passages("film", "film", told_film=True, usual_factor="4/5"))
    if asked == "off" or (asked == "auto" and not footage.flagged):
        return Deinterlacing()
    return Deinterlacing("frame" if asked == "frame" else "field")
