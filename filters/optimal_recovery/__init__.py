"""Doubling by optimal recovery: each missing pixel is the minimax estimate in a class fitted around it."""

from dataclasses import dataclass
from math import isfinite
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vidup import UsageError, simd, taps
from vidup.adapter import Grid, WholeFactorMethod
from vidup.geometry import Size
from vidup.plugin import Enlarger, Hints, Plane, option
from vidup.resample import Resampler

from ..softening import Softener
from .low_pass import inverse
from .recovery import MISSING, Recovery

__all__ = ["ErrorBound", "OptimalRecovery", "error_bound"]

_LOW_PASSES = {"box": taps.AREA, "bicubic": taps.BICUBIC}


class ErrorBound(NamedTuple):
    """Two planes of twice the source's size, in which source pixel (i, j) is pixel (2i, 2j)."""

    estimate: Plane
    bound: Plane


@dataclass(frozen=True)
class OptimalRecovery(WholeFactorMethod):
    name = "optimal-recovery"
    summary = "Minimax estimates in a locally fitted signal class: clean, continuous edges."
    citation = "Muresan and Parks, Adaptive, optimal-recovery image interpolation, 2001"

    radius: int = option(
        2, "Known pixels on each side that define the class; the paper draws 1.", low=1, high=5
    )
    ridge: float = option(
        50.0, "Pulls the weights w towards a quarter each where Ψ loses rank.", low=0.01, high=1e6
    )
    derivatives: bool = option(True, "Add the derivative functionals along the direction of least change.")
    passes: int = option(3, "The first estimate and its refinements.", low=1, high=10)
    low_pass: Literal["box", "bicubic", "none"] = option(
        "box", "The filter H that the source went through; box is the paper's Daubechies 1."
    )
    smoothness: float = option(0.05, "Damps the inverse of H; less is sharper.", low=0.01, high=1)
    noise: float | None = option(
        None,
        "With a low-pass, soften the source for this much noise (σ of 255); auto follows it.",
        low=0,
        high=50,
    )
    nedi: bool = option(False, "Reduce to NEDI: no derivative functionals, no refinement and no low-pass.")

    @property
    def grid(self) -> Grid:
        return Grid.CO_SITED if self.nedi or self.low_pass == "none" else Grid.CENTRED

    def prepare_step(self, source: Size, factor: int) -> Enlarger:
        recovery = Recovery(source, self.radius, self.ridge)
        doubled = simd.zeros(2 * source.height, 2 * source.width)

        def recover(plane: Plane) -> Plane:
            recovery.load(plane)
            for lattice in MISSING:
                recovery.estimate(lattice, self.derivatives and not self.nedi)
            for _ in range(0 if self.nedi else self.passes - 1):
                for lattice in MISSING:
                    recovery.refine(lattice)
            return recovery.lattices.interleave(doubled)

        if self.grid is Grid.CO_SITED:
            return lambda plane, hints: recover(plane)

        soften = Softener(source)
        undo_low_pass = Resampler(
            *(inverse(_LOW_PASSES[self.low_pass], self.smoothness, n) for n in doubled.shape)
        )

        def step(plane: Plane, hints: Hints) -> Plane:
            noise = hints.noise if self.noise is None else self.noise
            return undo_low_pass(recover(soften(plane, noise)))

        return step


def error_bound(plane: ArrayLike, method: OptimalRecovery | None = None, *, slack: float = 1.0) -> ErrorBound:
    """The first estimate of the doubled `plane` (rows, columns; levels 0..255), and its worst-case error δ.

    The bound holds for every signal with the known functionals whose class norm is at most
    ε = (1 + slack) times the least possible, and one of them reaches it. It is zero at source pixels.
    The centres are recovered first, and count as known for the rest. Of `method`, the options
    `radius`, `ridge`, `derivatives` and `nedi` apply.
    """
    source, method = np.asarray(plane, np.float32), method or OptimalRecovery()
    if source.ndim != 2 or not source.size or not np.isfinite(source).all():
        raise UsageError("the error bound needs one plane of finite values, as (rows, columns)")
    if not (isfinite(slack) and slack >= 0):
        raise UsageError(f"slack must be a number from 0, not {slack!r}")
    rows, columns = source.shape
    recovery = Recovery(Size(columns, rows), method.radius, method.ridge)
    derivatives = method.derivatives and not method.nedi
    estimate, bound = np.zeros((2, 2 * rows, 2 * columns), np.float32)
    recovery.load(source)
    for lattice in MISSING:
        bound[lattice[0] :: 2, lattice[1] :: 2] = recovery.bound(lattice, derivatives) * slack**0.5
        recovery.estimate(lattice, derivatives)
    return ErrorBound(recovery.lattices.interleave(estimate), bound)
