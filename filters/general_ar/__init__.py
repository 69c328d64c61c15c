"""Adaptive general scale interpolation based on similar pixels weighting (Li, Liu, Ren and Guo, 2013).

Equation 9 asks for the picture that two local autoregressive models predict well and that shrinks
back to the source. `models` and the least-squares solver minimise it over the whole frame;
`window` does so in one small window at a time, as the paper does.
"""

from dataclasses import dataclass
from typing import Any, Literal

from vidup import UsageError, taps
from vidup.plugin import Enlarger, Geometry, Hints, Method, Plane, option

from ..least_squares.fidelity import Trust
from ..least_squares.solver import Solver
from .models import Models
from .settings import Settings

# What auto stands for. The window solver has the paper's values; the others were chosen on training pictures.
_AUTO: dict[str, dict[str, Any]] = {
    "frame": {"fidelity": 50.0, "window": 9, "patch_scale": 1e5, "rounds": 1},
    "window": {"fidelity": 0.5, "window": 11, "patch_scale": 17.0, "rounds": 2},
}


@dataclass(frozen=True)
class GeneralAR(Method):
    name = "general-ar"
    summary = "Autoregressive models fitted to each neighbourhood: sharp, clean edges at any ratio."
    citation = "Li, Liu, Ren, Guo, Adaptive general scale interpolation based on similar pixels weighting"

    solver: Literal["frame", "window"] = option(
        "frame", "Solve the whole frame at once, or window by window as the paper does (far slower)."
    )
    fidelity: float | None = option(
        None,
        "Weight of the data term (λ): more is sharper, less hides noise. Auto follows the source's damage.",
        low=0.01,
        high=1000,
    )
    diagonal: float = option(0.2, "Weight of the model of diagonal neighbours (α).", low=0.001, high=10)
    cross: float = option(0.3, "Weight of the model of cross neighbours (β).", low=0.001, high=10)
    window: int | None = option(
        None, "Side of the window that the models are fitted in (T); odd.", low=5, high=15
    )
    patch_scale: float | None = option(
        None, "Squared difference of two patches at which their similarity is 1/e (ε₁).", low=1, high=1e9
    )
    distance_scale: float = option(
        33.0, "Squared distance at which a pixel's weight is 1/e (ε₂).", low=0.1, high=1e9
    )
    flat: float = option(
        2.0, "A block that varies by less than this many levels is skipped as flat.", low=0, high=255
    )
    rounds: int | None = option(
        None, "How often the models, and then the pixels, are updated.", low=1, high=20
    )
    iterations: int = option(
        4, "Conjugate-gradient steps in each round of the frame solver; 0 keeps its start.", low=0, high=500
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.window is not None and self.window % 2 == 0:
            raise UsageError(f"{self.name} option window must be odd, not {self.window}")

    def settings(self) -> Settings:
        given = {name: getattr(self, name) for name in Settings._fields}
        chosen = {name: value for name, value in given.items() if value is not None}
        return Settings(**_AUTO[self.solver] | chosen)

    def prepare(self, geometry: Geometry) -> Enlarger:
        settings = self.settings()
        if self.solver == "window":
            from .window import WindowSolver

            return WindowSolver(geometry, settings)
        solve = Solver(geometry, taps.BICUBIC)
        models = Models(solve.tiling, settings)
        fidelity = settings.fidelity / (self.diagonal + self.cross)

        def enlarge(plane: Plane, hints: Hints) -> Plane:
            trust = Trust(fidelity, hints if self.fidelity is None else Hints())
            return solve(plane, trust, models, self.iterations, settings.rounds)

        return enlarge
