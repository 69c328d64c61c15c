"""Turns the shipped weights into the layers and the filter for a kind of source."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.features.colour.filtering import Half
from vidup.features.colour.model import FILTER_RADII, SPREADS, WIDTH
from vidup.network import Layer, chained_layer


class Network(NamedTuple):
    layers: tuple[Layer, ...]
    deblurring: tuple[Half, ...]  # across, down


@cache
def load() -> dict[str, NDArray[np.float32]]:
    with np.load(Path(__file__).with_name("network.npz")) as file:
        return dict(file)


def network_for(description: NDArray) -> Network:
    first, second = load()["reader0"], load()["reader1"]
    settings = second[:, :-1] @ np.maximum(first[:, :-1] @ description + first[:, -1], 0) + second[:, -1]
    levels, *sides = np.split(settings, np.cumsum([2 * WIDTH * len(SPREADS), FILTER_RADII[0]]))
    layers = []
    for index, (log_gains, biases) in enumerate(levels.reshape(-1, 2, WIDTH)):
        # The kernel truncates what it stores in 8 bits, so a half is added to round.
        units, rounding = (load()["head_units"], 0) if index == len(SPREADS) - 1 else (1, 0.5)
        layer = _plain_layers()[index]
        layers.append(layer.scaled(np.exp(log_gains) * units, biases * units + rounding))
    halves = (np.concatenate([[1 - 2 * side.sum()], side], dtype=np.float32) for side in sides)
    return Network(tuple(layers), tuple(halves))


@cache
def _plain_layers() -> list[Layer]:
    stored = [load()[f"weights{index}"] for index in range(len(SPREADS))]
    return [
        chained_layer(weights, np.full(weights.shape[1] // 9, 0 if index else 128), 0)
        for index, weights in enumerate(stored)
    ]
