"""The two methods: one design (see `model`) in two sizes. Other weights serve restored and redrawn frames."""

from dataclasses import dataclass
from functools import cache, lru_cache, partial

from vidup.geometry import Size
from vidup.plugin import Enlarger, Geometry, Hints, Method, Plane, option

from . import model, weights
from .forward import Buffers, forward
from .output import Output

_FIRM_FROM = 0.5  # from this strength of redrawing on, only the network for firm edges runs


@dataclass(frozen=True)
class Neural(Method):
    name = "neural"
    summary = "A small convolutional network for any ratio: the best quality, also on noisy or coded video."
    restored_by_default = True

    noise: float | None = option(
        None, "Standard deviation of the source's noise, in levels of 255; more smooths more.", low=0, high=50
    )
    compression: float | None = option(
        None, "RMS error that lossy coding left in the source, in levels of 255.", low=0, high=50
    )

    def prepare(self, geometry: Geometry) -> Enlarger:
        # A job that needs only one of the networks prepares and compiles only that.
        network = cache(partial(_prepare, geometry))

        def enlarge(plane: Plane, hints: Hints) -> Plane:
            if plane.shape != geometry.source.shape:  # the kernel checks no bounds
                raise ValueError(f"expected a plane of {geometry.source.shape}, not {plane.shape}")
            shares, hints = self._shares(hints), self._overridden(hints)
            (first, total), *others = ((name, share) for name, share in shares.items() if share)
            enlarged = network(first)(plane, hints)
            for name, share in others:
                total += share
                change = network(name)(plane, hints)  # in place, since a plane of this size is large
                change -= enlarged
                change *= share / total
                enlarged += change
            return enlarged

        return enlarge

    def _shares(self, hints: Hints) -> dict[str, float]:
        """How much of the result each set of weights gives."""
        faithful = max(1 - hints.crisp / _FIRM_FROM, 0)
        return {
            self.name: faithful * (1 - hints.haste),
            weights.FOR_RESTORED: faithful * hints.haste,
            weights.FOR_CRISP: 1 - faithful,
        }

    def _overridden(self, hints: Hints) -> Hints:
        return Hints(
            hints.noise if self.noise is None else self.noise,
            hints.compression if self.compression is None else self.compression,
        )


@dataclass(frozen=True)
class NeuralFast(Neural):
    name = "neural-fast"
    summary = "A smaller network than neural's: most of its gain in a third of the time."
    restored_by_default = False


def _prepare(geometry: Geometry, name: str) -> Enlarger:
    first, *others = (_prepare_step(name, step) for step in _steps(geometry))

    def enlarge(plane: Plane, hints: Hints) -> Plane:
        plane = first(plane, hints)
        for step in others:
            plane = step(plane, Hints())
        return plane

    return enlarge


def _steps(geometry: Geometry) -> list[Geometry]:
    """Double until what is left is within the network's ratios."""
    source, target = geometry.source, geometry.target
    if target.width <= model.MAX_RATIO * source.width and target.height <= model.MAX_RATIO * source.height:
        return [geometry]
    doubled = Size(min(2 * source.width, target.width), min(2 * source.height, target.height))
    return [Geometry(source, doubled), *_steps(Geometry(doubled, target))]


def _prepare_step(name: str, geometry: Geometry) -> Enlarger:
    source, target = geometry.source, geometry.target
    ratios = weights.ratios_to_run(name, (target.height / source.height, target.width / source.width))
    layers_for = lru_cache(64)(partial(weights.layers_for, name, ratios))
    buffers = Buffers.of(layers_for(Hints()), source.width)
    output = Output.of(geometry, model.grid_for(ratios))

    def enlarge(plane: Plane, hints: Hints) -> Plane:
        # Rounded, so that hints which drift from frame to frame seldom need new layers.
        forward(plane, layers_for(Hints(round(hints.noise, 1), round(hints.compression, 1))), buffers, output)
        return output.plane

    return enlarge
