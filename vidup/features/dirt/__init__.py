"""Specks and hairs on film, which last one frame."""

from vidup.features.passes import Pass
from vidup.features.repair import FaultWords, Repair


class Dirt(Repair):
    name, rank = "dirt", 3
    words = FaultWords("the film has specks of dirt", "remove them", "removes them", "removed specks of dirt")
    least_share = 0.15  # even a dirty film has many clean frames

    def passes(self) -> list[Pass]:
        from vidup.features.dirt.passes import look, mend

        return mend(self) if self.is_on else [look(self)]
