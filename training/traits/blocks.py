"""Fit the network that reads noise and compression from block spectra.

python -m training.traits.blocks [--examples FILE.npz] [--output FILE.npz]

New weights change the pixels of every unrestored method, and the refinement must then be trained anew.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn import functional

from training.damaged_pictures import examples
from vidup.analysis.traits.blocks import DESCRIPTION, WEIGHTS
from vidup.analysis.traits.spectra import GRID_OFFSETS, block_spectra

PICTURES, CLIPS, STEPS, BATCH = 4500, 1700, 9000, 20
UNDECIDED = 3.5  # the evidence at which coded and clean are equally likely


def example_arrays() -> dict[str, NDArray]:
    magnitudes, usable, labels = [], [], []
    for picture, label in examples(np.random.default_rng(0), PICTURES, CLIPS):
        grids = [block_spectra(picture, 1.0, offset) for offset in GRID_OFFSETS]
        both = (grids[0].usable * grids[1].usable).ravel()
        if both.sum() >= 30:
            magnitudes.append([grid.magnitudes.swapaxes(1, 2).reshape(-1, 64).astype("f2") for grid in grids])
            usable.append(both)
            labels.append(label)
    return {"magnitudes": np.array(magnitudes), "usable": np.array(usable), "labels": np.array(labels, "f4")}


class Network(torch.nn.Module):
    """As vidup.analysis.traits.blocks runs it."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [(64, DESCRIPTION), (DESCRIPTION, DESCRIPTION), (DESCRIPTION, 1), (DESCRIPTION, 32), (32, 3)]
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*size) for size in sizes)

    def forward(self, magnitudes: torch.Tensor, usable: torch.Tensor) -> tuple[torch.Tensor, ...]:
        first, second, vote, third, fourth = self.layers
        descriptions = second(first(magnitudes).relu()).relu()
        on_grid, off_grid = functional.softsign(vote(descriptions)[..., 0]).unbind(1)
        leads = (on_grid - off_grid) * usable
        significance = leads.sum(1) / (leads.square().sum(1) + 1e-3).sqrt()
        mean = (descriptions.sum(1) * (usable / (2 * usable.sum(1, keepdim=True)))[..., None]).sum(1)
        noise, compression, look = fourth(third((mean + 0.01).log()).relu()).T
        return noise, compression, significance + 2 * look.tanh()


def loss_of(outputs: tuple[torch.Tensor, ...], targets: torch.Tensor) -> torch.Tensor:
    (noise, compression, evidence), (true_noise, true_compression) = outputs, targets.T
    is_coded = (true_compression > 0).float()
    # The absolute error gives a quantile, which is exactly zero where "clean" is plausible.
    noise_loss = torch.where(true_noise > 0, (noise - true_noise).abs(), 1.5 * noise.relu())
    compression_loss = is_coded * (compression - true_compression).abs()
    verdict_loss = functional.binary_cross_entropy_with_logits(0.7 * (evidence - UNDECIDED), is_coded)
    return (noise_loss + 0.5 * compression_loss).mean() + 0.6 * verdict_loss


def fit(magnitudes: NDArray, usable: NDArray, labels: NDArray) -> Network:
    torch.manual_seed(0)
    network = Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.03)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=STEPS, pct_start=0.1)
    blocks, weights, targets = map(torch.from_numpy, (magnitudes, usable, np.log1p(labels / 2)))
    average = 0.0
    for step in range(STEPS):
        batch = torch.randint(len(labels), (BATCH,))
        loss = loss_of(network(blocks[batch].float(), weights[batch]), targets[batch])
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        average += (loss.item() - average) / 200
        if step % 1000 == 999:
            print(f"step {step + 1}: loss {average:.4f}", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=Path, help="keep the examples in this file between runs")
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()
    kept = arguments.examples
    arrays = dict(np.load(kept)) if kept and kept.exists() else example_arrays()
    if kept and not kept.exists():
        np.savez(kept, **arrays)
    weights = fit(**arrays).layers.state_dict()
    np.savez(arguments.output, **{name: values.numpy() for name, values in weights.items()})


if __name__ == "__main__":
    main()
