"""Irradiance-preserving interpolation: smooth the second derivatives while every block keeps its light."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from vidup import UsageError
from vidup.adapter import Grid, WholeFactorMethod
from vidup.geometry import Size
from vidup.plugin import Enlarger, Hints, Plane, option
from vidup.resample import Resampler

from ..softening import Softener
from .constraint import corrected_lanczos, keep_light, split
from .descent import Descent
from .perturbations import single_pixels, zero_sum

__all__ = ["Irradiance"]


@dataclass(frozen=True)
class Irradiance(WholeFactorMethod):
    name = "irradiance"
    summary = "Splits each pixel and keeps its light: sharp texture, with some jagged edges."
    citation = "Giachetti, Irradiance preserving image interpolation, 2010"
    factors = (2, 3, 5, 7)
    grid = Grid.CENTRED

    start: Literal["lanczos", "split"] = option(
        "lanczos", "The first guess: Lanczos corrected to the block means, or the paper's split pixels."
    )
    sweeps: int = option(4, "Passes over the picture; a split start needs about 20.", low=0, high=200)
    first_step: float = option(2.0, "Size of the perturbations (α) in the first sweep.", low=0.01, high=32)
    last_step: float = option(0.25, "α in the last sweep; it changes geometrically.", low=0.01, high=32)
    settled: float = option(
        0.0, "Stop after a sweep that moves less than this share of the blocks.", low=0, high=1
    )
    soft: bool = option(False, "The paper's second scheme: pixels move alone, and block means may drift.")
    threshold: float | None = option(
        None,
        "With soft, the drift in levels that costs nothing; auto is half the source's noise.",
        low=0,
        high=50,
    )
    noise: float | None = option(
        0.0, "Soften the source for this much noise (σ of 255) first; auto follows it.", low=0, high=50
    )
    linear_light: bool = option(False, "Keep each block's light (equation 2) instead of its mean level.")
    gamma: float = option(2.2, "With linear_light, light is level to this power (g⁻¹).", low=1, high=3)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.soft and self.linear_light:
            raise UsageError("irradiance takes soft or linear_light, not both")

    def prepare_step(self, source: Size, factor: int) -> Enlarger:
        table = corrected_lanczos if self.start == "lanczos" else split
        first_guess = Resampler(table(source.height, factor), table(source.width, factor))
        descent = Descent(source, factor, single_pixels(factor) if self.soft else zero_sum(factor))
        steps = np.geomspace(self.first_step, self.last_step, self.sweeps).tolist()
        soften, gamma = Softener(source), np.float32(self.gamma)

        def step(plane: Plane, hints: Hints) -> Plane:
            plane = soften(plane, hints.noise if self.noise is None else self.noise)
            picture, threshold = first_guess(plane), None
            if self.soft:
                threshold = hints.noise / 2 if self.threshold is None else self.threshold
                descent.aim_at(plane)
            if self.linear_light:
                keep_light(picture, plane, gamma)
            descent.load(picture)
            for alpha in steps:
                moved = descent.sweep(alpha, threshold)
                if self.linear_light:  # the matrices keep the sum of levels, which is not quite that of light
                    descent.store(picture)
                    keep_light(picture, plane, gamma)
                    descent.load(picture)
                if moved < self.settled:
                    break
            descent.store(picture)
            return picture

        return step
