"""Train the weights of `neural` or `neural-fast`.

python -m training.neural NAME [--steps N] [--folder FOLDER] [--out FILE.npz]

Each batch depends only on the seed and the step, so a run that resumes from its checkpoint ends the same.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch

from benchmarks.protocol import DATA
from training.neural import batches
from training.neural.network import Network
from training.neural.pictures import Pictures, split
from training.neural.soap import Soap

ROOT = Path(__file__).resolve().parents[2]
SEED = 0
WARM_UP = 200
CHECKPOINT_EVERY = 5000
VALIDATION_BATCHES = 100


@dataclass(frozen=True)
class Recipe:
    widths: tuple[int, ...]  # channels of the stem and of each hidden layer, in fours
    steps: int
    rate: float
    decay: float


RECIPES = {
    "neural": Recipe((16, 16, 16, 16, 12), steps=215_000, rate=3e-3, decay=0.002),
    "neural-fast": Recipe((8, 8, 8, 8), steps=60_000, rate=5e-3, decay=0.002),
}


def loss(network: Network, batch: batches.Batch) -> torch.Tensor:
    """The mean of the patches' RMS errors: like a mean PSNR, it lets no hard patch drown the rest."""
    return (network.errors(batch) + 0.5).sqrt().mean()


@torch.no_grad()
def validation_loss(network: Network, pictures: Pictures) -> float:
    random = np.random.default_rng(SEED)
    return float(np.mean([loss(network, batches.draw(pictures, random)) for _ in range(VALIDATION_BATCHES)]))


def train(recipe: Recipe, training: Pictures, validation: Pictures, checkpoint: Path) -> Network:
    torch.manual_seed(SEED)
    network = Network(recipe.widths)
    optimiser = Soap(network.parameters())
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        if saved["recipe"] != repr(recipe):
            raise SystemExit(f"{checkpoint} belongs to another recipe: {saved['recipe']}")
        network.load_state_dict(saved["network"])
        optimiser.load_state_dict(saved["optimiser"])
        done = saved["done"]
    while done < recipe.steps:
        optimiser.zero_grad()
        loss(network, batches.draw(training, np.random.default_rng([SEED, done]))).backward()
        optimiser.descend(recipe.rate * min((done + 1) / WARM_UP, 1 - done / recipe.steps), recipe.decay)
        done += 1
        if done % CHECKPOINT_EVERY == 0 or done == recipe.steps:
            states = {"network": network.state_dict(), "optimiser": optimiser.state_dict()}
            torch.save({"recipe": repr(recipe), "done": done, **states}, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            print(f"step {done}: validation loss {validation_loss(network, validation):.4f}", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.neural", description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("--steps", type=int, help="a shorter or longer run than the shipped one")
    parser.add_argument("--folder", type=Path, default=ROOT / "training" / "runs", help="for the checkpoint")
    parser.add_argument("--out", type=Path, help="by default, the weights that ship")
    arguments = parser.parse_args()
    recipe = RECIPES[arguments.name]
    recipe = replace(recipe, steps=arguments.steps or recipe.steps)

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    training, validation = (Pictures(paths) for paths in split(DATA / "train"))
    network = train(recipe, training, validation, arguments.folder / f"{arguments.name}.pt")
    np.savez(arguments.out or ROOT / "filters" / "neural" / f"{arguments.name}.npz", **network.arrays())


if __name__ == "__main__":
    main()
