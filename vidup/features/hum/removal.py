"""Following hum and subtracting it. Notches would also take the voice's share of those pitches.

Each harmonic is shifted down to 0 Hz, where it is a complex amplitude that changes slowly. All harmonics
drift together, so one phase is fitted to them all. Moments in which other sound covers a harmonic count less.
"""

from functools import lru_cache
from typing import cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, linalg, ndimage

from vidup.features.hum.lines import HARMONICS, LEEWAY, WHISTLE_WIDTH, Lines

REACH = 1.0  # seconds
_STEPS = 50  # a second, in which each harmonic is followed
_STEADY = 8  # steps on each side of a cut
_MOST_GROWTH = 3  # times the level in the samples; whatever is louder at that pitch is not hum
_STIFFNESS = 1e5  # of the phase; it still follows a tape's wow where the hum is plain


def without_lines(samples: NDArray, rate: float, lines: Lines) -> NDArray:
    """One channel without its hum and its whistle."""
    size = fft.next_fast_len(len(samples) + round(rate / 5), real=True)
    spectrum, spacing = fft.rfft(samples, size), rate / size
    if lines.mains and len(samples) > rate / 2:
        _subtract_hum(spectrum, spacing, len(samples) / size, lines)
    if lines.whistle:  # a notch is not heard up there, and takes the line's flutter with it
        distance = np.abs(np.arange(len(spectrum)) * spacing - lines.whistle)
        spectrum *= np.clip(2 * distance / WHISTLE_WIDTH - 2, 0, 1)
    return fft.irfft(spectrum, size)[: len(samples)]


def _subtract_hum(spectrum: NDArray, spacing: float, filled: float, lines: Lines) -> None:
    """`spacing` is that of the bins in Hz, and `filled` the share of the transformed time that has sound."""
    count = int(_STEPS / spacing) - 1
    offsets = np.rint(fft.fftfreq(count, 1 / count)).astype(int)
    orders = np.arange(1, min(HARMONICS + 1, int(len(spectrum) * spacing / lines.mains * 0.98)))[:, None]
    pitches = lines.mains / spacing * (1 + np.linspace(-LEEWAY, LEEWAY, 105))
    comb = np.abs(spectrum[np.rint(orders * pitches).astype(int)]) * spacing
    pitch = pitches[(comb * lines.amplitudes[: len(orders), None] * orders)[:8].sum(axis=0).argmax()]
    centres = np.rint(orders * pitch).astype(int)
    taper = np.sin(np.pi / 2 * np.minimum(2 - 4 * np.abs(offsets) / count, 1)) ** 2
    scale = count / (len(spectrum) - 1)
    # A bin's centre is not quite the harmonic.
    turn = np.exp(2j * np.pi * (orders * pitch - centres) * np.arange(count) / count)
    heard = fft.ifft(spectrum[centres + offsets] * taper) * scale / turn
    length = round(count * filled)
    hum = _followed(heard[:, :length], orders, lines)
    # The estimate goes on past both ends, and then fades, so that it has no edge inside the sound.
    beyond = count - length
    blend = np.clip(np.linspace(-1, 2, beyond), 0, 1)
    hum = np.hstack([hum, hum[:, -1:] * (1 - blend) + hum[:, :1] * blend])
    spectrum[centres + offsets] -= fft.fft(hum * turn) / scale


