"""Turns the shipped weights into the layers that the kernel runs, for given ratios and hints."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.plugin import Hints

from . import model
from .instructions import ACTIVATION_OFFSET

# Every array has the terms of `model.terms` as its first axis.
Weights = Mapping[str, NDArray[np.float32]]


class Layer(NamedTuple):
    """Output = gain × the convolution + bias. Outputs come in groups of four."""

    weights: NDArray  # (output group, tap, 4): float32, or quads of int8
    levels: NDArray[np.float32]  # (output group, gain or bias, 4)


class Layers(NamedTuple):
    stem: Layer
    hidden: tuple[Layer, ...]
    head: Layer
    linear: Layer


@cache
def load(name: str) -> Weights:
    with np.load(Path(__file__).with_name(f"{name}.npz")) as file:
        return dict(file)


def layers_for(weights: Weights, ratios: tuple[float, float], hints: Hints) -> Layers:
    terms, grid = model.terms(ratios, hints), model.grid_for(ratios)
    mixed = {name: np.einsum("t,t...", terms, values) for name, values in weights.items()}
    # With whole biases, a flat picture gives exactly these activations, which the next layer subtracts.
    biases = [np.rint(mixed[f"bias{index}"]) for index in range(sum("bias" in name for name in mixed))]
    rests = [np.clip(bias, 0, model.MAX_ACTIVATION) for bias in biases]
    rounding = 0.5  # the kernel truncates
    return Layers(
        _float_layer(mixed["weights0"], 0, biases[0] + rounding),
        tuple(
            _integer_layer(mixed[f"weights{index}"], rests[index - 1], biases[index] + rounding)
            for index in range(1, len(biases))
        ),
        _integer_layer(mixed[f"head{grid}"], rests[-1], 0),
        _float_layer(mixed[f"linear{grid}"], 1, 0),
    )


def _float_layer(weights: NDArray, centre: float, bias: NDArray | float) -> Layer:
    """The plain convolution that equals `weights` on the differences plus `centre` times the centre."""
    weights = _in_fours(weights)
    before, after = np.hsplit(weights, 2)
    kernels = np.hstack([before, centre - weights.sum(1, keepdims=True), after])
    return _layer(kernels, np.ones(len(kernels)), bias)


def _integer_layer(weights: NDArray, rest: NDArray, bias: NDArray | float) -> Layer:
    weights = _in_fours(weights)
    # Without a dot-product instruction, neighbouring products are added in 16 bits: bound pairs too.
    largest = np.maximum(np.abs(weights).max(1), np.abs(weights[:, ::2] + weights[:, 1::2]).max(1))
    gain = np.maximum(largest, 1e-12) / 127
    whole = np.rint(weights / gain[:, None])
    at_rest = (whole * np.tile(rest - ACTIVATION_OFFSET, 9)).sum(1)
    return _layer(whole.astype(np.int8).view(np.int32), gain, bias - gain * at_rest)


def _in_fours(weights: NDArray) -> NDArray:
    return np.vstack([weights, np.zeros((-len(weights) % 4, weights.shape[1]), weights.dtype)])


def _layer(kernels: NDArray, gain: NDArray, bias: NDArray | float) -> Layer:
    levels = np.stack(np.broadcast_arrays(gain, bias), 1).astype(np.float32)
    return Layer(*(values.reshape(-1, 4, values.shape[1]).mT.copy() for values in (kernels, levels)))
