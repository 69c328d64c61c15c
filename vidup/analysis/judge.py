"""The small networks that tell a fault from picture. `python -m training.repair` fits them."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@cache
def _layers(weights: Path) -> list[NDArray]:
    with np.load(weights) as file:
        return [file[f"layer{index}"] for index in range(len(file))]


def log_odds(weights: Path, features: NDArray) -> NDArray:
    """The log odds that each candidate is a fault. `features` has a row for each."""
    values = squeezed(features)
    for index, layer in enumerate(_layers(weights)):
        # A matrix product's rounding would depend on the number of candidates.
        values = (
            np.einsum("ci,oi->co", np.maximum(values, 0) if index else values, layer[:, :-1]) + layer[:, -1]
        )
    return np.asarray(values[:, 0])


def squeezed(features: NDArray) -> NDArray:
    return np.asarray(np.arcsinh(features) - 1.5)
