"""What the restoring network is. Training and inference both build on these definitions.

It sees the frame's gradients, and how six other pictures differ from it: two neighbours on each side, moved
along the motion, and the nearest on each side as they are. For each pixel it gives a weight for each of those
differences, and two corrections:

    cleaned  = frame + sum(weight × difference) + first correction
    restored = cleaned + deblurring filter(cleaned) + second correction

The layers work in 8 bits, but the frame and the differences are summed as floats, so no depth is lost.
Each weight of the layers and the filter is a sum of `terms`, which gives each kind of source its own network.
"""

from enum import Enum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.neighbours import STEPS
from vidup.analysis.traits.copying import Copying
from vidup.picture.frames import Traits

DIFFERENCES = len(STEPS) + 2
# The layers' inputs are rounded and clipped to ±127 after these gains: two gradients, then the differences.
INPUT_GAINS = (1.0, 1.0, 2.0, 2.0, 2.0, 2.0, 1.0, 1.0)
WIDTHS = (16, 16, 16, 16)
FILTER_RADIUS = 3
# The pixels on each side that a result depends on: a gradient's, the layers', the last layer's, the filter's.
RADIUS = 1 + len(WIDTHS) + 1 + FILTER_RADIUS


class Rows(Enum):
    """Which of a frame's rows the deinterlacer made up."""

    NONE = "none"
    ALTERNATING = "alternating"  # every second one, and the next frame has those: a frame per field
    SAME = "same"  # every second one, in the next frame too: half the fields were dropped


def terms(traits: Traits, rows: Rows) -> NDArray[np.float32]:
    """The factor of each stored set of weights."""
    error = _onset(float(np.hypot(traits.noise, traits.compression)), 2)
    across, down, fields = traits.softness_across, traits.softness_down, rows is not Rows.NONE
    return np.array(
        [
            1,
            fields,
            rows is Rows.SAME,
            error,
            error * fields,
            _onset(traits.noise, 6),
            _onset(traits.compression, 6),
            _onset(across, 0.7),
            _onset(across, 1.5),
            _onset(down, 0.7),
            error * _onset(float(np.hypot(across, down)), 1),
            traits.halo / (1 + traits.halo),
        ],
        np.float32,
    )


def all_terms(traits: Traits, rows: Rows, copying: Copying) -> NDArray[np.float32]:
    """For the shipped file, in which the weights for copies come last."""
    return np.concatenate([terms(traits, rows), _terms_for_copies(traits, copying)])


def _terms_for_copies(traits: Traits, copying: Copying) -> NDArray[np.float32]:
    """The factors of the weights that are added for a copy of a copy. For any other source all are zero."""
    copied, jagged, enlarged = copying
    noise, compression = _onset(traits.noise, 2.5), _onset(traits.compression, 4)
    across, down = _onset(traits.softness_across, 0.9), _onset(traits.softness_down, 0.7)
    alone = 1, noise, compression, across, down, traits.halo / (1 + traits.halo), copied, jagged, enlarged
    joint = jagged * across, enlarged * compression, across * compression
    return copying.share * np.array([*alone, *joint], np.float32)


def _onset(amount: float, midpoint: float) -> float:
    """Rises from 0 towards 1, slowly at first."""
    return amount**2 / (amount**2 + midpoint**2)


@cache
def filter_basis() -> NDArray[np.float32]:
    """The 15 filters of 7x7 that the deblurring filter is a sum of. Each is symmetric and sums to zero."""
    down, across = np.abs(np.indices((2 * FILTER_RADIUS + 1,) * 2) - FILTER_RADIUS)
    places = down * (FILTER_RADIUS + 1) + across
    basis = np.array([places == place for place in range(1, places.max() + 1)], np.float32)
    basis[:, FILTER_RADIUS, FILTER_RADIUS] = -basis.sum((1, 2))
    return basis
