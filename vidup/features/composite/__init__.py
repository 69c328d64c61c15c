"""The stages that find composite video and decode it anew, while its pattern is still in the fields."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

from vidup.analysis import CARRIER_REACH, INVERTS_AFTER
from vidup.pipeline.stage import Brief, MeasuringStage, PoolStage, Rows, Worker
from vidup.pipeline.stages.mend import Restore

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.pool import Spread
    from vidup.picture.frames import Frame
    from vidup.pipeline.tally import Tally


class FindCarrier(MeasuringStage):
    name, reach = "carrier", CARRIER_REACH

    def measured(self, frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        from vidup.analysis.carrier import with_carrier

        return with_carrier(frames, spread)


class DecodeComposite(PoolStage):
    """Part of `--restore`."""

    name, reach, needs = "composite", max(INVERTS_AFTER.values()), (FindCarrier,)

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        given = brief.source or brief.footage
        is_yuv = given is None or given.format.model == "yuv"
        return cls() if is_yuv and Restore.is_wanted(brief) else None

    def new_worker(self) -> Worker:
        from vidup.restore.composite.decoder import CompositeDecoder

        return CompositeDecoder()

    def findings(self, frames: Sequence[Frame]) -> Rows:
        carriers = filter(None, (frame.carrier for frame in frames))
        return [("composite video", f"{each.system}, with dot crawl and rainbows") for each in carriers]

    def facts(self) -> dict[str, Any]:
        return {}

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        system = max(INVERTS_AFTER, key=tally.marks.__getitem__)
        if count := tally.marks[system]:
            where = "" if count == tally.frames else f" in {count} of {tally.frames} frames"
            notes.detail(f"it was once composite video ({system}): reduced dot crawl and rainbows{where}")
        return {"composite": system if count else None}
