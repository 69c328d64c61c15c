"""What several features share: a source's noise, compression, motion, exposure and scene cuts."""

TAPE_LINES = 625  # a taller picture is no tape's, or was rescaled, which smears its lines together
SMALLEST_SIDE = 48  # faults are not looked for in a smaller picture
