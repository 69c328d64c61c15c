"""The network of `vidup.features.colour.model` in torch, rounded as at run time, and its batches."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from training.colour.examples import Example
from training.colour.traits import features_of
from training.damaged_pictures import Random
from training.dense import applied, dense
from training.neural.network import as_in_chains, near_identity
from training.restoration.originals import COLUMNS, ROWS
from vidup.analysis.padded import picture_of
from vidup.features.colour import model
from vidup.features.colour.cells import CELLS, PIXELS, regridder
from vidup.features.colour.guides import Guides
from vidup.features.colour.model import COLOUR, DETAIL, DIFFERENCES, FITTED, LOST, LUMA, WIDTH
from vidup.features.colour.traits import amounts
from vidup.geometry import Size
from vidup.picture.frames import ColourTraits, Traits

PATCH, COUNT = Size(48, 32), 8  # in cells
EDGE = Size(10, 6)  # the pixels of a patch that depend too much on what lies outside it
SOUND = 0.6  # colour counts as undamaged if none of its traits is more
HIDDEN = 32  # of the layers that read the description
# Parameters are stored in units that let one learning rate suit them all.
BIAS_UNIT, FILTER_UNIT, GAIN_UNIT = 16, 0.3, 0.5
SLOPE_UNITS = [0.006, 0.00005, 0.002, 0.002]
HEAD_UNITS = torch.tensor([0.004] * 4 + [0.006] + [0.08] * 2 + SLOPE_UNITS * 2 + [0.006])

_guides_for = cache(lambda siting: Guides(Size(COLUMNS, ROWS), siting, 1.0, 128))


class Lesson(NamedTuple):
    cells: NDArray[np.float16]  # (plane of `model`, row, column)
    pixels: NDArray[np.float16]  # true Cb and Cr, their own fine detail, and luma's
    description: NDArray[np.float32]
    errors: NDArray[np.float32]  # by cell, the mean square error of plain enlargement


class Batch(NamedTuple):
    cells: Tensor
    pixels: Tensor
    descriptions: Tensor
    usual_errors: Tensor  # of the whole frames


def lesson(example: Example, told: ColourTraits) -> Lesson:
    guides = _guides_for(example.siting)
    neighbours = {step: (chroma, example.motions[step]) for step, chroma in example.neighbours.items()}
    guides((example.restored.astype(np.float32), *example.planes[1:]), neighbours, told)
    cells = np.array([picture_of(plane, guides.shape) for plane in guides.planes])
    plain = [guides.to_pixels(cells[COLOUR + place]) + guides.fine_colour[place] for place in (0, 1)]
    errors = np.square(example.truth - np.array(plain)).mean(0)[::2, ::2].copy()
    pixels = np.concatenate([example.truth, guides.fine_colour, guides.fine_luma[None]], dtype=np.float16)
    facts = example.siting, example.real_rows is not None, not example.neighbours
    description = model.description(told, Traits(*example.traits), *facts)
    return Lesson(cells.astype(np.float16), pixels, description, errors)


def prepared(examples: Iterable[Example]) -> list[Lesson]:
    """Each is told a part of the estimator's mistake, since a scene gives it more than one small frame."""
    random, lessons = np.random.default_rng(0), []
    for example in examples:
        truth = np.array(example.damage)
        told = truth + random.uniform(0.3, 1.1) * (amounts(features_of(example)) - truth)
        told[[0, 1, 4]] = np.maximum(told[[0, 1, 4]], 0) * random.lognormal(0, 0.1, 3)
        if max(example.damage) < SOUND and example.real_rows is None and random.random() < 0.6:
            example, told[-1] = example._replace(neighbours={}), 0  # as the stage treats sound colour
        lessons.append(lesson(example, model.to_undo(ColourTraits(*told))))
    return lessons


