"""Finds a picture's black and white. `rgb` has a row for each colour, in levels from 0 to 255."""

from numpy.typing import NDArray

from vidup.base.quantile import quantile
from vidup.base.ramp import ramp
from vidup.features.adjust.evidence import luma_of

_ENDS = 0.003  # the share of the picture that may lie beyond black, and beyond white
_GOOD_WHITE = 245
_RAISED_BLACK = 20, 32
_FADING = 44, 66  # that black, with the other signs of fading added
_LEAST_RANGE, _HIGHEST_BLACK = (40, 80), (130, 95)  # beyond these it is fog, snow or paper
_CROWDED, _SHADOWLESS = (0.2, 0.06), (0.7, 0.4)  # the share of the range that the darkest tenth takes
_FADED_GAIN, _WHITE_NEVER_HAD = 1.3, 0.4  # what fading usually takes, and the share of any more that stays
_DIM_WHITE = 205, 170
_LOW_KEY = 0.36, 0.24  # the middle tone over the brightest. Such a picture is meant to be darker.
_DAY, _DAY_BESIDE_LIGHTS = (9, 18), (27, 40)  # the middle tone; below that it is night
_MOST_GAIN, _MOST_LIFT = 3, 120  # the second is in levels, of the middle tone


def black_of(rgb: NDArray) -> tuple[float, float]:
    """The level to take off, and how sure it is that the picture is faded.

    Many good pictures have no full black. A faded one lacks its white too, and has no deep colour.
    """
    luma, white = luma_of(rgb), quantile(rgb.max(0), 1 - _ENDS)
    darkest = min(quantile(luma, _ENDS), quantile(rgb.min(0), 0.02) + 6)
    # Shadows crowd together at a true black. The thinner they lie, the lighter the darkest should stay.
    tail = (quantile(luma, 0.1) - darkest) / max(white - darkest, 1)
    good = 2 + 75 * min(tail, 0.27)
    signs = min(darkest, 50) + 0.6 * max(_GOOD_WHITE - white, 0) + 14 * ramp(tail, *_CROWDED)
    sure = (
        ramp(darkest, *_RAISED_BLACK)
        * ramp(signs, *_FADING)
        * ramp(white - darkest, *_LEAST_RANGE)
        * ramp(darkest, *_HIGHEST_BLACK)
        * ramp(tail, *_SHADOWLESS)
    )
    return sure * max((darkest - good) * 255 / (255 - good), 0), sure


def gain_of(rgb: NDArray, fading: float, has_lights: bool) -> tuple[float, float]:
    """The gain that the picture calls for, and the most that it has room for."""
    white, middle = max(quantile(rgb.max(0), 1 - _ENDS), 1), max(quantile(luma_of(rgb), 0.5), 1)
    dimness = ramp(white + 45 * ramp(middle / white, *_LOW_KEY), *_DIM_WHITE)
    sure = max(fading, dimness) * ramp(middle, *(_DAY_BESIDE_LIGHTS if has_lights else _DAY))
    headroom = max(min(_GOOD_WHITE / white, _MOST_GAIN, 1 + _MOST_LIFT / middle), 1)
    # A faded picture that lacks far more white than that probably never had a full one.
    wanted = headroom / max(headroom / _FADED_GAIN, 1) ** (fading * _WHITE_NEVER_HAD)
    return 1 + sure * (wanted - 1), headroom
