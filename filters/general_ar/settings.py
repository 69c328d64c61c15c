"""What the two solvers have in common."""

from typing import NamedTuple

BLOCK = 3  # each window gives the models, or the pixels, of the block of this size at its centre
# (row, column) of the neighbours that each model predicts a pixel from.
DIAGONAL = ((-1, -1), (-1, 1), (1, -1), (1, 1))
CROSS = ((-1, 0), (0, -1), (0, 1), (1, 0))


class Settings(NamedTuple):
    """The options of `GeneralAR`, with none left on auto."""

    fidelity: float
    diagonal: float
    cross: float
    window: int
    patch_scale: float
    distance_scale: float
    flat: float
    rounds: int
