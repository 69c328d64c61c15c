"""The stages that look for both faults of a tape's lines. They share one stretch of frames as evidence."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from vidup.base.sliding import sliding_windows
from vidup.pipeline.stage import Brief, Look, Stage, Worker
from vidup.pipeline.stages.repair.faults import (
    OF_TAPE,
    is_asked_for,
    is_due,
    is_looked_for,
    time_between_looks,
)

if TYPE_CHECKING:
    from vidup.picture.frames import Frame


@dataclass(frozen=True)
class WeighTapeFaults(Stage):
    """Marks the frames around which dropouts are proven, and those where wobble is worth measuring."""

    name, reach, mends = "tape faults", 12, True

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls() if any(is_looked_for(fault, brief) for fault in OF_TAPE) else None

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        from vidup.repair.dropouts.find import are_proven
        from vidup.repair.wobble.proof import Proof

        for window, centre in sliding_windows(frames, self.reach, self.reach):
            frame = window[centre]
            if are_proven([each.findings["dropouts"] for each in window]):
                frame = frame.marked("dropouts")
            proof = Proof.total(each.findings["wobble"] for each in window if "wobble" in each.findings)
            if proof.is_suspicious:
                frame = frame.with_findings(may_wobble=True)
            yield frame

    def facts(self) -> dict:
        return {}


@dataclass(frozen=True)
class LookAtLines(Look):
    name, reach = "lines", 1
    period: Fraction | None  # between looks for wobble; None where every frame is measured anyway

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        if not WeighTapeFaults.planned(brief):
            return None
        return cls(None if is_asked_for("wobble", brief) else time_between_looks(brief))

    def context(self, frames: int) -> int:
        return frames + self.reach

    def new_worker(self) -> Worker:
        from vidup.repair.dropouts.find import count_sure_dropouts
        from vidup.repair.wobble.offsets import LineMeter
        from vidup.repair.wobble.proof import Proof

        meter = LineMeter()

        def look(window: Sequence[Frame], centre: int) -> Frame:
            frame = window[centre].with_findings(dropouts=count_sure_dropouts(window, centre))
            if self.period is None:
                return frame
            is_opening = frame.time < 2 * self.period  # a short clip has nothing else to go by
            if is_due(frame, self.period / (4 if is_opening else 1)) and (
                offsets := meter.quick(window, centre)
            ):
                return frame.with_findings(wobble=Proof.of(offsets), searched=meter.search.so_far())
            return frame

        return look
