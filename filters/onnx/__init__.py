"""Runs a model that someone else has trained, from an ONNX file."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from vidup import UsageError, taps
from vidup.adapter import Grid, WholeFactorMethod
from vidup.geometry import Size
from vidup.plugin import Enlarger, Geometry, Outlook, option
from vidup.resample import Resampler

from .model import Model, model_at
from .tiling import Tiling

_TIMED_SIDE = 256


@dataclass(frozen=True)
class Onnx(WholeFactorMethod):
    name = "onnx"
    summary = "Runs any single-picture model that you give it with --model FILE.onnx, on the CPU or a GPU."
    restored_by_default = True
    wants_studio_range = True

    model: Path | None = option(None, "The ONNX file.")
    provider: Literal["auto", "cpu", "cuda", "directml", "coreml"] = option(
        "auto", "What runs it; auto takes a GPU if ONNX Runtime offers one."
    )
    tile: int | None = option(
        None, "The longest side of what the model gets at once; less saves memory.", low=64, high=8192
    )

    @property
    def factors(self) -> tuple[int, ...]:  # type: ignore[override]
        return (self._loaded().factor,)

    @property
    def grid(self) -> Grid:
        return self._loaded().grid

    def outlook(self) -> Outlook:
        model = self._loaded()
        words = f"{model.name} enlarges {model.factor} times, and runs on {model.session.in_words}"
        facts = {"provider": model.session.provider, "factor": model.factor, "model_sha256": model.digest()}
        return Outlook(words, facts)

    def seconds_a_frame(self, geometry: Geometry, workers: int) -> float:
        model, total = self._loaded(), 0.0
        is_on_cpu = model.session.provider == "cpu"
        for source, _ in self.steps_for(self._stepped(geometry)):
            part = whole = Tiling(model, source, self.tile)
            if is_on_cpu:  # its time is in proportion to the pixels, unlike a GPU's
                part = Tiling(model, Size(*(min(side, _TIMED_SIDE) for side in whole.kept)), self.tile)
            grey = np.full(part.given.shape, 0.5, np.float32)
            if not is_on_cpu:
                model.run(grey)  # at each new shape, a GPU first compiles or searches for its kernels
            began = time.perf_counter()
            model.run(grey)
            total += (time.perf_counter() - began) * whole.pixels / (part.given.width * part.given.height)
        return total / workers if is_on_cpu else total

    def prepare(self, geometry: Geometry) -> Enlarger:
        stepped = self._stepped(geometry)
        enlarge = super().prepare(stepped)
        if stepped == geometry:
            return enlarge
        finish = Resampler.of(Geometry(stepped.target, geometry.target), taps.LANCZOS)
        return lambda plane, hints: finish(enlarge(plane, hints))

    def steps_for(self, geometry: Geometry) -> list[tuple[Size, int]]:
        return [(geometry.source, 1)] if self.factors == (1,) else super().steps_for(geometry)

    def prepare_step(self, source: Size, factor: int) -> Enlarger:
        tiling = Tiling(self._loaded(), source, self.tile)
        return lambda plane, hints: tiling((plane - 16) / 219) * 219 + 16

    def _stepped(self, geometry: Geometry) -> Geometry:
        """The model runs at least once, even if nothing is to be enlarged."""
        source, factor = geometry.source, self._loaded().factor
        is_whole = source != geometry.target or factor == 1
        return geometry if is_whole else Geometry(source, Size(factor * source.width, factor * source.height))

    def _loaded(self) -> Model:
        if self.model is None:
            raise UsageError("the method onnx needs a model: give --model FILE.onnx")
        return model_at(self.model, self.provider)
