"""What the repairs of sound have in common. They go by samples of each track, taken while planning."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from vidup.features.feature import Request
from vidup.features.repair import Repair

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from vidup.media.tracks.soundtrack import Soundtrack
    from vidup.picture.findings import Marks

Mend = Callable[["NDArray", float, Any], "NDArray"]  # takes a channel, its rate and what was found in it


class SoundRepair(Repair):
    is_of_sound, is_enhancement = True, False

    def find(self, samples: list[NDArray], rate: int, share: float) -> Any:
        """What there is to mend in one channel, if more than this share of its samples show it; else None."""
        raise NotImplementedError

    def mend(self) -> tuple[Mend, float]:
        """The function that mends a channel, and its reach in seconds."""
        raise NotImplementedError

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        return super().plan(request) if request.source else None

    def with_sound(self, sounds: list[Soundtrack], request: Request) -> tuple[Self, list[Soundtrack]]:
        return self, [self._heard(sound) for sound in sounds]

    def _heard(self, sound: Soundtrack) -> Soundtrack:
        from vidup.media.tracks.track import SoundPass

        channels = list(map(list, zip(*sound.samples, strict=False)))
        if all(self.find(each, sound.rate, share=0.5) is None for each in channels):
            return sound
        sound.marks[self.seen, True] += 1
        if not self.is_on:
            return sound
        sound.marks[self.mended, True] += 1
        # Once one channel proves the fault, a single sample is enough for another.
        found = [self.find(each, sound.rate, share=0) for each in channels]
        mend, reach = self.mend()
        return sound.through(SoundPass(partial(_each_channel, mend, found), reach))

    @classmethod
    def is_found(cls, marks: Marks) -> bool:
        return bool(marks[cls.seen, True])


def _each_channel(mend: Mend, found: list[Any], samples: NDArray, rate: float) -> NDArray:
    for row, own in zip(samples, found, strict=True):
        if own is not None:
            row[:] = mend(row, rate, own)
    return samples
