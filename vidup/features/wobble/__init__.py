"""Lines that start early or late, as from a recorder without a time-base corrector.

Real motion cancels between the fields before and after. What is left, and is common to a whole line, is that
line's wobble less that of its neighbours in time. `offsets` measures it, `solve` separates the two, and
`lines` moves each line back.
"""

from vidup.features.passes import Pass
from vidup.features.repair import FaultWords, Repair


class Wobble(Repair):
    name, rank, is_of_tape = "wobble", 1, True
    words = FaultWords(
        "the lines wobble", "straighten them", "straightens them", "straightened wobbling lines"
    )

    def early_passes(self) -> list[Pass]:
        from vidup.features.wobble.passes import screen

        return [] if self.is_asked else screen(self)

    def passes(self) -> list[Pass]:
        from vidup.features.wobble.passes import look, mend

        return [*look(self), mend(self)] if self.is_on else look(self)
