"""Train the networks that tell dirt and dropouts from picture.

python -m training.repair examples|dirt|dropouts [--folder FOLDER] [--out FILE.npz]

`examples` comes first.
"""

from functools import partial
from types import SimpleNamespace

import numpy as np

from training.recipes import SEED, Recipe, read_arguments, train
from training.repair import network
from training.repair.examples import Candidates, gathered
from vidup.features.dirt import remover, specks
from vidup.features.dropouts import find, streaks

CLIPS = {"dirt": 3000, "dropouts": 4000}
HELD_OUT = 0.08
RATES = {0: 0, 100: 4e-3, 4000: 4e-3, 14000: 0}

RECIPES = {
    name: Recipe(
        SimpleNamespace(Network=partial(network.Network, features), draw=network.draw), RATES, weights, 0.02
    )
    for name, features, weights in (
        ("dirt", specks.FEATURES, remover.WEIGHTS),
        ("dropouts", streaks.FEATURES, find.WEIGHTS),
    )
}


def main() -> None:
    arguments = read_arguments(__package__, __doc__, RECIPES)
    folder, part = arguments.folder, arguments.part
    if part == "examples":
        for name, clips in CLIPS.items():
            np.savez(folder / f"{name}.npz", *gathered(name, clips, SEED))
        return
    with np.load(folder / f"{part}.npz") as file:
        examples = list(file.values())
    count = round(HELD_OUT * len(examples[0]))
    if part == "dirt":  # the product first asks without these, to spare their search
        examples[0][::3, specks.ELSEWHERE] = specks.UNKNOWN
    training, held_out = (
        Candidates(*(each[rows] for each in examples)) for rows in (np.s_[count:], np.s_[:count])
    )
    train(RECIPES[part], training, held_out, folder / f"{part}.pt", arguments.out or RECIPES[part].weights)


if __name__ == "__main__":
    main()
