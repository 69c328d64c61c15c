"""The network of `vidup_filters.neural.model` in torch, with its 8-bit activations simulated."""

from functools import cache
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.neural.batches import PATCH, Batch
from vidup.geometry import Axis
from vidup.network.layers import rounded_for_chains
from vidup.plugin import Hints
from vidup.taps import LANCZOS, Taps
from vidup_filters.neural import model

# Parameters are stored in units that let one learning rate suit them all.
TERM_UNITS = torch.tensor([1, 0.4, 0.3, 0.3, 0.4, 0.4, 0.3])
STEM_UNIT = 3
BIAS_UNIT = 16
HEAD_UNIT = 0.5
LINEAR_UNIT = 0.1


def _parameter(constant_term: Tensor) -> nn.Parameter:
    values = torch.zeros(len(TERM_UNITS), *constant_term.shape)
    values[0] = constant_term
    return nn.Parameter(values)


def _with_bias(weights: Tensor) -> Tensor:
    return functional.pad(weights.flatten(1), (0, 1), value=0.2)


def near_identity(inputs: int, outputs: int) -> Tensor:
    weights = torch.randn(outputs, 3, 3, inputs) * 0.4 / (9 * inputs) ** 0.5
    weights[:, 1, 1] += 0.8 * torch.eye(outputs, inputs)
    return weights


def as_in_chains(weights: Tensor, chains: int = 3) -> Tensor:
    """Rounded as `chained_layer` does. That is unseen by autograd: the gradient passes straight through."""
    whole, gain = rounded_for_chains(weights.detach().numpy(), chains)
    return weights + (torch.from_numpy(whole * gain[:, None]).float() - weights.detach())


def _lanczos(grid: int) -> Tensor:
    line = Taps.of(Axis.centred(9, 9 * grid), LANCZOS).dense()[4 * grid : 5 * grid]
    products = [np.outer(line[:, 4 + y], line[:, 4 + x]).ravel() for y, x in model.neighbours(2)]
    return torch.tensor(np.array(products).T, dtype=torch.float32)


def _differences(source: Tensor, radius: int, margin: int) -> Tensor:
    """(neighbour, patch, row, column), without `margin` pixels on each side."""
    inner = source.shape[-1] - 2 * margin
    planes = source.numpy()
    shifted = [planes[:, margin + y :, margin + x :][:, :inner, :inner] for y, x in model.neighbours(radius)]
    return torch.from_numpy(np.stack(shifted)).sub_(source[:, margin:-margin, margin:-margin].contiguous())


@cache
def _interpolation(length: int, grid: int, margin: int) -> tuple[Tensor, slice]:
    """The matrix from the fine samples inside the margin to the outputs they settle, and those outputs."""
    matrix = Taps.of(Axis.centred(PATCH * grid, length), model.INTERPOLATION).dense()
    matrix = matrix[:, margin * grid : -margin * grid]
    settled = np.flatnonzero(np.abs(matrix.sum(1) - 1) < 1e-9)
    outputs = slice(settled[0], settled[-1] + 1)
    return torch.tensor(matrix[outputs], dtype=torch.float32), outputs


class Network(nn.Module):
    """Each parameter is (term, output, input). In `layers`, the last input is the bias."""

    def __init__(self, widths: tuple[int, ...]) -> None:
        super().__init__()
        half = torch.randn(widths[0] // 2, 8) * 0.3 / STEM_UNIT
        hidden = [near_identity(inputs, outputs) for inputs, outputs in pairwise(widths)]
        self.layers = nn.ParameterList(_parameter(_with_bias(w)) for w in [torch.cat([half, -half]), *hidden])
        self.heads = nn.ParameterList(_parameter(torch.zeros(grid**2, 9 * widths[-1])) for grid in (2, 3))
        self.linears = nn.ParameterList(_parameter(_lanczos(grid) / LINEAR_UNIT) for grid in (2, 3))

    def forward(self, source: Tensor, ratios: tuple[float, float], hints: Hints) -> Tensor:
        """The fine grid of square patches, less one source pixel on each side for each layer and the head."""
        terms = torch.from_numpy(model.terms(ratios, hints)) * TERM_UNITS
        grid = model.grid_for(ratios)

        def mixed(parameter: Tensor) -> Tensor:
            return (terms @ parameter.flatten(1)).view(parameter.shape[1:])

        features = _differences(source, 1, 1).bfloat16().transpose(0, 1)
        features = features.contiguous(memory_format=torch.channels_last)
        rest = torch.zeros(8)  # the features of a flat picture
        for index, layer in enumerate(self.layers):
            weights, bias = mixed(layer).split([layer.shape[2] - 1, 1], 1)
            weights, bias = weights if index else weights * STEM_UNIT, bias[:, 0] * BIAS_UNIT
            features = _convolve(features, rest, weights, bias)
            features.data.round_()  # unseen by autograd: the gradient passes straight through
            features = functional.hardtanh(features, 0, model.MAX_ACTIVATION)
            rest = bias.clamp(0, model.MAX_ACTIVATION)
        detail = _convolve(features, rest, mixed(self.heads[grid - 2]) * HEAD_UNIT, 0)

        margin = len(self.layers) + 1
        linear = mixed(self.linears[grid - 2]) * LINEAR_UNIT @ _differences(source, 2, margin).flatten(1)
        smooth = linear.view(-1, len(source), *detail.shape[2:]) + source[:, margin:-margin, margin:-margin]
        return functional.pixel_shuffle(smooth.transpose(0, 1) + detail.contiguous(), grid)[:, 0]

    def errors(self, batch: Batch) -> Tensor:
        """The mean squared error of each patch."""
        _, rows, columns = batch.truth.shape
        ratios = rows / PATCH, columns / PATCH
        fine = self(torch.from_numpy(batch.source), ratios, batch.hints)
        (down, kept_rows), (along, kept_columns) = (
            _interpolation(length, model.grid_for(ratios), len(self.layers) + 1) for length in (rows, columns)
        )
        output = fine if ratios == (2, 2) else down @ (fine @ along.T)
        return (output - torch.from_numpy(batch.truth[:, kept_rows, kept_columns])).square().mean((1, 2))

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights as they ship, in plain units."""
        named = {}
        for index, layer in enumerate(self.layers):
            named[f"weights{index}"], named[f"bias{index}"] = layer[..., :-1], layer[..., -1] * BIAS_UNIT
        named["weights0"] = named["weights0"] * STEM_UNIT
        for grid, head, linear in zip((2, 3), self.heads, self.linears, strict=True):
            named[f"head{grid}"], named[f"linear{grid}"] = head * HEAD_UNIT, linear * LINEAR_UNIT
        return {
            name: torch.einsum("t,t...->t...", TERM_UNITS, v.detach()).numpy() for name, v in named.items()
        }


def _convolve(features: Tensor, rest: Tensor, weights: Tensor, bias: Tensor | float) -> Tensor:
    """`weights * (features - rest) + bias`, with weights as (output, row × column × input)."""
    side = 3 if weights.shape[1] > len(rest) else 1
    weights = weights.view(len(weights), side, side, len(rest))
    bias = bias - weights.sum((1, 2)) @ rest
    return functional.conv2d(features, weights.bfloat16().permute(0, 3, 1, 2), bias.bfloat16())
