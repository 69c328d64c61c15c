"""Train the network that parts luma and colour anew in composite video.

python -m training.composite examples|network [--folder FOLDER] [--out FILE.npz]

In that order. `examples` writes 2 GB into the folder.
"""

from training.composite import network
from training.composite.examples import read_examples, write_examples
from training.recipes import SEED, Recipe, read_arguments, train
from vidup.features.composite.decoder import WEIGHTS

CLIPS = {"held-out": 200, "training": 2600}
RECIPE = Recipe(network, {0: 0, 200: 2e-3, 10_000: 2e-3, 36_000: 0}, WEIGHTS)


def main() -> None:
    arguments = read_arguments(__package__, __doc__, {"network": RECIPE})
    files = {name: arguments.folder / f"composite-{name}.npz" for name in CLIPS}
    if arguments.part == "examples":
        for name, path in files.items():
            write_examples(path, CLIPS[name], SEED, name == "held-out")
    else:
        held_out, training = map(read_examples, files.values())
        train(RECIPE, training, held_out, arguments.folder / "composite.pt", arguments.out or WEIGHTS)


if __name__ == "__main__":
    main()
