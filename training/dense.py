"""A dense layer as one parameter of (1, output, input). Its last input is the bias."""

import torch
from torch import Tensor, nn
from torch.nn import functional


def dense(inputs: int, outputs: int, scale: float = 1.0) -> nn.Parameter:
    weights = torch.randn(outputs, inputs) * scale / inputs**0.5
    return nn.Parameter(functional.pad(weights, (0, 1), value=0.1)[None])


def applied(layer: Tensor, inputs: Tensor) -> Tensor:
    return functional.linear(inputs, layer[0, :, :-1], layer[0, :, -1])
