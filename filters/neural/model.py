"""What the network is. Training and inference both build on these definitions.

The network turns each source pixel into a fine grid of 2x2 or 3x3 samples:

    fine = centre + linear(5x5 differences) + head(hidden(... stem(3x3 differences)))

and the output is interpolated from that grid. Differences are taken from the centre pixel and every
layer maps zero to zero, so a flat picture stays flat. Activations are whole numbers from 0 to 255.
Each weight is a sum of `terms`, which gives each ratio and each kind of source a network of its own.
"""

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.plugin import Hints

MAX_RATIO = 4
MAX_ACTIVATION = 255
# Not widened where the output is coarser than the grid: the network knows the ratio and limits the band.
INTERPOLATION = taps.Kernel(lambda distance, width: taps.LANCZOS.weight(distance, 1), taps.LANCZOS.radius)


def grid_for(ratios: tuple[float, float]) -> int:
    """Fine samples per source pixel along each axis."""
    return 2 if max(ratios) <= 2 else 3


def terms(ratios: tuple[float, float], hints: Hints) -> NDArray[np.float32]:
    """The factor of each stored set of weights, for ratios (down the rows, along the columns)."""
    row_step, column_step = 1 / ratios[0], 1 / ratios[1]
    step = row_step + column_step - 1  # 1 at ×1, 0 at ×2, -0.5 at ×4
    damage = _onset(np.hypot(hints.noise, 0.6 * hints.compression), 3)
    noise, compression = _onset(hints.noise, 9), _onset(hints.compression, 6)
    return np.array([1, step, step**2, row_step - column_step, damage, noise, compression], np.float32)


def _onset(level: float, midpoint: float) -> float:
    """Rises from 0 to 1, slowly at first: the grain of a clean picture should change little."""
    return level**2 / (level**2 + midpoint**2)


def neighbours(radius: int) -> list[tuple[int, int]]:
    """The (row, column) offsets whose differences from the centre a float layer takes, in order."""
    span = range(-radius, radius + 1)
    return [(row, column) for row in span for column in span if row or column]
