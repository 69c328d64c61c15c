"""Train the two networks of `--crisp`.

python -m training.crisp examples|network|enlarging [--folder FOLDER] [--out FILE.npz]

Run the three in that order. They write 8 GB into the folder.
"""

import numpy as np
import torch

from training.crisp import enlarging, network
from training.crisp.examples import write_examples
from training.crisp.lessons import write_lessons
from training.recipes import ROOT, Recipe, read_arguments, train
from vidup.features.crisp.redrawer import WEIGHTS

CLIPS, HELD_OUT = 2400, 100

RECIPES = {
    "network": Recipe(network, {0: 0, 300: 2.5e-3, 30_000: 1.5e-3, 170_000: 0}, WEIGHTS),
    "enlarging": Recipe(
        enlarging,
        {0: 1e-4, 200: 5e-3, 20_000: 3e-3, 60_000: 0},
        ROOT / "filters" / "neural" / "neural-crisp.npz",
        decay=0.002,
    ),
}


def main() -> None:
    arguments = read_arguments(__package__, __doc__, RECIPES)
    folder, part = arguments.folder, arguments.part
    lessons, stored = folder / "lessons", folder / "crisp.npy"
    if part == "examples":
        write_lessons(lessons, CLIPS)
        write_examples(lessons, stored)
        return
    examples = np.load(stored, mmap_mode="r")
    if part == "enlarging":
        redrawing, stored = network.Network(), folder / "redrawn.npy"
        redrawing.load_state_dict(torch.load(folder / "crisp-network.pt")["network"])
        enlarging.write_examples(lessons, examples, redrawing, stored)
        examples = np.load(stored, mmap_mode="r")
    recipe, (held_out, training) = RECIPES[part], np.split(np.asarray(examples), [HELD_OUT])
    train(recipe, training, held_out, folder / f"crisp-{part}.pt", arguments.out or recipe.weights)


if __name__ == "__main__":
    main()
