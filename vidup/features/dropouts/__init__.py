"""White or black streaks along a line, where a tape lost its signal for a moment."""

from vidup.features.passes import Pass
from vidup.features.repair import FaultWords, Repair


class Dropouts(Repair):
    name, rank, is_of_tape = "dropouts", 2, True
    words = FaultWords(
        "the tape has dropouts (short streaks)",
        "fill them in",
        "fills them in",
        "filled in the tape's dropouts",
    )

    def passes(self) -> list[Pass]:
        from vidup.features.dropouts.passes import look, mend

        return [*look(self), mend(self)] if self.is_on else look(self)
