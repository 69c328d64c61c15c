"""The stage that lets the default method use its small network, where the large one would gain nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from vidup.pipeline.stage import Brief, Stage
from vidup.pipeline.stages.mend import Restore

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.picture.frames import Frame
    from vidup.pipeline.tally import Tally

# Between these amounts both networks run and are blended, so that a scene on the verge cannot flicker.
_DULLNESS, _HALO, _STRENGTH = (0.5, 0.54), (0.5, 0.6), (0.8, 1.0)
_SOFTNESS_OF_COMPRESSION = 0.05  # one level of its error dulls edges about as much


class AllowHaste(Stage):
    name, mends = "small network", True

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        options = brief.options
        return (
            cls() if options.is_default_method and not options.settings and Restore.is_wanted(brief) else None
        )

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        for frame in frames:
            if haste := haste_for(frame):
                frame = replace(frame, hints=replace(frame.hints, haste=haste)).marked(self.name)
            yield frame

    def facts(self) -> dict[str, Any]:
        return {}

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        return {"small_network_frames": tally.marks[self.name]}


def haste_for(frame: Frame) -> float:
    """The large network draws fine edges better. Noise spares those, and a picture with halos has them."""
    import numpy as np

    from vidup.restore.restorer import strength_for

    traits = frame.traits
    softness = (traits.softness_across + traits.softness_down) / 2
    dull = np.interp(softness + _SOFTNESS_OF_COMPRESSION * traits.compression, _DULLNESS, (0, 1))
    restored = np.interp(strength_for(frame), _STRENGTH, (0, 1))
    return float(min(dull, restored, np.interp(traits.halo, _HALO, (1, 0))))
