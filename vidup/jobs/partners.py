"""For each frame of an upscaled file, the frame of another file that belongs to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from vidup.base.clock import Span
from vidup.base.notes import Notes, clock_time, counted
from vidup.jobs.viewing import Viewing
from vidup.picture.colour import Levels
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale
from vidup.quality.flicker import pairing
from vidup.quality.flicker.pairing import NO_PARTNER, Numbers, Sketched

Pairing = Literal["order", "time", "content"]


@dataclass(frozen=True)
class Partners:
    numbers: Numbers  # the partner's number for each upscaled frame, in rising order, or NO_PARTNER
    pairing: Pairing
    is_same_video: bool
    mismatch: float  # how much the paired pictures differ
    _remark: str

    @classmethod
    def of(cls, own: Sketched, upscaled: Sketched) -> "Partners":
        """Pair frames by order if the counts agree, since many tools lose timestamps, and else by time.

        Where the pictures contradict that, they are paired by content.
        """
        has, count = len(own.sketches), len(upscaled.sketches)
        how: Pairing = "order" if abs(has - count) <= 1 else "time"
        foretold = np.minimum(np.arange(count), has - 1) if how == "order" else pairing.by_time(own, upscaled)
        found = pairing.by_content(own.sketches, upscaled.sketches, foretold)
        numbers = pairing.without_made_up(own.sketches, upscaled.sketches, found)
        remark = (
            f"has {has} frames and the upscaled file {count}; pairing them by time" if how == "time" else ""
        )
        if (other := np.flatnonzero(numbers != foretold)).size:
            since = clock_time(upscaled.times[other[0]], 1)
            how, remark = (
                "content",
                f"and the upscaled file are out of step from {since}; pairing frames by content",
            )
            if left_out := int((numbers == NO_PARTNER).sum()):
                remark += f", and leaving out {counted(left_out, 'frame')} that only the upscaled file has"
        pairs = own.sketches, upscaled.sketches, found
        return cls(
            numbers, how, pairing.is_same_video(*pairs), float(pairing.misses_of(*pairs).mean()), remark
        )

    def tell(self, name: str, notes: Notes) -> None:
        if self._remark:
            notes.warn(f"{name} {self._remark}")

    def among(self, frames: Iterator[Frame]) -> Iterator[Frame | None]:
        """One for each upscaled frame; None where it has no partner."""
        at, frame = -1, None
        for number in self.numbers:
            while at < number:
                at, frame = at + 1, next(frames, None)
            yield None if number == NO_PARTNER else frame


def luma_in_range_of(upscaled: Viewing, viewing: Viewing) -> Iterator[Frame]:
    levels, wanted = viewing.source.footage.levels, upscaled.source.footage.levels.full_range
    for frame in viewing.frames(Span()):
        if levels.full_range == wanted:
            yield frame
        else:
            luma = rescale(
                frame.luma, np.empty(frame.luma.shape, np.float32), *levels.to(Levels(8, wanted), "luma")
            )
            yield replace(frame, planes=(luma,), gain=1.0)
