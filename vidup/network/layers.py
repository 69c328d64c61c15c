"""A layer's weights, laid out and rounded as the kernels read them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.network.instructions import ACTIVATION_OFFSET


class Layer(NamedTuple):
    """Output = gain × the convolution + bias. Outputs come in groups of four."""

    weights: NDArray  # (output group, tap, 4): float32, or quads of int8
    levels: NDArray[np.float32]  # (output group, gain or bias, 4)


def float_layer(weights: NDArray, bias: NDArray | float) -> Layer:
    """For float32 input. `weights` is (output, row × column × input)."""
    weights = _in_fours(weights)
    return _layer(weights, np.ones(len(weights)), bias)


def integer_layer(weights: NDArray, rest: NDArray, bias: NDArray | float) -> Layer:
    """For 8-bit input and 3x3 windows: `weights` on each channel less its value in `rest`, plus `bias`."""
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