def draw(lessons: list[Lesson], random: Random) -> Batch:
    chosen = [lessons[place] for place in random.integers(len(lessons), size=COUNT)]
    cells, pixels = (
        torch.stack(part) for part in zip(*(_patch(each, random) for each in chosen), strict=True)
    )
    # Any hue may stand for any other.
    angles, flips = random.uniform(0, 2 * np.pi, COUNT), random.choice([1, -1], COUNT)
    turns = np.array([[np.cos(angles), np.sin(angles)], [-flips * np.sin(angles), flips * np.cos(angles)]])
    for pairs in cells[:, :LUMA], pixels[:, :4]:
        pairs = pairs.unflatten(1, (-1, 2)).flatten(3)
        pairs[:] = torch.from_numpy(turns).float().permute(2, 0, 1)[:, None] @ pairs
    descriptions = torch.from_numpy(np.array([each.description for each in chosen]))
    return Batch(cells, pixels, descriptions, torch.tensor([float(each.errors.mean()) for each in chosen]))


def _patch(lesson: Lesson, random: Random) -> tuple[Tensor, Tensor]:
    """Of two places, the one with more to mend. It may be mirrored, and run backwards."""
    corners = random.integers(np.subtract(lesson.errors.shape, PATCH.shape) + 1, size=(2, 2))
    top, left = max(
        corners, key=lambda at: lesson.errors[at[0] :, at[1] :][: PATCH.height, : PATCH.width].sum()
    )
    mirrors = [axis for axis in (1, 2) if random.random() < 0.5]
    cells, pixels = (
        torch.from_numpy(
            planes[:, by * top : by * (top + PATCH.height), by * left : by * (left + PATCH.width)]
        )
        .float()
        .flip(mirrors)
        for planes, by in ((lesson.cells, 1), (lesson.pixels, 2))
    )
    if random.random() < 0.5:
        cells[DIFFERENCES:LUMA] = cells[DIFFERENCES:LUMA].unflatten(0, (-1, 2)).flip(0).flatten(0, 1)
    return cells, pixels


@cache
def _enlargers(size: Size) -> tuple[Tensor, Tensor]:
    to_pixels = regridder(Size(2 * size.width, 2 * size.height), CELLS, PIXELS)
    return torch.tensor(to_pixels.rows.dense()).float(), torch.tensor(to_pixels.columns.dense().T).float()


@cache
def _filter_basis(length: int, radius: int) -> Tensor:
    """For each distance, the matrix that adds the two samples so far off, less twice the middle one."""
    same, places = torch.eye(length), torch.arange(length)
    pairs = [[same[(places + step).clamp(0, length - 1)] for step in (-d, d)] for d in range(1, radius + 1)]
    return torch.stack([before + after - 2 * same for before, after in pairs])


