"""The network of `vidup.features.crisp.model` in torch, with 8-bit activations, and its batches."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from training.crisp.examples import AFTER, AIM, BEFORE, CHANGE, RESTORED, TRUTH, UNRESTORED
from training.damaged_pictures import Random
from training.neural.network import as_in_chains
from training.restoration.network import PRECISION
from vidup.features.crisp import model
from vidup.features.crisp.model import FAR, Shape

# The layers pad with zeros here, which they never meet in a conversion. The loss leaves a rim out for that.
SIDE, RIM = 64, 5
COUNT, PAIRS = 6, 3  # patches that were taught, and how many of them come with their next frame
STEADINESS = 1.0  # the weight of the change over time, against that of the teacher's look
BIAS_UNIT, HEAD_UNIT = 16, 0.004


def draw(examples: NDArray, random: Random) -> Tensor:
    """(patch, plane, row, column). The last PAIRS patches follow the first ones in time."""
    patches = []
    for index in random.integers(len(examples), size=COUNT):
        corners = random.integers(np.subtract(examples.shape[-2:], SIDE + 2 * FAR - 1), size=(2, 2))
        both = (examples[index, ..., y : y + SIDE + 2 * FAR, x : x + SIDE + 2 * FAR] for y, x in corners)
        # Of two, the one with more to redraw, since much of a picture is flat.
        patch = max(both, key=lambda each: np.abs(each[0, AIM, ::4, ::4].astype(np.float32)).sum())
        flips = [axis for axis in (-1, -2) if random.random() < 0.5]
        patches.append(torch.from_numpy(patch[: 1 + (len(patches) < PAIRS)].copy()).flip(flips))
    return torch.stack([patch[0] for patch in patches] + [patch[1] for patch in patches[:PAIRS]]).float()


def _inner(planes: Tensor, margin: int, down: int = 0, across: int = 0) -> Tensor:
    rows, columns = planes.shape[-2:]
    return planes[..., margin + down : rows - margin + down, margin + across : columns - margin + across]


def inputs_and_differences(planes: Tensor) -> tuple[Tensor, Tensor]:
    """What the layers see, and what their outputs weigh. Both lack FAR pixels on each side."""
    restored, inner = planes[:, RESTORED], _inner(planes, FAR)
    here, unrestored, before, after = (inner[:, place] for place in (RESTORED, UNRESTORED, BEFORE, AFTER))
    around = [_inner(restored, FAR, *step) - here for step in model.AROUND]
    far = (
        sum(_inner(restored, FAR, down, across) for down in (-FAR, FAR) for across in (-FAR, FAR)) / 4 - here
    )
    right, below = around[4], around[6]
    seen = torch.stack([right, below, far, unrestored, before, after, inner[:, CHANGE]], 1)
    inputs = torch.cat([model.GAIN * seen / (1 + seen.abs() / model.KNEE), here[:, None] / 2 - 64], 1)
    busy = around[1].abs() + around[3].abs() + right.abs() + below.abs() + far.abs()
    others = far, unrestored, (before + after) / 2, model.MOST_BUSY * busy / (busy + model.HALF_BUSY)
    return inputs.round_().clamp_(-127, 127), torch.stack([*around, *others], 1)


def _layer(shape: Shape) -> nn.Parameter:
    """(1, output, input), whose last input is the bias. A layer of 3x3 starts near the identity."""
    inputs, outputs, side = shape
    weights = torch.randn(outputs, side, side, inputs) / (side * side * inputs) ** 0.5
    if shape is model.SHAPES[0]:
        weights = torch.cat([weights[::2], -weights[::2]]) * 2
    elif side == 3:
        weights *= 0.6
        weights[:, 1, 1] += 0.7 * torch.eye(outputs, inputs)
    return nn.Parameter(functional.pad(weights.flatten(1), (0, 1), value=0.2)[None])


def _halved(features: Tensor) -> Tensor:
    """2x2 pixels as the channels of one, row by row."""
    count, channels, rows, columns = features.shape
    cells = features.permute(0, 2, 3, 1).reshape(count, rows // 2, 2, columns // 2, 2 * channels)
    return cells.transpose(2, 3).flatten(3).permute(0, 3, 1, 2)


def _joined(kept: Tensor, smaller: Tensor) -> Tensor:
    """The channels of `kept`, and then those of `smaller` at twice its size."""
    count, _, rows, columns = kept.shape
    cells = smaller.permute(0, 2, 3, 1).unflatten(3, (2, -1)).transpose(2, 3)
    return torch.cat([kept.permute(0, 2, 3, 1), cells.reshape(count, rows, columns, -1)], 3).permute(
        0, 3, 1, 2
    )


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ParameterList(map(_layer, model.SHAPES))
        self.layers[-1].data.zero_()

    def _in_plain_units(self) -> list[tuple[Tensor, Tensor]]:
        layers = [*self.layers[:-1], self.layers[-1] * HEAD_UNIT]
        return [(layer[0, :, :-1], layer[0, :, -1] * BIAS_UNIT) for layer in layers]

    def arrays(self) -> dict[str, NDArray]:
        """The weights as they ship."""
        return {
            f"{name}{index}": values.detach().numpy()
            for index, layer in enumerate(self._in_plain_units())
            for name, values in zip(("weights", "bias"), layer, strict=True)
        }

    def forward(self, planes: Tensor) -> Tensor:
        """The correction to each patch, without FAR pixels on each side."""
        layers = iter(self._in_plain_units())

        def through(stack: tuple[Shape, ...], features: Tensor) -> Tensor:
            for shape, (weights, bias) in zip(stack, layers, strict=False):
                kernels = as_in_chains(weights, shape.chains).to(PRECISION)
                kernels = kernels.reshape(shape.outputs, shape.side, shape.side, -1)
                features = functional.conv2d(
                    features, kernels.permute(0, 3, 1, 2), bias.to(PRECISION), padding=shape.side // 2
                )
                if shape is not model.SHAPES[-1]:
                    features.data.round_()  # unseen by autograd: the gradient passes straight through
                    features = functional.hardtanh(features, 0, 255)
            return features

        inputs, differences = inputs_and_differences(planes)
        stem, down, bottom, up, tail = model.STACKS
        whole = through(stem, inputs.to(PRECISION, memory_format=torch.channels_last))
        half = through(down, _halved(whole))
        half = through(up, _joined(half, through(bottom, _halved(half))))
        return (through(tail, _joined(whole, half)).contiguous() * differences).sum(1)

    def loss(self, batch: Tensor) -> Tensor:
        """The logs of two errors, as dB are: from the teacher's look, and from the true change over time."""
        made, wanted = _inner(self(batch), RIM), _inner(batch, FAR + RIM)
        error = made[:COUNT] - wanted[:COUNT, AIM]
        slopes = sum(error.diff(dim=axis).abs().mean((1, 2)) for axis in (1, 2))
        # Squares alone would hedge, and leave edges soft.
        look = (error.square().mean((1, 2)) + 0.1).sqrt() + (error.abs().mean((1, 2)) + slopes) / 2
        untrue = made - wanted[:, TRUTH]
        flicker = (untrue[:PAIRS] - untrue[COUNT:]).square().mean((1, 2))
        return (look + 2).log().mean() + STEADINESS * (flicker + 4).log().mean() / 2
