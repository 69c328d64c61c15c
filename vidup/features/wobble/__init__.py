"""Lines that start early or late, as from a deck without a time-base corrector.

Real motion cancels between the fields before and after. What is left, and is common to a whole line, is that
line's wobble less that of its neighbours in time. `offsets` measures it, `solve` parts the two, and `lines`
moves each line back.
"""

ROUNDS = 4  # of `solve`. Each reaches a frame further. More would let real changes of speed build up.
