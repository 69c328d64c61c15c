"""Train the weights of `neural` or `neural-fast`.

python -m training.neural NAME [--folder FOLDER] [--out FILE.npz]

Each batch depends only on the seed and the step, so a run that resumes from its checkpoint ends the same.
"""

import argparse
from dataclasses import dataclass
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
WEIGHT_DECAY = 0.002
CHECKPOINT_EVERY = 5000
VALIDATION_BATCHES = 100


@dataclass(frozen=True)
class Recipe:
    widths: tuple[int, ...]  # channels of the stem and of each hidden layer, in fours
    rates: dict[int, float]  # the learning rate at some steps, from the first to the last; linear between
    polish_from: int  # the step from which crops are softened and the loss is logarithmic

    @property
    def steps(self) -> int:
        return max(self.rates)

    def rate(self, step: int) -> float:
        scheduled = float(np.interp(step, list(self.rates), list(self.rates.values())))
        return min(scheduled, self.rates[0] * (step + 1) / WARM_UP)


RECIPES = {
    "neural": Recipe((16, 16, 16, 16, 12), {0: 3e-3, 125_000: 3e-3 * 90 / 215, 172_000: 0}, 110_000),
    "neural-fast": Recipe((8, 8, 8, 8), {0: 5e-3, 20_000: 5e-3 * 15 / 35, 22_500: 0}, 0),
}


def loss(network: Network, batch: batches.Batch, *, polishing: bool) -> torch.Tensor:
    """The patches' mean RMS error, or when polishing their mean log error, which follows mean PSNR."""
    errors = network.errors(batch)
    return 2 * (errors + 1).log().mean() if polishing else (errors + 0.5).sqrt().mean()


@torch.no_grad()
def validation_loss(network: Network, pictures: Pictures) -> float:
    random = np.random.default_rng(SEED)
    drawn = (batches.draw(pictures, random) for _ in range(VALIDATION_BATCHES))
    return float(np.mean([loss(network, batch, polishing=False) for batch in drawn]))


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
        polishing = done >= recipe.polish_from
        batch = batches.draw(
            training.softened() if polishing else training, np.random.default_rng([SEED, done])
        )
        optimiser.zero_grad()
        loss(network, batch, polishing=polishing).backward()
        optimiser.descend(recipe.rate(done), WEIGHT_DECAY)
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
    parser.add_argument("--folder", type=Path, default=ROOT / "training" / "runs", help="for the checkpoint")
    parser.add_argument("--out", type=Path, help="by default, the weights that ship")
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    training, validation = (Pictures(paths) for paths in split(DATA / "train"))
    network = train(RECIPES[arguments.name], training, validation, arguments.folder / f"{arguments.name}.pt")
    np.savez(arguments.out or ROOT / "filters" / "neural" / f"{arguments.name}.npz", **network.arrays())


if __name__ == "__main__":
    main()
