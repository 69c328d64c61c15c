"""One gain, and a limiter for the peaks that it would take too high."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from vidup.media.tracks.track import SoundPass

_EASING = 0.02  # seconds in which the limiter goes down and comes back; any faster would distort the bass
_OVERSAMPLING = 4  # a true peak may lie between two samples


def gain_pass(gain: float, ceiling: float | None = None) -> SoundPass:
    """Both are in dB. Without a ceiling nothing is limited."""
    return SoundPass(partial(_amplified, gain, ceiling), 0 if ceiling is None else 4 * _EASING)


def _amplified(gain: float, ceiling: float | None, samples: NDArray, rate: float) -> NDArray:
    samples = samples * np.float32(10 ** (gain / 20))
    if ceiling is None or np.abs(samples).max() < (most := 10 ** (ceiling / 20)) / 2:
        return samples
    from scipy import ndimage, signal

    peaks = np.abs(signal.resample_poly(samples, _OVERSAMPLING, 1, axis=1)).max(axis=0)
    needed = most / np.maximum(
        np.maximum.reduce([peaks[at::_OVERSAMPLING] for at in range(_OVERSAMPLING)]), most
    )
    # All channels go down together. The mean of minima is nowhere above the minimum that it is centred on.
    width = round(_EASING * rate) | 1
    return samples * ndimage.uniform_filter1d(ndimage.minimum_filter1d(needed, width + 2), width)
