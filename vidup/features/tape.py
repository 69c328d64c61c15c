"""Tells the features that mend a tape's faults where the picture shows the other signs of a tape."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Self

from vidup.features.feature import Feature, Request
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.repair import FRAMES_TO_A_LOOK, is_time_to_look
from vidup.picture.findings import Finding

if TYPE_CHECKING:
    from vidup.analysis.tape_signs import TapeSigns
    from vidup.base.pool import Spread
    from vidup.picture.frames import Frame

IS_TAPE = Finding[bool]()
SIGNS: Finding[list[TapeSigns]] = Finding()  # of the pictures that were looked at nearby
_OWN_SIGNS: Finding[TapeSigns] = Finding()
_REACH = 12  # so the evidence is from about a second


@dataclass(frozen=True)
class Tape(Feature):
    name = "tape"
    rate: Fraction  # of the source

    @classmethod
    def plan(cls, request: Request) -> Self:
        return cls(request.footage.rate)

    def passes(self) -> list[Pass]:
        is_due = partial(is_time_to_look, period=FRAMES_TO_A_LOOK / self.rate, has_opening=True)
        return [PoolPass(lambda: _with_signs, reach=1, is_needed=is_due), StreamPass(_judged, reach=_REACH)]


def _with_signs(window: Sequence[Frame], centre: int) -> Frame:
    from vidup.analysis.tape_signs import TapeSigns

    return window[centre].with_finding(_OWN_SIGNS, TapeSigns.of(window, centre))


def _judged(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
    from vidup.analysis.tape_signs import are_of_tape
    from vidup.base.sliding import sliding_windows
    from vidup.picture.frames import found_in

    for window, centre in sliding_windows(frames, _REACH, _REACH):
        frame = window[centre].with_finding(SIGNS, signs := found_in(window, _OWN_SIGNS))
        yield frame.with_finding(IS_TAPE, True) if are_of_tape(signs) else frame
