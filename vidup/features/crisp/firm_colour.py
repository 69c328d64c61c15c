"""Lets colour follow the enlarged luma's firm edges, where the output's chroma is finer than the source."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vidup import simd, taps
from vidup.analysis.padded import MARGIN, Padded, copy_into, new_padded
from vidup.features.colour.cells import PIXELS
from vidup.features.crisp.model import AROUND
from vidup.geometry import Geometry, Siting
from vidup.jit import kernel
from vidup.picture.frames import Frame
from vidup.resample import Resampler
from vidup.simd import LANES

_LEAST_RATIO = 1.4  # up to this, bicubic's edges are about as narrow as the output's chroma can hold
_SHARE = 0.85  # of the fitted slopes; best on the training pictures at ×2 and ×3
_FAINT = 8 * 10.0**2  # luma that varies by less than about 10 levels says little about colour


class FirmColour:
    """Enlarges chroma that has luma's size. It owns buffers, so each thread needs its own."""

    def __init__(self, geometry: Geometry, siting: tuple[Siting, Siting]) -> None:
        def to_chroma(luma: Geometry, kernel: taps.Kernel) -> Resampler:
            return Resampler.between_grids(luma, PIXELS, siting, kernel)

        self._enlarge, self._spread = to_chroma(geometry, taps.BICUBIC), to_chroma(geometry, taps.BILINEAR)
        self._subsample = to_chroma(Geometry(geometry.target, geometry.target), taps.BICUBIC)
        self._luma, self._chroma = new_padded(geometry.source.shape), new_padded(geometry.source.shape)
        self._slopes = np.empty(geometry.source.shape, np.float32)

    @staticmethod
    def is_worthwhile(geometry: Geometry, siting: tuple[Siting, Siting]) -> bool:
        sides = zip(siting, geometry.target, geometry.source, strict=True)
        return any(wanted.count(target) > _LEAST_RATIO * source for wanted, target, source in sides)

    def __call__(self, frame: Frame, enlarged: NDArray) -> Iterator[NDArray]:
        """Cb and Cr as codes, each in a buffer that the next reuses. `enlarged` is luma in levels of 255."""
        detail = self._subsample(enlarged)
        detail -= self._enlarge(frame.luma, gain=frame.gain)
        copy_into(self._luma, frame.luma, frame.gain)
        for plane in frame.planes[1:3]:
            copy_into(self._chroma, plane)
            _fit_slopes(self._luma, self._chroma, self._slopes)
            added = self._spread(self._slopes, gain=_SHARE * frame.hints.crisp)
            added *= detail
            added += self._enlarge(plane)
            yield added


@kernel
def _fit_slopes(luma: Padded, chroma: Padded, out: NDArray) -> None:
    """By how much colour changes for each level of luma, between a pixel and those around it."""
    rows, columns = out.shape
    for row in range(rows):
        for column in range(0, columns, LANES):
            y, x = MARGIN + row, MARGIN + column
            shared, power = simd.splat(0.0), simd.splat(_FAINT)
            for down, across in AROUND:
                step = simd.load(luma, (y + down, x + across)) - simd.load(luma, (y, x))
                shared += step * (simd.load(chroma, (y + down, x + across)) - simd.load(chroma, (y, x)))
                power += step * step
            simd.store_first(out, (row, column), shared / power, columns - column)
