"""What a source is like: its noise, compression, motion and scene cuts."""

# The frames on each side that each finding depends on.
TRAITS_REACH = 7
REFINEMENT_REACH = COLOUR_TRAITS_REACH = 12  # about a group of pictures, over which compression varies
MOTION_REACH = 2
CARRIER_REACH = 6
INVERTS_AFTER = {"NTSC": 1, "PAL": 2}  # frames after which the subcarrier has the opposite phase
TAPE_LINES = 625  # a taller picture is no tape's, or was rescaled, which smears its lines together
