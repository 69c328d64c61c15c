"""The small network that enlarges a redrawn frame. It has the design of `neural`, and learns firm edges."""

from functools import cache
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn import functional

from training.crisp.examples import RESTORED, shrunk
from training.crisp.lessons import read_lessons
from training.crisp.network import Network as Redrawing
from training.crisp.teacher import RATIO
from training.damaged_pictures import Random
from training.neural import batches, network
from training.neural.batches import COUNT, PATCH, Batch
from vidup import taps
from vidup.features.crisp.model import FAR
from vidup.geometry import Axis
from vidup.plugin import Hints
from vidup.taps import Taps

WIDTHS = 12, 8, 8, 8, 8
# Of what the redrawing has left between itself and the teacher, this share is no part of the aim. Much of it
# was left on purpose, for the sake of texture or steadiness, and one frame alone does not show why.
LEFT_ALONE = 0.6


@torch.no_grad()
def write_examples(lessons: Path, examples: NDArray, redrawing: Redrawing, path: Path) -> None:
    """For each lesson: the redrawn frame, what the aim adds to the teacher's picture, and that picture."""
    shape = len(examples), 2 + RATIO**2, *examples.shape[-2:]
    made = np.lib.format.open_memmap(path, "w+", np.float16, shape)
    for out, planes, lesson in zip(made, examples[:, :1], read_lessons(lessons), strict=False):
        padded = functional.pad(torch.tensor(planes, dtype=torch.float32), [FAR] * 4, "replicate")
        redrawn = planes[0, RESTORED] + redrawing(padded)[0].numpy()
        out[:2] = redrawn, LEFT_ALONE * (redrawn - shrunk(lesson.taught))
        out[2:] = functional.pixel_unshuffle(torch.from_numpy(lesson.taught)[None], RATIO)
    made.flush()


@cache
def _scaling(source: int, target: int, kernel: taps.Kernel) -> NDArray[np.float32]:
    return Taps.of(Axis.centred(source, target), kernel).dense().astype(np.float32)


def _patch(planes: NDArray, random: Random) -> NDArray:
    """Of two, the one with more edges."""
    corners = random.integers(np.subtract(planes.shape[1:], PATCH - 1), size=(2, 2))
    both = (planes[:, top : top + PATCH, left : left + PATCH] for top, left in corners)
    return max(both, key=lambda each: np.abs(np.diff(each[0, ::4].astype(np.float32))).sum())


def draw(examples: NDArray, random: Random) -> Batch:
    sides = [round(PATCH * ratio) for ratio in batches.ratios(random, above_two=0.55)]
    patches = np.stack(
        [_patch(examples[index], random) for index in random.integers(len(examples), size=COUNT)]
    )
    source, added, taught = torch.from_numpy(patches).float().split([1, 1, RATIO**2], 1)
    truth = 0
    for part, kernel in (added, taps.BICUBIC), (functional.pixel_shuffle(taught, RATIO), taps.AREA):
        down, across = (_scaling(part.shape[-1], side, kernel) for side in sides)
        truth += down @ part[:, 0].numpy() @ across.T
    flips = [axis for axis in (1, 2) if random.random() < 0.5]
    return Batch(np.flip(source[:, 0].numpy(), flips).copy(), np.flip(truth, flips).copy(), Hints())


class Network(network.Network):
    def __init__(self) -> None:
        super().__init__(WIDTHS)

    def loss(self, batch: Batch) -> torch.Tensor:
        return (self.errors(batch) + 2).log().mean()
