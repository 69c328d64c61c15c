"""Takes noise out of a source before a method that would raise it along with the detail."""

import numpy as np

from vidup.geometry import Geometry, Size
from vidup.plugin import Plane
from vidup.resample import Resampler
from vidup.taps import Kernel

# Fine detail of this power, over the noise's variance, counts as noise. Chosen with the window on the
# training pictures at σ = 2, 5 and 10.
NOISE_FLOOR = 0.8


def _triangle(radius: int) -> Kernel:
    return Kernel(lambda distance, width: np.maximum(radius - np.abs(distance), 0), radius)


class Softener:
    """A local Wiener filter on the finest detail: flat areas lose all of it, edges and texture little."""

    def __init__(self, source: Size) -> None:
        self._blur = Resampler.of(Geometry(source, source), _triangle(2))
        self._window = Resampler.of(Geometry(source, source), _triangle(4))
        self._squares = np.empty(source.shape, np.float32)

    def __call__(self, plane: Plane, noise: float) -> Plane:
        if noise < 0.1:  # less than the rounding of 8 bits
            return plane
        floor = np.float32(NOISE_FLOOR * noise**2)
        detail = self._blur(plane)
        np.subtract(plane, detail, out=detail)
        power = self._window(np.square(detail, out=self._squares))
        detail *= floor
        detail /= np.maximum(power, floor, out=power)
        return np.subtract(plane, detail, out=detail)