class Network(nn.Module):
    """Each parameter is (1, output, input)."""

    def __init__(self) -> None:
        super().__init__()
        half = torch.randn(WIDTH // 2, 3, 3, len(model.KNEES)) * 0.04
        half[:, 1, 1] *= 5
        hidden = [near_identity(WIDTH, WIDTH) for _ in model.SPREADS[2:]]
        layers = torch.cat([half, -half]), *hidden, torch.randn(model.OUTPUTS, 3, 3, WIDTH) * 0.002
        self.layers = nn.ParameterList(layer.flatten(1)[None] for layer in layers)
        facts = len(model.description(ColourTraits(), Traits(), CELLS, False, False))
        settings = dense(HIDDEN, 2 * WIDTH * len(layers) + sum(model.FILTER_RADII), 0.05)
        settings.data[..., -1] = 0
        self.reader = nn.ParameterList([dense(facts, HIDDEN, 1.5), settings])

    def _settings(self) -> Tensor:
        """The reader's last layer in plain units: for each layer log gains and biases, then the filter."""
        layers = [[GAIN_UNIT] * WIDTH + [BIAS_UNIT] * WIDTH] * len(self.layers)
        units = torch.tensor([*np.ravel(layers), *[FILTER_UNIT] * sum(model.FILTER_RADII)]).float()
        return self.reader[1] * units[:, None]

    def arrays(self) -> dict[str, NDArray]:
        """The weights as they ship."""
        named = {f"weights{index}": layer[0] for index, layer in enumerate(self.layers)}
        named |= {"reader0": self.reader[0][0], "reader1": self._settings()[0], "head_units": HEAD_UNITS}
        return {name: values.detach().numpy() for name, values in named.items()}

    def _outputs(self, cells: Tensor, levels: Tensor) -> Tensor:
        inputs = torch.cat([cells, cells[:, FITTED : FITTED + 2] * cells[:, LOST, None]], 1)
        inputs[:, LUMA] -= model.MID_GREY
        inputs /= inputs.abs().add_(torch.tensor(model.KNEES)[:, None, None])
        features = inputs.mul_(127).round_().contiguous(memory_format=torch.channels_last)
        for index, (layer, spread) in enumerate(zip(self.layers, model.SPREADS, strict=True)):
            if index:
                features.data.round_()
                features = functional.hardtanh(features, 0, 255)
            weights = as_in_chains(layer[0]).view(len(layer[0]), 3, 3, -1).permute(0, 3, 1, 2)
            sums = functional.conv2d(features, weights, padding=(1, spread), dilation=(1, spread))
            # One long row of gains for each patch is quicker for torch than many short ones.
            rows, (log_gains, biases) = sums.permute(0, 2, 3, 1).flatten(2), levels[:, index].unbind(1)
            gains, biases = (each.repeat(1, sums.shape[3])[:, None] for each in (log_gains.exp(), biases))
            features = torch.addcmul(biases, rows, gains).unflatten(2, (-1, WIDTH)).permute(0, 3, 1, 2)
        return features.contiguous()

    def forward(self, batch: Batch) -> Tensor:
        """Cb and Cr at luma's size."""
        cells, size = batch.cells, Size(*batch.cells.shape[:1:-1])
        settings = applied(self._settings(), applied(self.reader[0], batch.descriptions).relu())
        levels, *halves = settings.split([2 * WIDTH * len(self.layers), *model.FILTER_RADII], 1)
        colour, detail, fitted = (cells[:, first : first + 2] for first in (COLOUR, DETAIL, FITTED))
        coloured = ((colour.abs() + detail.abs()).sum(1, keepdim=True) / model.FULLY_COLOURED).clamp_(max=1)
        outputs = self._outputs(cells, levels.unflatten(1, (-1, 2, WIDTH)))
        weights, of_detail, correction, *slopes, own = (
            outputs * (coloured * HEAD_UNITS[:, None, None])
        ).split([model.OF_DETAIL, 1, 2, 1, 1, 2, 1, 1, 2, 1], 1)
        coarse, fine = (a * fitted + b * colour + free for a, b, free in (slopes[:3], slopes[3:]))
        differences = cells[:, DIFFERENCES:LUMA].unflatten(1, (-1, 2))
        cleaned = colour + (weights[:, :, None] * differences).sum(1) + of_detail * detail
        across, down = (
            torch.eye(length) + torch.tensordot(half, _filter_basis(length, half.shape[1]), 1)[:, None]
            for length, half in zip(size, halves, strict=True)
        )
        mended = down @ cleaned @ across.mT + correction + coarse * cells[:, LOST, None]
        taller, wider = _enlargers(size)
        fine, own = (functional.interpolate(each, scale_factor=2) for each in (fine, 1 + own))
        return taller @ (mended @ wider) + fine * batch.pixels[:, 4:] + own * batch.pixels[:, 2:4]

    def loss(self, batch: Batch) -> Tensor:
        """Each patch against its frame's plain error, so that a decibel is worth as much on any source."""
        errors = (self(batch) - batch.pixels[:, :2])[
            ..., EDGE.height : -EDGE.height, EDGE.width : -EDGE.width
        ]
        return ((errors.square().mean((1, 2, 3)) / (batch.usual_errors + 0.3) + 0.1) ** 0.6).mean()
