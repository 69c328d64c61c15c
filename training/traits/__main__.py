"""Train the networks that refine the estimate of a source's traits. `blocks` fits the one before them.

python -m training.traits examples|refinement|copying [--folder FOLDER] [--out FILE.npz]

Run them in that order. `examples` writes 3.5 GB into the folder.
"""

import numpy as np

from training.recipes import SEED, Recipe, read_arguments, train
from training.traits import copying, refinement
from training.traits.examples import read_examples, write_examples
from vidup.analysis.traits.refinement import FOR_COPIES, WEIGHTS

CLIPS = 14_000
HELD_OUT = 900  # examples

RECIPES = {
    "refinement": Recipe(refinement, {0: 0, 200: 3e-3, 15_000: 3e-3, 60_000: 0}, WEIGHTS),
    "copying": Recipe(copying, {0: 0, 200: 2e-3, 4000: 2e-3, 24_000: 0}, FOR_COPIES),
}


def main() -> None:
    arguments = read_arguments(__package__, __doc__, RECIPES)
    folder, part = arguments.folder, arguments.part
    if part == "examples":
        write_examples(folder, CLIPS, SEED)
    else:
        training, held_out = (read_examples(folder, each) for each in (np.s_[HELD_OUT:], np.s_[:HELD_OUT]))
        train(
            RECIPES[part],
            training,
            held_out,
            folder / f"traits-{part}.pt",
            arguments.out or RECIPES[part].weights,
        )


if __name__ == "__main__":
    main()
