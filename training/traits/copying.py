"""The estimate for copies of copies: a wider refinement, which also gives the odds that a source is one."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.damaged_pictures import Random
from training.traits import refinement
from training.traits.examples import Examples
from training.traits.refinement import BIAS_UNIT, VIEWS, Batch
from vidup.analysis.traits.refinement import WEIGHTS

DESCRIPTION, HIDDEN = 48, 96
WEIGHT_OF_OTHERS = 0.3  # their traits count only where they are mistaken for copies


def draw(examples: Examples, random: Random) -> Batch:
    return refinement.batch_of(examples, examples.labels["real_rows"] < 0, random)


class Network(refinement.Network):
    """It starts out with the refinement's weights, and its further units have no effect yet."""

    def __init__(self) -> None:
        super().__init__(DESCRIPTION, HIDDEN, 8)
        with np.load(WEIGHTS) as file:
            for index, layer in enumerate([*self.layers, *self.dense]):
                weights, bias = (torch.from_numpy(file[f"{name}{index}"]) for name in ("weights", "bias"))
                known, inputs = layer.data[0, : len(bias)].zero_(), torch.arange(weights.shape[1])
                if layer is self.dense[3]:  # each view has grown
                    views = (inputs // refinement.DESCRIPTION).clamp(max=VIEWS)
                    inputs += views * (DESCRIPTION - refinement.DESCRIPTION)
                known[:, inputs] = weights
                known[:, -1] = bias / (BIAS_UNIT if index < len(self.layers) else 1)

    def loss(self, batch: Batch) -> Tensor:
        outputs, odds = self(batch).split([5, 3], 1)
        errors = refinement.errors(outputs, batch.traits) * batch.copying[:, 0].clamp(min=WEIGHT_OF_OTHERS)
        return errors.mean() + functional.binary_cross_entropy_with_logits(odds, batch.copying)
