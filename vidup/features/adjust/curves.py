"""What a correction and the controls do to red, green and blue, and then to the two planes of chroma.

Every curve keeps black where it is, so bars stay black without being found. No curve clips its highlights.
"""

import numpy as np
from numpy.typing import NDArray

from vidup.features.adjust.controls import Controls
from vidup.features.adjust.grade import Grade

STEPS = 1024  # of a curve, between black and white
_TOE = 0.012  # on each side of the new black
_KNEE = 0.85  # where highlights begin to roll off
_LAMP = np.array([0.2, -0.04, -0.3])  # the logarithms of the gains at full warmth, which keep luma
_MIDDLE = 0.45  # the tone that contrast leaves as it is


def tone_curves(grade: Grade, controls: Controls) -> NDArray[np.float32]:
    """A row each for red, green and blue: the results for 0 to 1."""
    toe, above = min(grade.black, _TOE), np.linspace(0, 1, STEPS + 1) - grade.black
    tones = np.where(above < toe, np.maximum(above + toe, 0) ** 2 / (4 * toe + 1e-9), above) / above[-1]
    gains = grade.gain * np.array([grade.red, grade.green, grade.blue]) * np.exp(controls.warmth * _LAMP)
    tones = _bent(np.array([_rolled_off(tones, gain) for gain in gains]), 4**controls.brightness)
    shadows, highlights = np.minimum(tones / _MIDDLE, 1), np.minimum((1 - tones) / (1 - _MIDDLE), 1)
    shadows, highlights = (_bent(each, 1 / controls.contrast) for each in (shadows, highlights))
    return np.asarray(_MIDDLE * shadows + (1 - _MIDDLE) * (1 - highlights), np.float32)


def _rolled_off(tones: NDArray, gain: float) -> NDArray:
    """The tones times `gain`, with what would pass white pressed in below it."""
    if gain <= 1:
        return tones * gain
    over, most = np.maximum(tones * gain - _KNEE, 0) / (1 - _KNEE), (gain - _KNEE) / (1 - _KNEE)
    return np.minimum(tones * gain, _KNEE) + (1 - _KNEE) * over / np.sqrt(1 + over**2 * (1 - most**-2))


def _bent(tones: NDArray, slope: float) -> NDArray:
    """The curve from 0 to 1 that starts with this slope, and ends with its inverse."""
    return slope * tones / (1 + (slope - 1) * tones)


def chroma_turn(grade: Grade, controls: Controls) -> NDArray:
    """The matrix for Cb and Cr. A positive hue turns magenta towards red, and red towards yellow."""
    cosine, sine = np.cos(np.radians(controls.hue)), np.sin(np.radians(controls.hue))
    return grade.saturation * controls.saturation * np.array([[cosine, -sine], [sine, cosine]])
