"""Small pictures of (Y Cb Cr, row, column), ways to spoil them, and the feature's passes over them."""

from fractions import Fraction
from functools import cache

import numpy as np
from skimage import color, data

from vidup.features import passes_of
from vidup.features.adjust import Adjust
from vidup.features.adjust.controls import Controls
from vidup.features.basics import Scenes
from vidup.picture.colour import SMPTE170M, Levels
from vidup.picture.frames import Frame
from vidup.pipeline.flow import through

ZERO = np.array([16, 128, 128])[:, None, None]
ROW, COLUMN = np.mgrid[:96, :128]


def of_rgb(rgb):
    return np.moveaxis(color.rgb2ycbcr(rgb / 255), 2, 0)


@cache
def _photo():
    return data.astronaut()[:384:4, ::4]


def good():
    return of_rgb(_photo())


def lit_by(*light):
    return of_rgb(_photo() * light)


def grey(luma):
    return np.array([luma, *np.full((2, *np.shape(luma)), 128.0)])


def dark(picture, share=0.45):
    return ZERO + (picture - ZERO) * share


def faded(picture):
    return dark(picture, 0.62) + np.reshape((38, 0, 0), (3, 1, 1))


def with_cast(picture):
    return picture + np.reshape((0, -8, 9), (3, 1, 1))


def noise(sigma, shape=ROW.shape, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, shape)


def frames_of(clip, **more):
    for number, picture in enumerate(clip):
        planes = tuple(np.rint(picture).clip(0, 255).astype(np.uint8))
        yield Frame(planes, 1.0, number, Fraction(number, 25), Fraction(1, 25), **more)


def feature(adjust):
    controls = Controls.read(adjust)
    return Adjust(controls, Levels(8, False), SMPTE170M, Fraction(25), is_on=controls != Controls())


def adjusted(clip, adjust="auto", **more):
    made = through(passes_of(Scenes(), feature(adjust)), frames_of(clip, **more))
    return np.array([frame.planes for frame in made], float)


def still(picture, adjust="auto", **more):
    return adjusted([picture], adjust, **more)[0]


def error(found, wanted):
    return np.sqrt(np.mean((found - wanted) ** 2))
