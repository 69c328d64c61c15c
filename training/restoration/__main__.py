"""Train the restoring network.

python -m training.restoration examples|network|copies|together [--folder FOLDER] [--out FILE.npz]

Run them in that order. `examples` writes 12 GB into the folder, and `together` gives the weights that ship.
"""

from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from training.recipes import SEED, Recipe, read_arguments, train
from training.restoration import for_copies, network, together
from training.restoration.examples import read_examples, write_examples
from vidup.features.restore.weights import WEIGHTS, load

CLIPS, CLIPS_OF_COPIES, SEED_OF_COPIES = 4500, 3200, 3
HELD_OUT = 240  # examples
RATES = {
    "network": {0: 0, 200: 2e-3, 23_000: 2e-3, 70_000: 0, 70_500: 1e-3, 130_000: 0},
    "copies": {0: 0, 200: 1.5e-3, 24_000: 0},
    "together": {0: 0, 200: 6e-4, 70_000: 0},
}


def learn(part: str, folder: Path, out: Path | None) -> None:
    sources = [read_examples(each) for each in (folder, folder / "copies")]
    training, held_out = (
        [(planes[some], labels[some]) for planes, labels in sources]
        for some in (np.s_[HELD_OUT:], np.s_[:HELD_OUT])
    )
    own, added = (folder / f"restoration-{each}.npz" for each in ("network", "copies"))
    if part == "network":
        recipe, training, held_out = Recipe(network, RATES[part], own), training[0], held_out[0]
    elif part == "copies":
        module = SimpleNamespace(Network=partial(for_copies.Network, load(own)), draw=for_copies.draw)
        recipe, training, held_out = Recipe(module, RATES[part], added), training[1], held_out[1]
    else:
        module = SimpleNamespace(
            Network=partial(together.Network, load(own), load(added)), draw=together.draw
        )
        recipe = Recipe(module, RATES[part], WEIGHTS)
    train(recipe, training, held_out, folder / f"restoration-{part}.pt", out or recipe.weights)


def main() -> None:
    asked = read_arguments(__package__, __doc__, RATES)
    if asked.part == "examples":
        write_examples(asked.folder, CLIPS, SEED)
        (asked.folder / "copies").mkdir(exist_ok=True)
        write_examples(asked.folder / "copies", CLIPS_OF_COPIES, SEED_OF_COPIES, for_copies.taken_for_a_copy)
    else:
        learn(asked.part, asked.folder, asked.out)


if __name__ == "__main__":
    main()
