"""The correction that one frame calls for."""

from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.cast import CAST_MENDED, cast_in, samples_of
from vidup.base.ramp import ramp
from vidup.features.adjust import FLAWS
from vidup.features.adjust.colours import backlight_of, light_of, saturation_of, variety_of
from vidup.features.adjust.counted import inside_bars, is_plain, lettering
from vidup.features.adjust.evidence import times
from vidup.features.adjust.tones import black_of, gain_of
from vidup.picture.colour import Levels, ycbcr_matrix
from vidup.picture.frames import Frame

_FEWEST_SAMPLES = 50
_CAST = 3, 6  # levels over which its correction fades in
_LIGHTS = 180  # levels; anything brighter in a dark picture may be a lamp


class Grade(NamedTuple):
    """Take off the cast and `black`, multiply each colour by its own factor and by `gain`, then saturate."""

    black: float = 0.0  # of 1
    gain: float = 1.0
    saturation: float = 1.0
    red: float = 1.0
    green: float = 1.0
    blue: float = 1.0
    cast_blue: float = 0.0  # Cb, in levels
    cast_red: float = 0.0
    headroom: float = 1.0  # in a single frame's: the most gain that its highlights have room for

    @property
    def cast(self) -> NDArray:
        return np.array([self.cast_blue, self.cast_red])

    @property
    def does_show(self) -> bool:
        shares = np.subtract(self._replace(cast_blue=0, cast_red=0), Grade())
        return bool(abs(shares).max() > 0.03 or np.hypot(*self.cast) > _CAST[0])

    def flaws(self) -> str:
        """The words for what it corrects strongly, with spaces between. A cast is named by its repair."""
        is_faded = self.black > 0.1 and self.gain > 1.15
        is_dark = self.gain > 1.6 and not is_faded
        is_tinted = max(self.red, self.green, self.blue) > 1.4
        return " ".join(compress(FLAWS, (is_faded, is_dark, is_tinted)))


class Grader:
    def __init__(self, levels: Levels, matrix: int) -> None:
        spans = np.array([levels.span(kind) for kind in ("luma", "chroma", "chroma")]) * levels.gain
        self._zero = levels.black
        self._to_rgb = (np.linalg.inv(ycbcr_matrix(matrix)) * 255 / spans).astype(np.float32)

    def __call__(self, frame: Frame) -> Grade | None:
        """None if the frame tells nothing."""
        picture = inside_bars(samples_of(frame, self._zero))
        if min(picture.shape[1:]) < 3:
            return None
        counted = picture.reshape(3, -1).compress(~lettering(picture[0]).ravel(), axis=1)
        if counted.shape[1] < _FEWEST_SAMPLES or is_plain(counted[0]):
            return None
        cast, variety = _cast_left(frame, picture), variety_of(picture)
        counted[1:] -= cast[:, None]
        rgb = times(self._to_rgb, counted)

        black, fading = black_of(rgb)
        rgb = (rgb - black) * (255 / (255 - black))
        light = light_of(rgb, variety, backlight_of(picture[0] - black / self._to_rgb[0, 0]))
        rgb /= light[:, None]
        gain, headroom = gain_of(rgb, fading, has_lights=picture[0].max() > _LIGHTS)
        saturation = saturation_of(rgb * gain, variety, fading, stretch=gain * 255 / (255 - black))
        return Grade._make(map(float, (black / 255, gain, saturation, *1 / light, *cast, headroom)))


def _cast_left(frame: Frame, picture: NDArray) -> NDArray:
    """The cast that `--repair cast` finds, unless that repair has taken it out already."""
    if frame.found(CAST_MENDED) or (cast := cast_in(picture)) is None:
        return np.zeros(2)
    return cast * ramp(np.hypot(*cast), *_CAST)
