"""The layers of `vidup.features.colour.traits` in torch, and their batches."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from training.colour.examples import Example
from training.damaged_pictures import Random
from training.dense import applied, dense
from vidup.features.colour.edges import FEATURES, LAGS, ColourEdges
from vidup.picture.frames import Frame

COUNT = 48
TILES_SHOWN = 28  # all that a variant has
WIDE_BLEED, LARGEST_SHIFTS = 3.0, (6.0, 3.5)
DESCRIPTION, HIDDEN, VIEWS = 48, 48, 3
OVERSHOOT = 1.2  # too much deblurring draws fringes, so it counts this many times as much as too little

_edges_for = cache(ColourEdges)


class Batch(NamedTuple):
    features: Tensor
    traits: Tensor


def features_of(example: Example) -> NDArray[np.float32]:
    frame = Frame(example.planes, 1.0, 0, Fraction(0), Fraction(1), real_rows=example.real_rows)
    return _edges_for(frame.size, example.siting)(frame)


def _variant(example: Example, random: Random) -> Example:
    """Cut out elsewhere, which gives other tiles. Where colour has bled, it is mostly moved anew as well."""
    damage, spacings = example.damage, np.array([each.spacing for each in example.siting])
    shift, corner = np.array(damage[2:4]), 8 + 4 * random.integers(5, size=2)
    moves = np.zeros(2, int)  # in samples of chroma
    if damage.bleed_across > WIDE_BLEED and random.random() < 0.8:
        wanted = random.uniform(-1, 1, 2) * LARGEST_SHIFTS
        moves = np.rint((wanted - shift).clip(-8, 8) / spacings).astype(int)

    def cut(plane: NDArray, start: NDArray, size: NDArray) -> NDArray:
        return plane[start[1] :, start[0] :][: size[1], : size[0]]

    (luma, *chroma), size = example.planes, np.array(example.planes[0].shape[::-1]) - 32
    chroma = [cut(plane, corner // spacings - moves, size // spacings) for plane in chroma]
    across, down = shift + moves * spacings
    moved = damage._replace(shift_across=across, shift_down=down)
    return example._replace(planes=(cut(luma, corner, size), *chroma), damage=moved)


def prepared(examples: Iterable[Example]) -> tuple[NDArray, NDArray]:
    """There is most to learn from colour that has bled, so that gives more variants."""
    random = np.random.default_rng(0)
    variants = (
        _variant(example, random) if number else example
        for example in examples
        for number in range(12 if example.damage.bleed_across > WIDE_BLEED else 4)
    )
    pairs = [(features_of(each)[:, :TILES_SHOWN], each.damage) for each in variants]
    features, traits = zip(*pairs, strict=True)
    return np.array(features), np.array(traits, np.float32)


def draw(examples: tuple[NDArray, NDArray], random: Random) -> Batch:
    chosen = random.integers(len(examples[0]), size=COUNT)
    features, traits = examples[0][chosen], examples[1][chosen]
    mirrored = random.random((COUNT, 2)) < 0.5
    features[mirrored, :, :LAGS] = features[mirrored, :, LAGS - 1 :: -1]
    traits[:, 2:4] *= 1 - 2 * mirrored
    # Without some tiles, and a little noise, it would learn the pictures by heart.
    features = features[:, :, random.permutation(TILES_SHOWN)[:24]]
    features += 0.02 * random.standard_normal(features.shape, np.float32)
    return Batch(torch.from_numpy(features), torch.from_numpy(traits))


class Network(nn.Module):
    """Each parameter is (1, output, input), and its last input is the bias."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [(FEATURES, DESCRIPTION, 2), (DESCRIPTION, DESCRIPTION), (DESCRIPTION, VIEWS)]
        sizes += [(2 * VIEWS * DESCRIPTION, HIDDEN), (HIDDEN, 5, 0.1)]
        self.layers = nn.ParameterList(dense(*size) for size in sizes)

    def forward(self, batch: Batch) -> Tensor:
        first, second, attention, third, fourth = self.layers
        descriptions = applied(second, applied(first, batch.features).relu()).relu()
        views = applied(attention, descriptions).softmax(2).mT @ descriptions
        return applied(fourth, applied(third, views.flatten(1)).relu())

    def loss(self, batch: Batch) -> Tensor:
        """Absolute errors, which give zero where "none" is the likeliest answer. Wide bleed forgives more."""
        outputs, (bleed, shift, error) = self(batch), batch.traits.split(2, 1)
        excess = torch.where(bleed > 0, outputs[:, :2] - bleed, outputs[:, :2].relu())
        # Rounded off, or the many examples without a shift would pin the output to zero from the start.
        misplaced = ((outputs[:, 2:4] - shift).square() + 0.3).sqrt()
        lengths = torch.maximum(OVERSHOOT * excess, -excess) + 3 * misplaced
        return (lengths / (1 + bleed / 4)).sum(1).mean() + 1.5 * (outputs[:, 4:] - error.log1p()).abs().mean()

    def arrays(self) -> dict[str, NDArray]:
        """The weights as they ship."""
        return {f"layer{index}": layer[0].detach().numpy() for index, layer in enumerate(self.layers)}
