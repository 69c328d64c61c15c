"""Train the restoring network.

python -m training.restoration examples|network [--folder FOLDER] [--out FILE.npz]

`examples` comes first, and writes 7 GB into the folder.
"""

from training.recipes import ROOT, SEED, Recipe, read_arguments, train
from training.restoration import network
from training.restoration.examples import read_examples, write_examples

CLIPS = 4500
HELD_OUT = 200  # examples

RECIPES = {
    "network": Recipe(
        network,
        {0: 0, 200: 2e-3, 23_000: 2e-3, 70_000: 0, 70_500: 1e-3, 130_000: 0},
        ROOT / "vidup" / "features" / "restore" / "network.npz",
    ),
}


def main() -> None:
    arguments = read_arguments(__package__, __doc__, RECIPES)
    folder, part = arguments.folder, arguments.part
    if part == "examples":
        write_examples(folder, CLIPS, SEED)
    else:
        recipe, examples = RECIPES[part], read_examples(folder)
        training, held_out = [each[HELD_OUT:] for each in examples], [each[:HELD_OUT] for each in examples]
        train(recipe, training, held_out, folder / f"restoration-{part}.pt", arguments.out or recipe.weights)


if __name__ == "__main__":
    main()
