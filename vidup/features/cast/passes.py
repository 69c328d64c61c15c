"""The stages that find a colour cast, and take it out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from vidup.pipeline.stage import Brief, Look, Worker
from vidup.pipeline.stages.repair.faults import (
    Mender,
    black_of,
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
class LookForCast(Look):
    name = "tint"
    black: float
    period: Fraction

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls(black_of(brief), time_between_looks(brief)) if is_looked_for("cast", brief) else None

    def new_worker(self) -> Worker:
        return self._look

    def _look(self, window: Sequence[Frame], centre: int) -> Frame:
        from vidup.repair.cast import cast_of, does_show, ends_of

        frame = window[centre]
        if (frame.starts_scene or is_due(frame, self.period)) and (ends := ends_of(frame, self.black)):
            return judged(frame.with_findings(cast=(cast := cast_of(ends))), "cast", does_show(cast))
        return frame


@dataclass(frozen=True)
class MendCast(Mender):
    name, reach = "cast", 48
    black: float

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls(black_of(brief)) if is_to_be_mended(cls.name, brief) else None

    def new_worker(self) -> Worker:
        return self._mend

    def _mend(self, window: Sequence[Frame], centre: int) -> Frame:
        from vidup.analysis.scenes import scene_around
        from vidup.repair.cast import steady_cast, without_cast

        frame = window[centre]
        if not (seen := [at for at in scene_around(window, centre) if "cast" in window[at].findings]):
            return frame
        weights = [self.reach + 1 - abs(at - centre) for at in seen]
        cast = steady_cast([window[at].findings["cast"] for at in seen], weights)
        return mended(without_cast(frame, cast, self.black), self.name) if cast.any() else frame
