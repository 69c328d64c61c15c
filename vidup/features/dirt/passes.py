"""The stages that find dirt, and remove it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from vidup.analysis import MOTION_REACH
from vidup.pipeline.stage import Brief, Look, Worker
from vidup.pipeline.stages.analyse import FindMotion
from vidup.pipeline.stages.repair.faults import (
    Mender,
    is_due,
    is_looked_for,
    is_to_be_mended,
    judged,
    mended,
    time_between_looks,
)

if TYPE_CHECKING:
    from vidup.picture.frames import Frame


@dataclass(frozen=True)
class LookForDirt(Look):
    name, reach, needs = "specks", MOTION_REACH, (FindMotion,)
    period: Fraction

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        is_wanted = is_looked_for("dirt", brief) and not MendDirt.planned(brief)  # which looks at every frame
        return cls(time_between_looks(brief)) if is_wanted else None

    def new_worker(self) -> Worker:
        from vidup.repair.dirt.remover import DirtRemover

        remover = DirtRemover()

        def look(window: Sequence[Frame], centre: int) -> Frame:
            frame = window[centre]
            return (
                judged(frame, "dirt", remover.is_dirty(window, centre))
                if is_due(frame, self.period)
                else frame
            )

        return look


class MendDirt(Mender):
    name, reach, needs = "dirt", MOTION_REACH, (FindMotion,)

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls() if is_to_be_mended(cls.name, brief) else None

    def new_worker(self) -> Worker:
        from vidup.repair.dirt.remover import DirtRemover

        remover = DirtRemover()

        def mend(window: Sequence[Frame], centre: int) -> Frame:
            frame, is_dirty = remover(window, centre)
            return judged(frame if frame is window[centre] else mended(frame, self.name), self.name, is_dirty)

        return mend
