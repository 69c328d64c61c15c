"""The two classic linear filters."""

from dataclasses import dataclass

from vidup import taps
from vidup.plugin import Enlarger, Geometry, Method, option
from vidup.resample import Resampler


@dataclass(frozen=True)
class Bicubic(Method):
    name = "bicubic"
    summary = "Cubic convolution (a = -0.5): soft, and the baseline of every gain."
    citation = "Keys, Cubic convolution interpolation for digital image processing, 1981"

    def prepare(self, geometry: Geometry) -> Enlarger:
        resample = Resampler.of(geometry, taps.BICUBIC)
        return lambda plane, hints: resample(plane)


@dataclass(frozen=True)
class Lanczos(Method):
    name = "lanczos"
    summary = "Windowed sinc: a little sharper than bicubic, with slight ringing."
    citation = "Duchon, Lanczos filtering in one and two dimensions, 1979"

    lobes: int = option(3, "Lobes of the sinc on each side; more are sharper and ring more.", low=2, high=8)

    def prepare(self, geometry: Geometry) -> Enlarger:
        resample = Resampler.of(geometry, taps.lanczos(self.lobes))
        return lambda plane, hints: resample(plane)
