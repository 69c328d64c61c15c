"""The steady hiss of a tape or of a poor microphone."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from vidup.features.repair import FaultWords
from vidup.features.sound import Mend, SoundRepair

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Hiss(SoundRepair):
    name, rank = "hiss", 12
    words = FaultWords("the sound hisses", "turn the hiss down", "turns the hiss down", "turned down hiss")

    def find(self, samples: list[NDArray], rate: int, share: float) -> Any:
        from vidup.features.hiss.floor import hiss_in

        return hiss_in(samples, rate, share)

    def mend(self) -> tuple[Mend, float]:
        from vidup.features.hiss.removal import REACH, without_hiss

        return without_hiss, REACH
