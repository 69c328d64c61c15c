"""Turning down each part of the spectrum for as long as it holds only hiss."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from vidup.features.hiss.floor import Floor, window_for

REACH = 0.1  # seconds
_OVERLAP = 4
_LEAST_GAIN = 10 ** (-12 / 20)  # some hiss stays, since a dead pause sounds like a fault
_MARGIN = 1.6  # times the hiss's power, so that its chance peaks are turned down with the rest


def without_hiss(samples: NDArray, rate: float, floor: Floor) -> NDArray:
    """Mend one channel."""
    window = window_for(rate)
    size, hop = len(window), len(window) // _OVERLAP
    spectra = fft.rfft(sliding_window_view(np.pad(samples, size), size)[::hop] * window)
    hiss = np.interp(fft.rfftfreq(size, 1 / rate), *floor) * rate / 2 * (window**2).sum()
    spectra *= _gains(spectra.real**2 + spectra.imag**2, hiss.astype(np.float32))
    parts = (fft.irfft(spectra) * window * (hop / (window**2).sum())).reshape(len(spectra), _OVERLAP, hop)
    joined = np.zeros((len(spectra) + _OVERLAP, hop), np.float32)
    for part in range(_OVERLAP):
        joined[part : part + len(spectra)] += parts[:, part]
    return joined.ravel()[size : size + len(samples)]


def _gains(power: NDArray, floor: NDArray) -> NDArray:
    """Wiener's gain for each frame and bin.

    A gain that followed each bin alone would let chance peaks through as a warble. So it follows the mean
    of a wide patch, and that of a small one only where it is far above chance, as on a voice's overtone.
    """
    wide, small = (ndimage.uniform_filter(power, patch) + 1e-20 for patch in ((9, 11), (5, 3)))
    gains = np.maximum(1 - _MARGIN * floor / wide, 1 - (3 * _MARGIN * floor / small) ** 2)
    return ndimage.uniform_filter1d(np.maximum(gains, _LEAST_GAIN), 3, axis=0)
