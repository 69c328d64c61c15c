"""Exposure that goes up and down from frame to frame. `analysis.pulsing` measures it."""

from vidup.features.passes import Pass
from vidup.features.repair import FaultWords, Repair


class Pulsing(Repair):
    name, rank, is_flicker = "pulsing", 4, True
    words = FaultWords("the exposure pulses", "even it out", "evens it out", "evened out pulsing exposure")

    def passes(self) -> list[Pass]:
        from vidup.features.pulsing.passes import look, mend

        return [look(self), mend(self)] if self.is_on else [look(self)]
