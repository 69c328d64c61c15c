"""Finds the colour of a picture's light, and how much colour it lacks. `rgb` is as in `tones`."""

import numpy as np
from numpy.typing import NDArray

from vidup.base.quantile import quantile
from vidup.base.ramp import ramp
from vidup.features.adjust.evidence import chroma_of, luma_of, over_neighbours

_TONED = 2.8, 4.3  # levels by which colours stray from one tone; with less, the picture is grey or sepia
_TINT = 0.27, 0.42  # the logarithm of the light's strongest colour over its weakest
_COLOURED_LIGHT = 1.05, 0.8  # the same, of a stage's light or a fire
_LAMP = 0.36  # a lamp's green is about its blue to this power. Skin is redder, and leaves are yellower.
_PROOF = 0, 0.03  # a cool light must make this share grey, since a sky or a backdrop is likelier
_GLOW = 0.65, 0.45  # the share of the light that comes from things of a far deeper colour than its own
_DARK_GROUND = 0.36, 0.22  # its level over that of the sky
_GREY = 5, 9  # levels of colour; more in a picture of one tone is intentional
_WEAK_COLOUR, _FADED_COLOUR = 26, 34  # the strongest colours are raised to these
_MOST_SATURATION = 1.4


def variety_of(picture: NDArray) -> float:
    """0 for a picture whose colour follows from its luma, and 1 for one with colours of its own."""
    luma, *chroma = (over_neighbours(np.add, plane).ravel() / 9 for plane in picture)  # evens out noise
    luma, *chroma = (each - each.mean() for each in (luma, *chroma))
    strays = (each - luma * (each * luma).sum() / ((luma * luma).sum() + 1) for each in chroma)
    return ramp(np.sqrt(quantile(np.add(*map(np.square, strays)), 0.997)), *_TONED)


def backlight_of(luma: NDArray) -> float:
    """How sure it is that the light is in the sky, over a dark ground. `luma` is a plane."""
    sky, ground = luma[: len(luma) // 2], luma[-len(luma) // 4 :]
    return ramp(quantile(ground, 0.7) / max(quantile(sky, 0.5), 1), *_DARK_GROUND)


def light_of(rgb: NDArray, variety: float, backlight: float) -> NDArray:
    """The colour to divide by. It is that of the things which are bright in red, green and blue alike."""
    peaks = np.array([max(quantile(each, 0.997), 1) for each in rgb], np.float32)
    whiteness = (rgb / peaks[:, None]).min(0)
    white = np.maximum(rgb[:, whiteness >= quantile(whiteness, 0.99)].mean(1), 1)
    light = white / white.max()
    if (tint := -np.log(light.min())) < _TINT[0] / 3:
        return np.ones(3, np.float32)
    balanced = rgb / white[:, None]
    luma = luma_of(balanced)
    is_middle = (luma > 0.12) & (luma < 0.8)

    def grey_share(colours: NDArray) -> float:
        is_grey = chroma_of(colours) < 0.08 * luma_of(colours)
        return float(min((is_middle & is_grey).sum() / (is_middle.sum() + 20), 0.4))

    # Things that the balance makes grey speak for it, and those that are grey already speak against it.
    proof = grey_share(balanced) - grey_share(rgb)
    signs = tint + 0.4 * proof
    # A sunset or a blue sky deepens away from its palest part, while a lamp tints everything alike.
    strongest = balanced[light.argmax()]
    is_deeper = balanced[light.argmin()] < 0.8 * strongest
    sure = variety * ramp(tint, *_COLOURED_LIGHT)
    if light[0] == 1:
        signs -= abs(np.log(light[2] ** _LAMP / light[1]))
        is_deeper &= balanced[1] < 0.9 * strongest  # grass is no sunset
        sure *= 1 - backlight
    else:
        sure *= ramp(proof, *_PROOF)
    glow = (strongest**2)[is_deeper].sum() / ((strongest**2).sum() + 1)
    return np.asarray(light ** (sure * ramp(signs, *_TINT) * ramp(glow, *_GLOW)))


def saturation_of(rgb: NDArray, variety: float, fading: float, stretch: float) -> float:
    """Weak colour is raised. That of a grey picture is an error, so it is spared the `stretch` of `rgb`."""
    colour = max(quantile(chroma_of(rgb), 0.98), 1)
    wanted = _WEAK_COLOUR + fading * (_FADED_COLOUR - _WEAK_COLOUR)
    raised = min(max(wanted / colour, 1 + 0.2 * fading), _MOST_SATURATION)
    kept = stretch ** (ramp(colour / stretch, *_GREY) - 1)
    return float(kept + variety * (raised - kept))
