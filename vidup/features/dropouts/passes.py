"""The stage that fills a tape's dropouts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from vidup.pipeline.stage import Brief, Worker
from vidup.pipeline.stages.repair.faults import Mender, is_asked_for, is_to_be_mended, mended

if TYPE_CHECKING:
    from vidup.picture.frames import Frame


@dataclass(frozen=True)
class MendDropouts(Mender):
    name, reach = "dropouts", 1
    is_asked: bool  # so a plain one goes even if it is the only one

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls(is_asked_for(cls.name, brief)) if is_to_be_mended(cls.name, brief) else None

    def new_worker(self) -> Worker:
        return self._mend

    def _mend(self, window: Sequence[Frame], centre: int) -> Frame:
        from vidup.repair.dropouts.fill import without_dropouts
        from vidup.repair.dropouts.find import find_dropouts

        frame = window[centre]
        is_proven = self.name in frame.marks
        if (is_proven or self.is_asked) and len((found := find_dropouts(window, centre, is_proven)).spans):
            return mended(without_dropouts(frame, found), self.name)
        return frame

    def settings(self) -> dict[str, Any]:
        return {"asked": self.is_asked}
