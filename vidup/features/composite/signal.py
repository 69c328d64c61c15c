"""Puts a field's colour back on its subcarrier, where its errors are the opposite of luma's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, Padded, picture_of
from vidup.features.composite.fields import Field
from vidup.features.composite.subcarrier import (
    BAND,
    COLOUR_GAINS,
    TURNS,
    Subcarrier,
    detail_across,
    detail_down,
    products,
    turned,
)
from vidup.features.restore.forward import Pictures
from vidup.jit import kernel
from vidup.picture.frames import Frame
from vidup.simd import LANES

_SEGMENT = 32  # pixels, over which luma's spectrum is read
_BESIDE_THE_NOTCH = 0.115  # cycles a pixel


class Signal(NamedTuple):
    """What the network sees. Its four differences are colour's, on the subcarrier."""

    pictures: Pictures
    waves: NDArray[np.float32]  # (Cb or Cr, line, column): what one level of each adds to the signal
    notch: float  # how much of luma is missing at the subcarrier, from 0 to 1


class Modulator:
    """For one field of frames like this one. It owns the memory of the signals that it makes."""

    def __init__(self, like: Frame, parity: int) -> None:
        self.field = Field(like, parity)
        self._planes = np.stack([self.field.new_planes()] * 3)
        self._unmoved, self._differences = simd.zeros(2, 4, *self._planes.shape[2:])

    def __call__(self, before: Frame, frame: Frame, after: Frame, carrier: Subcarrier) -> Signal:
        """In `before` and `after` the subcarrier has the opposite phase."""
        for each, planes in zip((before, frame, after), self._planes, strict=True):
            self.field.load(each, planes)
        own, shape = self._planes[1], self.field.shape
        waves = _waves(products(own, shape), shape[0], carrier)
        _modulate(self._planes, waves, self._differences)
        self._unmoved[1:3] = self._planes[::2, 0]
        pictures = Pictures(own[0], self._unmoved, self._differences, 0, False)
        return Signal(pictures, waves, _notch(picture_of(own[0], shape), carrier.frequency))


def _waves(sums: NDArray, lines: int, carrier: Subcarrier) -> NDArray[np.float32]:
    """The subcarrier of Cb and of Cr on each line. It fades where the picture hides its phase."""
    along = np.exp(2j * np.pi * carrier.frequency * np.arange(sums.shape[-1]))
    tones = turned(sums, carrier.system) * np.array(COLOUR_GAINS)[:, None]
    blue, red = (tones * along.conj()).sum(2).T
    # Cr is a quarter of a cycle ahead of Cb or behind it. In PAL that differs from field to field.
    quarter = max(1j, -1j, key=lambda each: np.abs(blue + red / each).sum())
    bands = np.arange(len(sums))
    nearness = np.exp(-0.5 * (((np.arange(lines)[:, None] + 0.5) / BAND - 0.5 - bands) / 1.2) ** 2)
    phases = (nearness * (blue + red / quarter)).sum(1)
    by_chance = (nearness**2 * np.square(np.abs(tones)).sum((1, 2))).sum(1)
    phases /= np.sqrt(np.abs(phases) ** 2 + 2 * by_chance + 1)
    turns = np.exp(2j * np.pi * np.outer(TURNS[carrier.system], np.arange(lines)))
    starts = turns * phases * (np.array([1, quarter]) * COLOUR_GAINS)[:, None]
    return (starts.astype(np.complex64)[..., None] * along.astype(np.complex64)).real.copy()


def _notch(luma: NDArray, frequency: float) -> float:
    """Compare luma's power at the subcarrier with that on both sides. Summing four lines cancels the dots."""
    slopes = np.diff(luma[: len(luma) // 4 * 4].reshape(-1, 4, luma.shape[1]).sum(1))
    segments = slopes[:, : slopes.shape[1] // _SEGMENT * _SEGMENT].reshape(-1, 1, _SEGMENT)
    frequencies = frequency + _BESIDE_THE_NOTCH * np.array([-1, 0, 1])
    probes = np.hanning(_SEGMENT) * np.exp(2j * np.pi * np.outer(frequencies, range(_SEGMENT)))
    below, at, above = np.abs((segments * probes.astype(np.complex64)).sum(2)).mean(0) + 1
    return float(np.clip(1 - at / np.sqrt(below * above), 0, 1))


@kernel
def _modulate(planes: Padded, waves: NDArray, out: Padded) -> None:
    """Colour's detail across and down, and its change to the fields before and after."""
    lines, columns = waves.shape[1:]
    for line in range(lines):
        for column in range(0, columns, LANES):
            y, x = MARGIN + line, MARGIN + column
            across = down = before = after = simd.splat(0.0)
            for channel in range(2):
                colour = planes[1, 1 + channel]
                wave = simd.load_first(waves, (channel, line, column), columns - column)
                here = simd.load(colour, (y, x))
                across += wave * detail_across(colour, y, x, 3)
                down += wave * detail_down(colour, y, x)
                before += wave * (here - simd.load(planes, (0, 1 + channel, y, x)))
                after += wave * (here - simd.load(planes, (2, 1 + channel, y, x)))
            simd.store(out, (0, y, x), across)
            simd.store(out, (1, y, x), down)
            simd.store(out, (2, y, x), before)
            simd.store(out, (3, y, x), after)