def _followed(heard: NDArray, orders: NDArray, lines: Lines) -> NDArray:
    """The hum's part of each harmonic's complex amplitude over time."""
    if cut := _cut_in(heard[lines.surest], lines.amplitudes[lines.surest]):
        return np.hstack([_followed(part, orders, lines) for part in np.hsplit(heard, [cut])])
    phase, most = np.zeros(heard.shape[1]), _MOST_GROWTH * lines.amplitudes[: len(orders), None]
    # Silence would pass for a very sure measure of no hum. The sound also rings where it is cut.
    is_there = np.abs(heard[lines.surest]) > lines.amplitudes[lines.surest] / 5
    is_there = ndimage.binary_erosion(is_there, iterations=2)
    if not is_there.any():
        return np.zeros_like(heard)
    weights = _weights(np.gradient(heard, axis=1), is_there)
    for highest in (3, 8, 8):  # first the slow drift, from how fast the harmonics turn
        steady = (heard * np.exp(-1j * orders * phase))[:highest]
        hum, trust = _averaged(steady, weights[:highest], 0.25, most[:highest])
        turning = (orders[:highest] * trust * (np.gradient(hum, axis=1) * hum.conj()).imag).sum(axis=0)
        certainty = (orders[:highest] ** 2 * trust * np.abs(hum) ** 2).sum(axis=0)
        phase += np.cumsum(_smoothed(turning, 0.2) / (_smoothed(certainty, 0.2) + 1e-30))
    for _ in range(4):  # then the rest, from how far they are off
        steady = heard * np.exp(-1j * orders * phase)
        hum = _averaged(steady, weights, 3, most)[0]
        weights = _weights(steady - hum, is_there)
        off = (orders * weights * (steady * hum.conj()).imag).sum(axis=0)
        certainty = (orders**2 * weights * np.abs(hum) ** 2).sum(axis=0)
        phase = _curve_through(phase * certainty + off, certainty)
    steady = heard * np.exp(-1j * orders * phase)
    hum = _averaged(steady, weights, 1, most)[0]
    # Where the hum stops, as between two recordings, subtracting it would put it in.
    there, expected = (_smoothed((np.abs(each) ** 2).sum(axis=0), 0.02) for each in (steady, hum))
    return hum * np.exp(1j * orders * phase) * np.minimum(1, 2 * there / (expected + 1e-30))


def _cut_in(line: NDArray, amplitude: float) -> int:
    """Where a harmonic jumps from one steady value to another, as between two shots. 0 for nowhere."""
    if len(line) <= (apart := _STEADY + 3) + _STEADY:  # the steps at the cut itself are blurred
        return 0
    runs = sliding_window_view(line, _STEADY)
    means, scatter = runs.mean(axis=1), runs.std(axis=1)
    jumps = np.abs(means[apart:] - means[:-apart])
    plainness = np.where(
        jumps > amplitude / 2, jumps / (scatter[apart:] + scatter[:-apart] + amplitude / 20), 0
    )
    return int(plainness.argmax()) + _STEADY + 2 if plainness.max() > 3 else 0


def _smoothed(values: NDArray, seconds: float) -> NDArray:
    return cast(NDArray, values @ _gaussian(values.shape[-1], seconds))


@lru_cache(16)
def _gaussian(count: int, seconds: float) -> NDArray:
    """As a matrix, since the longest spans the whole block."""
    return cast(
        NDArray, ndimage.gaussian_filter1d(np.eye(count), seconds * _STEPS, mode="constant", truncate=3)
    )


def _weights(other: NDArray, is_there: NDArray) -> NDArray:
    """The inverse of the power of the other sound."""
    power = _smoothed(np.abs(other) ** 2, 0.06)
    return is_there / (power + np.quantile(power[:, is_there], 0.1, axis=1, keepdims=True) + 1e-12)


def _averaged(heard: NDArray, weights: NDArray, seconds: float, most: NDArray) -> tuple[NDArray, NDArray]:
    """The mean over time, as far as it stands out from its own error, and the weight behind it."""
    trust = _smoothed(weights, seconds) + 1e-12
    mean = _smoothed(heard * weights, seconds) / trust
    size, error = np.abs(mean) + 1e-12, 0.5 / (trust * seconds * _STEPS)
    return mean * np.clip(1 - (error / size**2) ** 2, 0, 1) * np.minimum(1, most / size), trust


def _curve_through(weighted: NDArray, weights: NDArray) -> NDArray:
    """Whittaker's smoother: it keeps close to the points that are certain, and bends little elsewhere."""
    ones = np.ones(len(weights) - 2)
    bands = [np.pad(ones, (2, 0)), np.pad(np.convolve(ones, [-2, -2]), (1, 0)), np.convolve(ones, [1, 4, 1])]
    matrix = _STIFFNESS * np.array(bands)
    matrix[-1] += weights + 1e-3
    return linalg.solveh_banded(matrix, weighted)
