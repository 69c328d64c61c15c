"""A layer's weights, laid out and rounded as the kernels read them."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.network.instructions import ACTIVATION_OFFSET, chain

# A chain is a run of a window's quads. In it, the first pairs of all share a 16-bit sum, as do the last.
# No activations can overflow that sum if its positive weights, and its negative ones, add up to at most this.
CHAIN_LIMIT = 127


class Layer(NamedTuple):
    """Output = gain × the convolution + bias. Outputs come in groups of four."""

    # (output group, tap, 4): float32, or quads of int8. As (output group, chain, tap, 4), they fit in chains.
    weights: NDArray
    levels: NDArray[np.float32]  # (output group, gain or bias, 4)

    def scaled(self, gain: NDArray, bias: NDArray) -> "Layer":
        """The layer whose outputs are `gain` times these, plus `bias`."""
        levels = self.levels * gain.reshape(-1, 1, 4).astype(np.float32)
        levels[:, 1] += bias.reshape(-1, 4)
        return self._replace(levels=levels)


def float_layer(weights: NDArray, bias: NDArray | float) -> Layer:
    """For float32 input. `weights` is (output, row × column × input)."""
    weights = _in_fours(weights)
    return _layer(weights, np.ones(len(weights)), bias)


def integer_layer(weights: NDArray, rest: NDArray, bias: NDArray | float) -> Layer:
    """For 8-bit input: `weights` on each channel less its value in `rest`, plus `bias`."""
    weights = _in_fours(weights)
    # Without a dot-product instruction, neighbouring products are added in 16 bits: bound pairs too.
    largest = np.maximum(np.abs(weights).max(1), np.abs(weights[:, ::2] + weights[:, 1::2]).max(1))
    gain = np.maximum(largest, 1e-12) / 127
    return _layer_of_bytes(np.rint(weights / gain[:, None]), gain, rest, bias)


def integer_layers(pairs: Sequence[tuple[NDArray, NDArray]], chains: Sequence[int] = ()) -> list[Layer]:
    """From each layer's weights and bias, and any number of `chains` for each.

    The network's input rests at 128, and its output is float.
    """
    layers = []
    for index, (weights, bias) in enumerate(pairs):
        rounding = 0.5 * (index < len(pairs) - 1)  # the kernel truncates what it stores in 8 bits
        terms = weights, np.array([0 if index else 128]), bias + rounding
        layers.append(chained_layer(*terms, chains[index]) if chains else integer_layer(*terms))
    return layers


def chained_layer(weights: NDArray, rest: NDArray, bias: NDArray | float, chains: int = 3) -> Layer:
    """As `integer_layer`, and faster on a CPU without dot products.

    Fewer `chains` are faster, but need more coarsely rounded weights. Three are the rows of a 3x3 window.
    """
    layer = _layer_of_bytes(*rounded_for_chains(_in_fours(weights), chains), rest, bias)
    in_chains = layer.weights.reshape(len(layer.weights), chains, -1, 4)
    return layer._replace(weights=in_chains) if chain else layer


def rounded_for_chains(weights: NDArray, chains: int = 3) -> tuple[NDArray, NDArray]:
    """Whole weights within CHAIN_LIMIT, and each output's gain. Training rounds by this too."""
    gain = np.maximum(_largest_chain(weights, chains), 1e-12) / CHAIN_LIMIT
    while True:
        whole = np.rint(weights / gain[:, None])
        if not (rounded_over := _largest_chain(whole, chains) > CHAIN_LIMIT).any():
            return whole, gain
        gain[rounded_over] *= 1.02


def _largest_chain(weights: NDArray, chains: int) -> NDArray:
    """The sum of a chain's positive weights or of its negative ones, whichever is larger."""
    members = _chain_members(weights.shape[1], chains)
    return np.asarray((np.abs(weights) @ members + np.abs(weights @ members)).max(1) / 2)


@cache
def _chain_members(inputs: int, chains: int) -> NDArray[np.float64]:
    """(input, sum): 1 where the input's product goes into that 16-bit sum."""
    places = np.arange(inputs)
    return np.eye(2 * chains)[2 * (places * chains // inputs) + places // 2 % 2]


def _layer_of_bytes(whole: NDArray, gain: NDArray, rest: NDArray, bias: NDArray | float) -> Layer:
    at_rest = (whole * np.resize(rest - ACTIVATION_OFFSET, whole.shape[1])).sum(1)
    return _layer(whole.astype(np.int8).view(np.int32), gain, bias - gain * at_rest)


def _in_fours(weights: NDArray) -> NDArray:
    return np.vstack([weights, np.zeros((-len(weights) % 4, weights.shape[1]), weights.dtype)])


def _layer(kernels: NDArray, gain: NDArray, bias: NDArray | float) -> Layer:
    levels = np.empty((len(gain), 2), np.float32)
    levels[:, 0], levels[:, 1] = gain, bias
    return Layer(*(values.reshape(-1, 4, values.shape[1]).mT.copy() for values in (kernels, levels)))
