"""How far to trust each source pixel, and the first guess that follows from that.

The constants were chosen for PSNR on training pictures and clips, at ×1.2 to ×4, with noise of σ = 2.5
to 10 and x264 at CRF 18 to 30, under the limit that no picture flickers more than with Lanczos at σ = 5.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.jit import kernel
from vidup.plugin import Geometry, Hints, Plane
from vidup.resample import Resampler
from vidup.taps import Taps

from .tables import deblurring, three_taps

_GRAIN = 1.2  # noise up to this σ is part of the picture
# A curve from the compression hint to the damage that is allowed for. It starts above zero, because clean
# pictures get small hints too. It flattens, because a large error is mostly lost detail, which no smoothing
# brings back.
_CODING_READ, _CODING_ALLOWED = (1.25, 3.75, 8.0), (0.0, 3.75, 5.0)
# Damage of variance v, where the local detail has variance a, adds `weight * v / (a + floor * v)`
# to the inverse of the fidelity at ×1.5.
_NOISE_WEIGHT, _NOISE_FLOOR = 1.5, 0.04
_CODING_WEIGHT, _CODING_FLOOR = 0.6, 0.3
# Sharpened noise shimmers even where detail hides it, so noise also adds `weight * v / (v + knee)`.
_SHIMMER_WEIGHT, _SHIMMER_KNEE = 0.1, 25.0


class Trust(NamedTuple):
    """The weight of the data term, against a smoothness term of weight 1, and the damage that lowers it."""

    fidelity: float
    damage: Hints = Hints()


class Preparation:
    """Finds each source pixel's fidelity, and a plane that the `enlarge` tables turn into a first guess."""

    def __init__(self, geometry: Geometry, shrink: tuple[Taps, Taps]) -> None:
        axes = geometry.rows, geometry.columns
        self.enlarge = [Taps.of(axis, taps.LANCZOS) for axis in axes]
        round_trips = [up.then(down) for up, down in zip(self.enlarge, shrink, strict=True)]
        boxes = [three_taps(axis.source, (1 / 3, 1 / 3, 1 / 3)) for axis in axes]
        self._sharpen = Resampler(*map(deblurring, round_trips))
        self._soften = Resampler(*(three_taps(axis.source, (1 / 4, 1 / 2, 1 / 4)) for axis in axes))
        self._average = Resampler(*(box.then(box) for box in boxes))
        self._fidelity = np.empty(geometry.source.shape, np.float32)
        # On a finer grid the same detail is smoother, so the same damage needs a lower fidelity.
        self._fineness = float(1 / (axes[0].step * axes[1].step)) / 1.5**2

    def __call__(self, plane: Plane, trust: Trust) -> tuple[Plane, Plane]:
        guess, soft, fidelity = self._sharpen(plane), self._soften(plane), self._fidelity
        noise = max(trust.damage.noise**2 - _GRAIN**2, 0.0)
        coding = float(np.interp(trust.damage.compression, _CODING_READ, _CODING_ALLOWED)) ** 2
        if noise or coding:
            _square_difference(plane.ravel(), soft.ravel(), fidelity.ravel())
            detail = self._average(fidelity)
            _weigh_pixels(detail.ravel(), 1 / trust.fidelity, noise, coding, self._fineness, fidelity.ravel())
        else:
            fidelity.fill(trust.fidelity)
        _blend(guess.ravel(), soft.ravel(), fidelity.ravel(), self._fineness)
        return fidelity, guess


@kernel
def _square_difference(a: NDArray, b: NDArray, out: NDArray) -> None:
    for i in range(len(out)):
        out[i] = (a[i] - b[i]) * (a[i] - b[i])


@kernel
def _weigh_pixels(
    detail: NDArray, least_doubt: float, noise: float, coding: float, fineness: float, fidelity: NDArray
) -> None:
    """Lower the fidelity where the damage is large beside the local detail. Doubt is 1 / fidelity."""
    least_doubt += fineness * _SHIMMER_WEIGHT * noise / (noise + _SHIMMER_KNEE)
    by_noise, noise_floor = (
        np.float32(fineness * _NOISE_WEIGHT * noise),
        np.float32(_NOISE_FLOOR * noise + 1e-3),
    )
    by_coding = np.float32(fineness * _CODING_WEIGHT * coding)
    coding_floor = np.float32(_CODING_FLOOR * coding + 1e-3)
    for i in range(len(fidelity)):
        doubt = (
            np.float32(least_doubt)
            + by_noise / (detail[i] + noise_floor)
            + by_coding / (detail[i] + coding_floor)
        )
        fidelity[i] = np.float32(1) / doubt


@kernel
def _blend(sharp: NDArray, soft: NDArray, fidelity: NDArray, fineness: float) -> None:
    """Fall back from the sharpened source to the softened one where the fidelity is low."""
    for i in range(len(sharp)):
        sharp[i] += (soft[i] - sharp[i]) / (np.float32(1) + fidelity[i] * np.float32(fineness))
