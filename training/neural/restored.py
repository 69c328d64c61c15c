"""Train the small network that enlarges restored frames in a default conversion.

python -m training.neural.restored examples|network [--folder FOLDER] [--out FILE.npz]

It learns what `neural` makes of a restored frame, once that is moved a little towards the undamaged one.
Aimed at the undamaged frame itself it does worse: it cannot tell the kinds of source apart, and smooths all.
"""

from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from training.damaged_pictures import Random
from training.neural import batches, network
from training.neural.batches import COUNT, PATCH, TILES, Batch
from training.recipes import ROOT, Recipe, read_arguments, train
from training.restoration.examples import frames_of
from training.restoration.originals import COLUMNS, ROWS, Originals
from training.restoration.spoiling import spoiled_clip
from vidup.features import passes_of
from vidup.features.basics import Motion, Scenes
from vidup.features.restore import Restore
from vidup.geometry import Geometry, Size
from vidup.pipeline.flow import through
from vidup.plugin import Enlarger, Hints
from vidup_filters.neural import Neural

WIDTHS = 8, 8, 8, 8
SHARE_OF_TRUTH = 0.2
CLIPS, HELD_OUT_EVERY, PER_CLIP = 3000, 12, 2
ALIKE = 150  # a batch shares its hints, so it is drawn from this many neighbours in their order


class Examples(NamedTuple):
    planes: NDArray[np.float16]  # (example, restored or undamaged, row, column)
    labels: NDArray[np.float32]  # (example, the hint of compression, whether it is a field, then its traits)


def write_examples(path: Path) -> None:
    originals, passes = Originals(np.random.default_rng(1)), passes_of(Scenes(), Motion(), Restore(1))
    planes, labels = [], []
    for number in range(CLIPS):
        random = np.random.default_rng([1, number])
        clip = spoiled_clip(random, originals)
        made = list(through(passes, frames_of(clip.frames, clip.real_rows)))
        for at in 2 + random.choice(len(made) - 4, PER_CLIP, replace=False):
            if (frame := made[at]).luma.dtype == np.float32:
                planes.append(np.array([frame.luma, clip.truths[at]], np.float16))
                labels.append((number, frame.hints.compression, frame.real_rows is not None, *frame.traits))
        if number % 200 == 0:
            print(f"{number} clips of {CLIPS}", flush=True)
    np.savez(path, planes=planes, labels=np.array(labels, np.float32))


def read_examples(path: Path) -> list[Examples]:
    """Those for training and those held out, each in the order of their hints."""
    with np.load(path) as file:
        planes, labels = file["planes"], file["labels"]
    order = np.argsort(labels[:, 1], kind="stable")
    is_held_out = labels[order, 0] % HELD_OUT_EVERY == 0
    return [Examples(planes[part], labels[part, 1:]) for part in (order[~is_held_out], order[is_held_out])]


@cache
def _teacher(rows: int, columns: int) -> Enlarger:
    """For a batch's patches side by side. The seams lie in the margin that the loss leaves out."""
    down, across = TILES
    return Neural().prepare(Geometry(Size(across * PATCH, down * PATCH), Size(across * columns, down * rows)))


def _patch(planes: NDArray, random: Random) -> NDArray:
    """Of two, the one with more detail, since much of a picture is flat."""
    corners = random.integers((ROWS - PATCH + 1, COLUMNS - PATCH + 1), size=(2, 2))
    both = (planes[:, top : top + PATCH, left : left + PATCH].astype(np.float32) for top, left in corners)
    patch = max(both, key=lambda each: np.abs(np.diff(each[1, ::4])).sum())
    return patch[:, :: random.choice([1, -1]), :: random.choice([1, -1])]


def draw(examples: Examples, random: Random) -> Batch:
    # In steps of 4 pixels, so that few teachers need preparing.
    rows, columns = (4 * round(PATCH * ratio / 4) for ratio in batches.ratios(random, above_two=0.4))
    chosen = random.integers(len(examples.labels)) + random.integers(-ALIKE // 2, ALIKE // 2, COUNT)
    chosen = chosen.clip(0, len(examples.labels) - 1)
    source, clean = np.stack([_patch(examples.planes[index], random) for index in chosen], 1)
    better = source + np.float32(SHARE_OF_TRUTH) * (clean - source)
    hints = Hints(0, round(float(examples.labels[chosen, 0].mean()), 1))
    tiled = better.reshape(*TILES, PATCH, PATCH).swapaxes(1, 2).reshape(TILES[0] * PATCH, -1)
    truth = _teacher(rows, columns)(tiled, hints).reshape(TILES[0], rows, TILES[1], columns)
    return Batch(source, truth.swapaxes(1, 2).reshape(COUNT, rows, columns), hints)


class Network(network.Network):
    def __init__(self) -> None:
        super().__init__(WIDTHS)

    def loss(self, batch: Batch) -> torch.Tensor:
        return (self.errors(batch) + 2).log().mean()


RECIPES = {
    "network": Recipe(
        SimpleNamespace(Network=Network, draw=draw),
        {0: 1e-4, 200: 5e-3, 24_000: 1.5e-3, 32_000: 0},
        ROOT / "filters" / "neural" / "neural-restored.npz",
        decay=0.002,
    )
}

if __name__ == "__main__":
    asked = read_arguments("training.neural.restored", __doc__, RECIPES)
    stored = asked.folder / "restored.npz"
    if asked.part == "examples":
        write_examples(stored)
    else:
        recipe = RECIPES[asked.part]
        train(
            recipe, *read_examples(stored), asked.folder / "neural-restored.pt", asked.out or recipe.weights
        )
