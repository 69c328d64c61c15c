"""Making every frame progressive. The work is done in `media.interlace`, since it uses FFmpeg's filters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vidup.features.feature import Feature, Flag, Request, Rows, Switch
from vidup.features.passes import Pass, RetimingPass
from vidup.options import read_word

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.pool import Spread
    from vidup.base.words import Report
    from vidup.media.footage import Footage
    from vidup.media.interlace.treatments import Deinterlacing
    from vidup.picture.frames import Frame, Order
    from vidup.results.tally import Tally

MODES = ("auto", "off", "frame", "field", "ivtc")
_ORDERS: dict[str, Order] = {"top": "tff", "bottom": "bff"}
_DONE = {
    "field": "deinterlaced",
    "frame": "deinterlaced",
    "match": "frames put together",
    "ivtc": "film frames recovered",
}
_UNDONE = {"repeated": "repeats dropped", "blended": "double images dropped"}


@dataclass(frozen=True)
class Deinterlace(Feature):
    name = "deinterlace"
    switch: ClassVar[Switch] = Switch(
        "scan", "Interlaced: make it smooth", "--deinterlace", "auto", "off", is_always_shown=False
    )
    how: Deinterlacing
    footage: Footage

    @classmethod
    def flags(cls) -> list[Flag]:
        return [
            Flag(
                "deinterlace",
                "auto",
                partial(read_word, "deinterlace mode", known=MODES),
                "|".join(MODES),
                "remove the comb-like lines of TV and tape (default: auto, where needed). field gives the"
                " smoothest motion, frame half as many frames, and ivtc gets back the frames of a film",
            ),
            Flag(
                "field_order",
                None,
                partial(read_word, "field order", known=_ORDERS),
                "|".join(_ORDERS),
                "try the other one if motion jerks back and forth (default: as found)",
            ),
        ]

    @classmethod
    def plan(cls, request: Request) -> Self:
        from vidup.media.interlace.scan_type import choose_deinterlacing

        asked, order = request.asked["deinterlace"], _ORDERS.get(request.asked["field_order"])
        if request.source:
            how = choose_deinterlacing(request.source, asked, request.notes, order)
        else:
            how = _without_samples(asked, request.footage)
            how = replace(how, order=order, told_order=True) if order else how
        return cls(how, request.footage, is_on=asked != "off")

    def passes(self) -> list[Pass]:
        from vidup.media.interlace.deinterlace import deinterlaced, pictures_needed

        def run(pictures: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
            return deinterlaced(pictures, self.how, self.footage, spread)

        return [RetimingPass(run, partial(pictures_needed, self.how))]

    def settings(self) -> dict[str, Any]:
        return asdict(self.how)

    def resumed(self, settings: dict[str, Any]) -> Self:
        return replace(self, how=self.how.from_stored(settings))

    def plan_fields(self) -> dict[str, Any]:
        return {"deinterlace": self.how.mode}

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        from vidup.features.deinterlace.passages import summed_up

        mode, passages = summed_up(self.how, tally.passages, tally.end, notes)
        return {"deinterlace": mode, "passages": passages}

    def plan_words(self) -> Rows:
        return [("deinterlace", self.how.in_words(self.footage.rate))]

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        from vidup.media.interlace.treatments import SCAN_WORDS

        scans = ", ".join(dict.fromkeys(SCAN_WORDS[frame.scan] for frame in frames))
        return [("interlacing", scans if self.is_on else "not looked for")]

    def switch_label(self, frames: Sequence[Frame]) -> str | None:
        if self.how.mode == "off":
            return None
        return "Film made into video: get its frames back" if self.how.mode == "ivtc" else self.switch.label

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        if report["deinterlace"] not in _DONE:
            return []
        scans = {passage["scan"] for passage in report["passages"]}
        undone = [("Picture", words) for scan, words in _UNDONE.items() if scan in scans]
        return [("Picture", _DONE[report["deinterlace"]]), *undone]


def _without_samples(asked: str, footage: Footage) -> Deinterlacing:
    """Frames from no file cannot be sampled, so `auto` goes by the first one's flag."""
    from vidup.media.interlace.treatments import Deinterlacing, Passages

    if asked == "ivtc":
        return Deinterlacing("ivtc", passages=Passages("film", "film", told_film=True, usual_factor="4/5"))
    if asked == "off" or (asked == "auto" and not footage.flagged):
        return Deinterlacing()
    return Deinterlacing("frame" if asked == "frame" else "field")
