"""The hum of the mains, and the whistle of a recorder at its line rate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from vidup.features.repair import FaultWords
from vidup.features.sound import Mend, SoundRepair

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Hum(SoundRepair):
    name, rank = "hum", 11
    words = FaultWords(
        "the sound hums or whistles", "remove that", "removes that", "removed hum from the sound"
    )

    def find(self, samples: list[NDArray], rate: int, share: float) -> Any:
        from vidup.features.hum.lines import lines_in

        return lines_in(samples, rate, share)

    def mend(self) -> tuple[Mend, float]:
        from vidup.features.hum.removal import REACH, without_lines

        return without_lines, REACH
