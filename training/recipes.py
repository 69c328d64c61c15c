"""What the trainings of restoration share: the loop, its checkpoints, and the command line.

Each batch depends only on the seed and the step, so a run that resumes from its checkpoint ends the same.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import torch

from training.neural.soap import Soap

ROOT = Path(__file__).resolve().parents[1]
SEED, CHECKPOINT_EVERY = 0, 2000


class Recipe(NamedTuple):
    module: ModuleType | SimpleNamespace  # with a Network and a draw
    rates: dict[int, float]  # the learning rate at some steps, from the first to the last; linear between
    weights: Path
    decay: float = 0.003  # of the weights

    @property
    def steps(self) -> int:
        return max(self.rates)


def train(recipe: Recipe, training: Any, held_out: Any, checkpoint: Path, out: Path) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    learner, draw, done = recipe.module.Network(), recipe.module.draw, 0
    optimiser = Soap(learner.parameters())
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        learner.load_state_dict(saved["network"])
        optimiser.load_state_dict(saved["optimiser"])
        done = saved["done"]
    while done < recipe.steps:
        optimiser.zero_grad()
        learner.loss(draw(training, np.random.default_rng([SEED, done]))).backward()
        optimiser.descend(np.interp(done, list(recipe.rates), list(recipe.rates.values())), recipe.decay)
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


def read_arguments(package: str, description: str, recipes: Iterable[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog=f"python -m {package}", description=description.splitlines()[0])
    parser.add_argument("part", choices=["examples", *recipes])
    parser.add_argument(
        "--folder", type=Path, default=ROOT / "training" / "runs", help="for examples and checkpoints"
    )
    parser.add_argument("--out", type=Path, help="by default, the weights that ship")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    return arguments
