"""Turns the shipped weights into the layers that the kernel runs, for given ratios and hints."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.network import Layer, chained_layer, float_layer, integer_layer
from vidup.plugin import Hints

from . import model

# Every array has the terms of `model.terms` as its first axis.
Weights = Mapping[str, NDArray[np.float32]]
FOR_RESTORED, FOR_CRISP = "neural-restored", "neural-crisp"
_MOST_BY_DOUBLING = 3  # the ratio up to which those two only double


class Layers(NamedTuple):
    stem: Layer
    hidden: tuple[Layer, ...]
    head: Layer
    linear: Layer


@cache
def load(name: str) -> Weights:
    with np.load(Path(__file__).with_name(f"{name}.npz")) as file:
        return dict(file)


def ratios_to_run(name: str, ratios: tuple[float, float]) -> tuple[float, float]:
    """A restored frame has next to nothing that twice its size cannot hold, and that grid is quicker."""
    if name in (FOR_RESTORED, FOR_CRISP) and max(ratios) <= _MOST_BY_DOUBLING:
        return min(ratios[0], 2), min(ratios[1], 2)
    return ratios


def layers_for(name: str, ratios: tuple[float, float], hints: Hints) -> Layers:
    terms, grid = model.terms(ratios, hints), model.grid_for(ratios)
    mixed = {key: np.einsum("t,t...", terms, values) for key, values in load(name).items()}
    in_bytes = chained_layer if name in (FOR_RESTORED, FOR_CRISP) else integer_layer
    # With whole biases, a flat picture gives exactly these activations, which the next layer subtracts.
    biases = [np.rint(mixed[f"bias{index}"]) for index in range(sum("bias" in key for key in mixed))]
    rests = [np.clip(bias, 0, model.MAX_ACTIVATION) for bias in biases]
    rounding = 0.5  # the kernel truncates
    return Layers(
        _difference_layer(mixed["weights0"], 0, biases[0] + rounding),
        tuple(
            in_bytes(mixed[f"weights{index}"], rests[index - 1], biases[index] + rounding)
            for index in range(1, len(biases))
        ),
        in_bytes(mixed[f"head{grid}"], rests[-1], 0),
        _difference_layer(mixed[f"linear{grid}"], 1, 0),
    )


def _difference_layer(weights: NDArray, centre: float, bias: NDArray | float) -> Layer:
    """The plain convolution that equals `weights` on the differences plus `centre` times the centre."""
    before, after = np.hsplit(weights, 2)
    kernels = np.hstack([before, centre - weights.sum(1, keepdims=True), after])
    return float_layer(kernels, bias)
