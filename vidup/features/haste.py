"""Lets the default method use its small network, where the large one would gain nothing."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from vidup.features.feature import Feature, Request
from vidup.features.passes import Pass, each_frame
from vidup.features.restore import Restore
from vidup.picture.findings import Mark

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.picture.frames import Frame
    from vidup.results.tally import Tally

_HASTENED = Mark[bool]("small network")
# Between these amounts both networks run and are blended, so that a scene on the verge cannot flicker.
_DULLNESS, _HALO, _STRENGTH = (0.5, 0.54), (0.5, 0.6), (0.8, 1.0)
_SOFTNESS_OF_COMPRESSION = 0.05  # one level of its error dulls edges about as much


class Haste(Feature):
    name, is_enhancement = "small network", True

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        is_left_to_us = request.options.is_default_method and not request.options.settings
        return cls() if is_left_to_us and Restore.is_wanted(request) else None

    def passes(self) -> list[Pass]:
        return [each_frame(_with_haste)]

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        return {"small_network_frames": _HASTENED.counts(tally.marks).total()}


def _with_haste(frame: Frame) -> Frame:
    if not (haste := haste_for(frame)):
        return frame
    return replace(frame, hints=replace(frame.hints, haste=haste)).with_finding(_HASTENED, True)


def haste_for(frame: Frame) -> float:
    """From 0 to 1. The large network gains only on fine edges, which a soft or compressed picture lacks.

    A picture that is only noisy still has them, and so does one with halos.
    """
    import numpy as np

    from vidup.analysis.blanks import SNOW
    from vidup.features.restore.restorer import strength_for

    if frame.found(SNOW):
        return 1.0
    traits = frame.traits
    softness = (traits.softness_across + traits.softness_down) / 2
    dull = np.interp(softness + _SOFTNESS_OF_COMPRESSION * traits.compression, _DULLNESS, (0, 1))
    restored = np.interp(strength_for(frame), _STRENGTH, (0, 1))
    return float(min(dull, restored, np.interp(traits.halo, _HALO, (1, 0))))
