"""One field of a colour frame as three padded planes of one size, and its chroma back at its own size."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.analysis.padded import Padded, copy_into, fill_margin, new_padded, picture_of
from vidup.geometry import Axis, Siting, chroma_axis
from vidup.picture.frames import Frame
from vidup.resample import Resampler
from vidup.taps import Kernel, Taps


class Field:
    """For the even (0) or odd (1) rows of frames like this one. Each thread needs its own."""

    def __init__(self, like: Frame, parity: int) -> None:
        self.rows = np.s_[parity::2]
        self.shape = like.luma[self.rows].shape
        across, spacing = like.siting[0], like.siting[1].spacing
        # In interlaced 4:2:0, chroma lies a quarter of the way between two of the top field's lines.
        offset = Fraction(1 + 2 * parity, 4) * (spacing - 1)
        counts = len(like.planes[1][self.rows]), self.shape[0]
        self._columns = Axis.centred(self.shape[1], self.shape[1]), across
        self._down = Axis(*counts[::-1], offset, Fraction(spacing))
        up = Axis(*counts, -offset / spacing, Fraction(1, spacing)), chroma_axis(*self._columns, Siting())
        self._enlarge = Resampler(*(Taps.of(axis, taps.BICUBIC) for axis in up))

    def new_planes(self) -> Padded:
        return np.stack([new_padded(self.shape)] * 3)

    def load(self, frame: Frame, planes: Padded) -> None:
        """Fill `planes` with the frame's field, in levels of 255."""
        copy_into(planes[0], frame.luma[self.rows], frame.gain)
        for chroma, padded in zip(frame.planes[1:3], planes[1:], strict=True):
            self._enlarge(chroma[self.rows], picture_of(padded, self.shape), gain=frame.gain)
            fill_margin(padded, self.shape)

    def subsampler(self, sigma: float) -> Resampler:
        """It resamples from luma's size to chroma's, through a Gaussian blur across."""

        def gaussian(distance: NDArray, _: float) -> NDArray:
            return np.exp(-0.5 * (distance / sigma) ** 2)

        columns = chroma_axis(self._columns[0], Siting(), self._columns[1])
        return Resampler(Taps.of(self._down, taps.BICUBIC), Taps.of(columns, Kernel(gaussian, 3 * sigma)))
