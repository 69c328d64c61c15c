"""The slow part of something that changes from frame to frame."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


@lru_cache(256)
def trend_weights(count: int, centre: int, sigma: float) -> NDArray:
    """For `count` values, the weights that give a straight line's value at `centre`, fitted to those near it.

    A mean would bend a steady pan or fade at the ends of a scene.
    """
    distances = np.arange(count) - centre
    weights = np.exp(-0.5 * (distances / sigma) ** 2)
    weights /= weights.sum()
    middle = weights @ distances
    return np.asarray(
        weights * (1 - middle * (distances - middle) / (weights @ (distances - middle) ** 2 + 1e-9))
    )
