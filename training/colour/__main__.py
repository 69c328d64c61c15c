"""Train the colour network, and the one that estimates bleed and shift for it.

python -m training.colour examples|traits|network [--folder FOLDER] [--out FILE.npz]

In that order. `examples` writes 3 GB into the folder, and `network` needs 6 GB of memory.
"""

from training.colour import network, traits
from training.colour.examples import read_examples, write_examples
from training.recipes import ROOT, SEED, Recipe, read_arguments, train

CLIPS = {"held-out": 250, "training": 3500}

RECIPES = {
    "traits": Recipe(
        traits,
        {0: 0, 200: 3e-3, 3000: 3e-3, 12_000: 0},
        ROOT / "vidup" / "features" / "colour" / "traits.npz",
        0.1,
    ),
    "network": Recipe(
        network,
        {0: 0, 200: 3e-3, 20_000: 3e-3, 76_000: 0},
        ROOT / "vidup" / "features" / "colour" / "network.npz",
    ),
}


def main() -> None:
    arguments = read_arguments(__package__, __doc__, RECIPES)
    folder, part = arguments.folder, arguments.part
    files = {name: folder / f"colour-{name}.pickle" for name in CLIPS}
    if part == "examples":
        for name, clips in CLIPS.items():
            write_examples(files[name], clips, SEED, held_out=name == "held-out")
    else:
        recipe = RECIPES[part]
        held_out, training = (recipe.module.prepared(read_examples(file)) for file in files.values())
        train(recipe, training, held_out, folder / f"colour-{part}.pt", arguments.out or recipe.weights)


if __name__ == "__main__":
    main()
