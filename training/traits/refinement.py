"""The network of `vidup.analysis.traits.refinement` in torch, and its batches."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from training.damaged_pictures import Random
from training.dense import applied, dense
from training.traits.examples import Examples
from vidup.analysis.traits import patches
from vidup.analysis.traits.blocks import Reading, read_blocks
from vidup.analysis.traits.grain import read_grain
from vidup.analysis.traits.refinement import inputs_from

COUNT = 12
OFF_GRID = 0.3  # of the examples are cropped anywhere
WIDTH, DESCRIPTION, HIDDEN, VIEWS = 16, 32, 64, 3
BIAS_UNIT = 16
FREQUENCIES = torch.tensor([0.12, 0.2, 0.28])  # cycles per pixel
OVERSHOOT = 1.4  # too much deblurring draws halos, so it counts this many times as much as too little


class Batch(NamedTuple):
    channels: Tensor
    contrasts: Tensor
    readings: Tensor
    traits: Tensor
    copying: Tensor


def draw(examples: Examples, random: Random) -> Batch:
    """Of the sources that are no copies."""
    return batch_of(examples, examples.labels["copying"][:, 0] == 0, random)


def batch_of(examples: Examples, is_wanted: NDArray[np.bool_], random: Random) -> Batch:
    found, readings = [], []
    chosen = random.choice(np.flatnonzero(is_wanted), COUNT)
    for pair, rows in zip(examples.pairs[chosen], examples.labels["real_rows"][chosen], strict=True):
        pair = pair if random.random() < 0.7 else 255 - pair
        # A flip keeps the codec's grid, and so does a crop by whole blocks.
        top, left = (
            random.integers(12, size=2) if random.random() < OFF_GRID else 8 * random.integers(2, size=2)
        )
        down, across = random.choice([1, -1], 2)
        before, plane = np.ascontiguousarray(pair[:, ::down, ::across][:, top:, left:])
        found.append(patches.sample_patches(plane, 1.0, None if rows < 0 else (rows + top + (down < 0)) % 2))
        # A still has no frame before it, and a repeated frame shows no grain, whatever its noise.
        grain = [read_grain(plane, before, 1.0), None, 0.0][random.choice(3, p=[0.78, 0.14, 0.08])]
        readings.append(inputs_from(read_blocks(plane, 1.0)._replace(grain=grain)))
    parts = (
        *zip(*found, strict=True),
        readings,
        *(examples.labels[key][chosen] for key in ("traits", "copying")),
    )
    return Batch(*(torch.from_numpy(np.array(part)) for part in parts))


def _sharpening(traits: Tensor) -> Tensor:
    """The log of the gain that undoes softness and halo, for each axis and frequency."""
    spread = 2 * (torch.pi * FREQUENCIES) ** 2
    halo = traits[:, 4, None, None] * (1 - torch.exp(-spread))
    # Levelled off, since what is all but gone cannot be brought back anyway.
    return -torch.log(0.15 + torch.exp(-spread * traits[:, 2:4, None] ** 2) * (1 + halo))


def errors(outputs: Tensor, traits: Tensor) -> Tensor:
    """For each frame. They are absolute, which gives exactly zero where "none" is the likeliest answer."""
    targets = torch.cat([(traits[:, :2] / 2).log1p(), traits[:, 2:]], 1)
    direct = torch.where(targets > 0, (outputs - targets).abs(), outputs.relu())
    # Softness and halo can stand in for each other, so what counts most is their joint effect.
    excess = _sharpening(outputs.relu()) - _sharpening(traits)
    joint = torch.where(excess > 0, OVERSHOOT * excess, -excess).mean((1, 2))
    return (direct * torch.tensor([0.5, 0.5, 0.15, 0.15, 0.15])).sum(1) + 2 * joint


class Network(nn.Module):
    def __init__(self, description: int = DESCRIPTION, hidden: int = HIDDEN, outputs: int = 5) -> None:
        super().__init__()
        self.layers = nn.ParameterList(dense(9 * inputs, WIDTH, 1.3) for inputs in (4, WIDTH, WIDTH))
        sizes = [(WIDTH + 1, description), (description, description), (description, VIEWS)]
        sizes.append((VIEWS * description + len(inputs_from(Reading())), hidden))
        self.dense = nn.ParameterList([*(dense(*size) for size in sizes), dense(hidden, outputs, 0.1)])

    def forward(self, batch: Batch) -> Tensor:
        features = batch.channels.flatten(0, 1).bfloat16().permute(0, 3, 1, 2)
        for layer in self.layers:
            weights = layer[0, :, :-1].reshape(WIDTH, 3, 3, -1).bfloat16().permute(0, 3, 1, 2)
            features = functional.conv2d(features, weights, (layer[0, :, -1] * BIAS_UNIT).bfloat16())
            features.data.round_()
            features = functional.hardtanh(features, 0, 255)
        means = features.permute(0, 2, 3, 1).float().mean((1, 2)).view(*batch.contrasts.shape, WIDTH)
        first, second, attention, third, fourth = self.dense
        inputs = torch.cat([(means + 1).log() - 2, batch.contrasts[..., None] - 2], 2)
        descriptions = applied(second, applied(first, inputs).relu()).relu()
        views = applied(attention, descriptions).softmax(1).mT @ descriptions
        hidden = applied(third, torch.cat([views.flatten(1), batch.readings], 1)).relu()
        return applied(fourth, hidden) + functional.pad(batch.readings[:, :2], (0, fourth.shape[1] - 2))

    def loss(self, batch: Batch) -> Tensor:
        return errors(self(batch), batch.traits).mean()

    def arrays(self) -> dict[str, NDArray]:
        """The weights as they ship."""
        named = {}
        for index, layer in enumerate([*self.layers, *self.dense]):
            unit = BIAS_UNIT if index < len(self.layers) else 1
            named[f"weights{index}"], named[f"bias{index}"] = layer[0, :, :-1], layer[0, :, -1] * unit
        return {name: values.detach().numpy() for name, values in named.items()}
