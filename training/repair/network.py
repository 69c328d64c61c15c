"""The layers of `vidup.analysis.judge` in torch, and their batches."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from training.damaged_pictures import Random
from training.dense import applied, dense
from training.repair.examples import Candidates
from vidup.analysis.judge import squeezed

COUNT, HIDDEN = 1024, 32
HARM = 1.5  # taking out picture counts this many times as much as leaving a fault


class Batch(NamedTuple):
    features: Tensor
    is_fault: Tensor
    weights: Tensor


def draw(examples: Candidates, random: Random) -> Batch:
    chosen = random.integers(len(examples.energy), size=COUNT)
    features, is_fault, energy = (each[chosen] for each in examples)
    weights = np.sqrt(energy / 1e4).clip(0.1, 4) * np.where(is_fault, 1, HARM)
    return Batch(
        *(torch.from_numpy(each.astype(np.float32)) for each in (squeezed(features), is_fault, weights))
    )


class Network(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        self.layers = nn.ParameterList([dense(features, HIDDEN), dense(HIDDEN, HIDDEN), dense(HIDDEN, 1)])

    def loss(self, batch: Batch) -> Tensor:
        first, second, third = self.layers
        odds = applied(third, applied(second, applied(first, batch.features).relu()).relu())[:, 0]
        return functional.binary_cross_entropy_with_logits(odds, batch.is_fault, batch.weights)

    def arrays(self) -> dict[str, NDArray]:
        return {f"layer{index}": layer[0].detach().numpy() for index, layer in enumerate(self.layers)}
