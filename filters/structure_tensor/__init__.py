"""Edge-directional doubling: a structure tensor picks one of seven fitted kernels for each pixel."""

from dataclasses import dataclass
from math import hypot
from pathlib import Path
from typing import Literal

import numpy as np

from vidup.adapter import Grid, WholeFactorMethod
from vidup.geometry import Size
from vidup.plugin import Enlarger, Hints, Plane, option

from .directions import DirectionFinder
from .interpolation import Doubler

__all__ = ["StructureTensor"]

# Written by training/structure_tensor.py: `noise`, and for each value of the option `kernels` an
# array of (noise level, tap, direction).
KERNELS = Path(__file__).with_name("kernels.npz")
# How much of the coding error counts as noise; chosen on the tuning clips.
_COMPRESSION_AS_NOISE = 1 / 3


@dataclass(frozen=True)
class StructureTensor(WholeFactorMethod):
    name = "structure-tensor"
    summary = "Fitted kernels for six edge directions: smooth edges at little cost, and steady on noise."
    citation = (
        "Nasonov, Krylov, Petrova and Rychagov, "
        "Edge-directional interpolation algorithm using structure tensor, 2016"
    )
    grid = Grid.CO_SITED

    kernels: Literal["antialiased", "decimated"] = option(
        "antialiased",
        "What the kernels were fitted on: antialiased shrinks, or every second pixel as in the paper, "
        "which keeps the source pixels unchanged.",
    )
    noise: float | None = option(
        None,
        "Use the kernels fitted for this much noise (σ of 255); auto follows the source.",
        low=0,
        high=20,
    )
    derivative_sigma: float = option(0.5, "Width of the derivative filters (σ₁ = σ₂).", low=0.3, high=1)
    averaging_sigma: float = option(1.5, "Width of the tensor's average (σ₃).", low=0.5, high=3)
    dominance: float = option(2.0, "A pixel has a direction where λ₁ exceeds λ₂ this many times.", low=1)

    def direction_finder(self, source: Size) -> DirectionFinder:
        return DirectionFinder(source, self.derivative_sigma, self.averaging_sigma, self.dominance)

    def prepare_step(self, source: Size, factor: int) -> Enlarger:
        double = Doubler(source, self.direction_finder(source))
        with np.load(KERNELS) as fitted:
            levels, kernels = fitted["noise"], fitted[self.kernels]

        def step(plane: Plane, hints: Hints) -> Plane:
            # A blend of the two nearest fits, so that a drifting estimate changes the picture smoothly.
            noise = hypot(hints.noise, _COMPRESSION_AS_NOISE * hints.compression)
            place = np.interp(noise if self.noise is None else self.noise, levels, range(len(levels)))
            lower = min(int(place), len(levels) - 2)
            double.weights[:] = kernels[lower] + (place - lower) * (kernels[lower + 1] - kernels[lower])
            return double(plane)

        return step
