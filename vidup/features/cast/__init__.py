"""A tint over a whole scene, from faded dye or a drifting recorder."""

from vidup.features.passes import Pass
from vidup.features.repair import FaultWords, Repair


class Cast(Repair):
    name, rank = "cast", 6
    words = FaultWords("the colours have a cast", "take it out", "takes it out", "took out a colour cast")

    def passes(self) -> list[Pass]:
        from vidup.features.cast.passes import look, mend

        return [look(self), mend(self)] if self.is_on else [look(self)]
