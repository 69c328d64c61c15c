"""The evaluation clips, damaged and enlarged by 1.5 with the hints that a conversion would give."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from benchmarks import protocol
from benchmarks.protocol import Picture
from vidup.frames import Frame
from vidup.plugin import Geometry, Method
from vidup.quality.noise import with_hints
from vidup_filters.linear import Lanczos

_truths = cache(protocol.clip)


@cache
def _frames(name: str, condition: str) -> list[Frame]:
    planes = protocol.degrade(_truths(name), 1.5, condition)
    tick = Fraction(1, 30)
    return list(with_hints(Frame((plane,), 1.0, i, i * tick, tick) for i, plane in enumerate(planes)))


@cache
def _scores(method: Method, name: str, condition: str) -> tuple[float, float]:
    truths, frames = _truths(name), _frames(name, condition)
    enlarge = method.prepare(Geometry(frames[0].size, protocol.size_of(truths[0])))
    pictures: list[Picture] = [protocol.to_bytes(enlarge(f.luma.astype(np.float32), f.hints)) for f in frames]
    return protocol.mean_psnr(pictures, truths), protocol.flicker(pictures, truths)


def against_lanczos(method: Method, name: str, condition: str) -> tuple[float, float]:
    """PSNR above Lanczos's, and flicker as a multiple of Lanczos's."""
    (psnr, flicker), (base_psnr, base_flicker) = (_scores(m, name, condition) for m in (method, Lanczos()))
    return psnr - base_psnr, flicker / base_flicker


def rows(methods: Sequence[Method]) -> Iterator[tuple[str, list[float]]]:
    """A label and each method's figure, for every clip and condition."""
    for condition in ("clean", "crf23", "noise5"):
        for name in protocol.CLIPS:
            yield (
                f"{name}, {condition}, over Lanczos",
                [against_lanczos(m, name, condition)[0] for m in methods],
            )
    for name in protocol.CLIPS:
        yield f"{name}, noise5, flicker", [against_lanczos(m, name, "noise5")[1] for m in methods]
