"""Telling hiss from sound that is meant. Hiss is even, wide, always there, and well below the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_FRAME = 0.021  # seconds
_BANDS = np.array([2000, 3000, 4500, 6750])  # Hz; even a tape at half speed has hiss in these
_LEAST_PAUSE = 0.3  # seconds of a sample
# In dB of full scale, for noise as dense up to 20 kHz as it is in those bands.
_FAINTEST, _LOUDEST = -62, -25
_BELOW_THE_REST = 10  # dB
_ABOVE_HUM = 400  # Hz
_MOST_TILT = 12  # dB between the bands
_SHORTEST = 1.0  # seconds


class Floor(NamedTuple):
    pitches: NDArray  # in Hz
    densities: NDArray  # the hiss's power in each Hz around those


def _window_for(rate: float) -> NDArray:
    size = 1 << round(np.log2(rate * _FRAME))
    return np.hanning(size + 1)[:-1].astype(np.float32)


def hiss_in(samples: Sequence[NDArray], rate: float, share: float) -> Floor | None:
    """The hiss, if more than this share of the samples of a channel have the same."""
    window = _window_for(rate)
    size, pitches = len(window), np.fft.rfftfreq(len(window), 1 / rate)
    edges = np.searchsorted(pitches, _BANDS * min(1, rate / 16000))
    floors, levels, swings = [], [], []
    for sample in samples:
        frames = sample[: len(sample) // size * size].reshape(-1, size)
        frames = frames[frames.any(axis=1)]  # digital silence tells nothing
        power = np.abs(np.fft.rfft(frames * window)) ** 2 * (2 / rate / (window**2).sum())
        if len(power) * size < _SHORTEST * rate:
            continue
        high = power[:, edges[0] : edges[-1]].mean(axis=1)
        pauses = power[high < 1.5 * np.quantile(high, 0.04)]
        swings.append(_db(np.quantile(power[:, pitches > _ABOVE_HUM].sum(axis=1), [0.1, 0.9])))
        if len(pauses) * size >= _LEAST_PAUSE * rate and _is_even(pauses, edges):
            floors.append(np.median(pauses, axis=0) / np.log(2))  # for noise, that is the mean
            levels.append(_db(floors[-1][edges[0] : edges[-1]].mean() * 20000))
    alike = [floor for floor, level in zip(floors, levels, strict=True) if level < min(levels) + 3]
    if len(alike) <= share * len(swings) or not _FAINTEST < min(levels) < _LOUDEST:
        return None
    if np.ptp(swings) < _BELOW_THE_REST:
        return None  # noise with nothing above it is what was recorded, such as rain or applause
    # Pauses also hold hum and the room. Hiss is smooth, and rises no faster than pink noise towards the bass.
    padded = np.pad(np.median(alike, axis=0), 10, "reflect")
    floor = np.median(np.lib.stride_tricks.sliding_window_view(padded, 21), axis=1)
    most = floor[edges[0]] * np.maximum(2, edges[0] / np.arange(1, len(floor) + 1))
    return Floor(pitches, np.minimum(floor, most))


def _is_even(pauses: NDArray, edges: NDArray) -> bool:
    """Whether these spectra are those of steady noise: without tones, drops or a steep tilt."""
    inside = pauses[:, edges[0] : edges[-1]]
    mean = inside.mean(axis=0) + 1e-20
    bands = _db(np.add.reduceat(mean, edges[:-1] - edges[0]) / np.diff(edges))
    roughness = np.abs(np.diff(_db(mean[::2]))).mean() * np.sqrt(len(pauses))
    return bool(np.ptp(bands) < _MOST_TILT and roughness < 7.5)


def _db(power: NDArray) -> NDArray:
    return 10 * np.log10(power + 1e-20)
