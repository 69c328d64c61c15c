"""Separates luma and colour anew, field by field, with the restoring network's layers and weights of its own.

What the first decoder wrongly took from luma it gave to colour, and the other way round. So the network finds
one correction: it is added to luma, and taken off the subcarrier and out of colour.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.padded import picture_of
from vidup.features.composite import SYSTEM
from vidup.features.composite.signal import Modulator
from vidup.features.composite.subcarrier import COLOUR_GAINS, INVERTS_AFTER, SUBCARRIER, Subcarrier
from vidup.features.restore.forward import Buffers, forward
from vidup.features.restore.model import Rows
from vidup.features.restore.restorer import tried_at_rest
from vidup.features.restore.weights import Layers, mixed_layers
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale

WEIGHTS = Path(__file__).with_name("network.npz")
_COLOUR_BAND = 1.6  # σ of the blur that takes colour off the subcarrier, in pixels


def terms(carrier: Subcarrier, notch: float, frame: Frame) -> tuple[float, ...]:
    """The factor of each stored set of weights. They are rounded, so that layers are seldom made anew."""
    detuning, depth = round((carrier.frequency - 0.29) / 0.05, 1), round(4 * notch - 1, 1)
    return 1, carrier.system == "PAL", detuning, depth, depth * detuning, frame.siting[1].spacing - 1


def opposites(window: Sequence[Frame], centre: int, carrier: Subcarrier) -> tuple[Frame, Frame]:
    """The frames before and after in which the subcarrier is inverted, or one of them twice."""
    places = centre - INVERTS_AFTER[carrier.system], centre + INVERTS_AFTER[carrier.system]
    found = [window[at] for at in places if 0 <= at < len(window) and window[at].size == window[centre].size]
    return (found[0], found[-1]) if found else (window[centre], window[centre])


class CompositeDecoder:
    """Gives codes of the source's depth, as the deinterlacer needs. Each thread needs its own."""

    def __init__(self) -> None:
        self._shape: tuple[int, ...] = ()

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if (carrier := frame.found(SUBCARRIER)) is None:
            return frame
        self._prepare(frame)
        before, after = opposites(window, centre, carrier)
        planes, peak = [np.empty_like(plane) for plane in frame.planes[:3]], (1 << frame.depth) - 1
        for modulate, subsample in zip(self._modulators, self._subsamplers, strict=True):
            signal, field = modulate(before, frame, after, carrier), modulate.field
            layers, luma = _layers_for(terms(carrier, signal.notch, frame)), np.empty(field.shape, np.float32)
            forward(signal.pictures, layers, self._buffers, carrier.certainty, 1.0, luma)
            rescale(luma, planes[0][field.rows], 1 / frame.gain, peak=peak)
            correction: NDArray = luma - picture_of(signal.pictures.current, field.shape)
            for place, (wave, gain) in enumerate(zip(signal.waves, COLOUR_GAINS, strict=True), 1):
                change = subsample(correction * wave, gain=-2 / gain**2 / frame.gain)
                rescale(change + frame.planes[place][field.rows], planes[place][field.rows], peak=peak)
        return replace(frame, planes=(*planes, *frame.planes[3:])).with_finding(SYSTEM, carrier.system)

    def _prepare(self, frame: Frame) -> None:
        if frame.luma.shape != self._shape:
            self._shape, self._buffers = frame.luma.shape, Buffers.of(frame.size.width)
            self._modulators = [Modulator(frame, parity) for parity in (0, 1)]
            self._subsamplers = [each.field.subsampler(_COLOUR_BAND) for each in self._modulators]


@lru_cache(64)
def _layers_for(factors: tuple[float, ...]) -> Layers:
    return tried_at_rest(mixed_layers(WEIGHTS, np.array(factors, np.float32), Rows.NONE), Rows.NONE)
