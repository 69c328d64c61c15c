"""The stages that measure wobbling lines, and straighten them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from vidup.pipeline.stage import Brief, Look, Worker
from vidup.pipeline.stages.repair.faults import Mender, is_asked_for, is_looked_for, is_to_be_mended, mended
from vidup.repair.wobble import ROUNDS

if TYPE_CHECKING:
    from vidup.picture.frames import Frame


@dataclass(frozen=True)
class MeasureLines(Look):
    name, reach = "line offsets", 1
    is_asked: bool  # so every frame is measured

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls(is_asked_for("wobble", brief)) if is_looked_for("wobble", brief) else None

    def context(self, frames: int) -> int:
        return frames + self.reach

    def new_worker(self) -> Worker:
        from vidup.repair.wobble.offsets import LineMeter
        from vidup.repair.wobble.proof import Proof

        meter = LineMeter()

        def measure(window: Sequence[Frame], centre: int) -> Frame:
            frame = window[centre]
            if not (self.is_asked or frame.findings.get("may_wobble")):
                return frame
            fields = meter(window, centre)
            proof = Proof.total(Proof.of(field) for field in fields if field)
            found = {"offsets": fields, "own_wobble": proof, "searched": meter.search.so_far()}
            return frame.with_findings(**found) if any(fields) else frame

        return measure

    def settings(self) -> dict[str, Any]:
        return {"asked": self.is_asked}


class JudgeWobble(Look):
    """Marks the frames around which wobble is proven, and gives them the finding `line_shifts`."""

    name, reach = "line shifts", ROUNDS

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls() if is_looked_for("wobble", brief) else None

    def context(self, frames: int) -> int:
        return frames + self.reach

    def new_worker(self) -> Worker:
        return self._judge

    def _judge(self, window: Sequence[Frame], centre: int) -> Frame:
        from vidup.repair.wobble.proof import Proof
        from vidup.repair.wobble.solve import line_shifts

        frame = window[centre]
        if "offsets" not in frame.findings:
            return frame
        proof = Proof.total(each.findings["own_wobble"] for each in window if "offsets" in each.findings)
        if not (certainty := proof.certainty):
            return frame
        shifts = line_shifts([each.findings.get("offsets") for each in window], centre, proof.size)
        return frame.with_findings(line_shifts=certainty * shifts).marked("wobble")


class MendWobble(Mender):
    """Hands the fields' motion on to the later stages, but only from a frame that it mends.

    That changes a few pixels, and a frame without wobble must keep them all.
    """

    name = "wobble"

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls() if is_to_be_mended(cls.name, brief) else None

    def new_worker(self) -> Worker:
        return self._mend

    def _mend(self, window: Sequence[Frame], centre: int) -> Frame:
        from vidup.repair.wobble.lines import straightened

        frame = window[centre]
        if (shifts := frame.findings.get("line_shifts")) is None:
            return frame
        frame = frame.with_findings(field_motion=frame.findings.get("searched"))
        return mended(straightened(frame, shifts), self.name)
