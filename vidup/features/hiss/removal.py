"""Turning hiss down with FFmpeg's afftdn, which is told the hiss's spectrum and has its delay taken back."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vidup.features.hiss.floor import Floor
from vidup.media.sound_filter import filtered_sound

REACH = 0.1  # seconds
_REDUCTION = 12  # dB. Some hiss stays, since a dead pause sounds like a fault.
_MARGIN = 4  # dB above the hiss, so that its chance peaks are turned down with the rest and do not warble
_BANDS = 80 * 1.5 ** np.arange(15)  # Hz, near enough those of afftdn
_FLOORS, _MOST_TILT = (-80, -20), 24  # dB; what afftdn accepts


def without_hiss(samples: NDArray, rate: float, floor: Floor) -> NDArray:
    """Mend one channel."""
    rate = round(rate)
    levels = 10 * np.log10(np.interp(_BANDS, *floor) * rate / 2 + 1e-20) + _MARGIN
    tilts = np.maximum(levels - levels.max(), -2 * _MOST_TILT)
    level = np.clip(levels.max() + tilts.mean(), *_FLOORS)  # afftdn counts the bands from their mean
    bands = "|".join(f"{tilt + _MOST_TILT:.1f}" for tilt in tilts)
    delay = _delay(rate)
    arguments = f"nr={_REDUCTION}:nf={level:.1f}:nt=custom:bn={bands}"
    return filtered_sound(np.pad(samples, (0, delay)), rate, "afftdn", arguments)[delay:]


@lru_cache(4)
def _delay(rate: int) -> int:
    """In samples. It is measured with a click, since FFmpeg does not promise it."""
    click = np.zeros(rate // 2)
    click[rate // 4] = 1
    return int(filtered_sound(click, rate, "afftdn", "nf=-80").argmax()) - rate // 4
