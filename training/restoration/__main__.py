"""Train the restoring network, and the one that estimates a source's traits for it.

python -m training.restoration examples|network|traits [--folder FOLDER] [--out FILE.npz]

`examples` comes first, and writes 7 GB into the folder. Each batch depends only on the seed and the step,
so a run that resumes from its checkpoint ends the same.
"""

import argparse
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np
import torch

from training.neural.soap import Soap
from training.restoration import network, traits
from training.restoration.examples import read_examples, write_examples

ROOT = Path(__file__).resolve().parents[2]
SEED, CLIPS = 0, 4500
HELD_OUT = 200  # examples
WEIGHT_DECAY, CHECKPOINT_EVERY = 0.003, 2000


class Recipe(NamedTuple):
    module: ModuleType  # with a Network and a draw
    rates: dict[int, float]  # the learning rate at some steps, from the first to the last; linear between
    weights: Path

    @property
    def steps(self) -> int:
        return max(self.rates)


RECIPES = {
    "network": Recipe(
        network,
        {0: 0, 200: 2e-3, 23_000: 2e-3, 70_000: 0, 70_500: 1e-3, 130_000: 0},
        ROOT / "vidup" / "restore" / "network.npz",
    ),
    "traits": Recipe(
        traits, {0: 0, 200: 3e-3, 8_700: 3e-3, 26_000: 0}, ROOT / "vidup" / "analysis" / "traits.npz"
    ),
}


def train(recipe: Recipe, examples: tuple, checkpoint: Path, out: Path) -> None:
    torch.manual_seed(SEED)
    learner, draw, done = recipe.module.Network(), recipe.module.draw, 0
    optimiser = Soap(learner.parameters())
    training, held_out = (
        [part[chosen] for part in examples] for chosen in (np.s_[HELD_OUT:], np.s_[:HELD_OUT])
    )
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        learner.load_state_dict(saved["network"])
        optimiser.load_state_dict(saved["optimiser"])
        done = saved["done"]
    while done < recipe.steps:
        optimiser.zero_grad()
        learner.loss(draw(training, np.random.default_rng([SEED, done]))).backward()
        optimiser.descend(np.interp(done, list(recipe.rates), list(recipe.rates.values())), WEIGHT_DECAY)
        done += 1
        if done % CHECKPOINT_EVERY == 0 or done == recipe.steps:
            states = {"network": learner.state_dict(), "optimiser": optimiser.state_dict(), "done": done}
            torch.save(states, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            np.savez(out, **learner.arrays())
            with torch.no_grad():
                random = np.random.default_rng(SEED)
                loss = np.mean([learner.loss(draw(held_out, random)) for _ in range(50)])
            print(f"step {done}: held-out loss {loss:.4f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m training.restoration", description=__doc__.splitlines()[0]
    )
    parser.add_argument("part", choices=["examples", *RECIPES])
    parser.add_argument(
        "--folder", type=Path, default=ROOT / "training" / "runs", help="for examples and checkpoints"
    )
    parser.add_argument("--out", type=Path, help="by default, the weights that ship")
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    folder, part = arguments.folder, arguments.part
    folder.mkdir(parents=True, exist_ok=True)
    if part == "examples":
        write_examples(folder, CLIPS, SEED)
    else:
        recipe = RECIPES[part]
        train(
            recipe, read_examples(folder), folder / f"restoration-{part}.pt", arguments.out or recipe.weights
        )


if __name__ == "__main__":
    main()
