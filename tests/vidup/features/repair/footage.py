"""Clips with and without faults, as `benchmarks.faults` takes them, and conversions of those."""

from functools import cache

import numpy as np
from scipy.ndimage import affine_transform, gaussian_filter
from skimage import color, data, transform

from benchmarks import faults
from tests.vidup.pipeline.worn import converted, y4m

ROWS, COLUMNS = 128, 192
FAULTS = {name: getattr(faults, name) for name in ("wobble", "dropouts", "dirt", "pulsing", "shake", "cast")}
OF_TAPE = "wobble", "dropouts"


@cache
def _scene():
    small = transform.downscale_local_mean(data.stereo_motorcycle()[0] / 255, (2, 2, 1))
    return gaussian_filter(np.moveaxis(color.rgb2ycbcr(small), 2, 0), (0, 0.6, 0.6)).astype(np.float32)


@cache
def _pan(count, speed):
    corners = ((60 + n * speed / 4, 40 + n * speed) for n in range(count))
    views = [
        [affine_transform(plane, [[1, 0], [0, 1]], at, (ROWS, COLUMNS), order=1) for plane in _scene()]
        for at in corners
    ]
    return np.array(views)


def pan(count=24, speed=1.0):
    return _pan(count, speed).copy()


def on_tape(clip):
    """With the lines smeared sideways, colour more than luma. `written` adds the noise."""
    planes = zip(np.moveaxis(clip, 1, 0), (1, 4, 4), strict=True)
    return np.stack([gaussian_filter(plane, sigma, axes=2) for plane, sigma in planes], 1)


def written(path, clip, interlaced=False, depth=8, rate=25, noise=1.0):
    """In 4:2:0. Interlaced, two frames of the clip make one."""
    clip = clip + np.random.default_rng(5).normal(0, noise, clip.shape) * [[[1]], [[0]], [[0]]]
    frames = [[y, *(transform.downscale_local_mean(each, (2, 2)) for each in chroma)] for y, *chroma in clip]
    if not interlaced:
        return y4m(path, frames, depth, rate)
    for top, bottom in zip(frames[::2], frames[1::2], strict=True):
        for own, other in zip(top, bottom, strict=True):
            own[1::2] = other[1::2]
    path.write_bytes(y4m(path, frames[::2], depth, rate).read_bytes().replace(b" Ip ", b" It ", 1))
    return path


def repaired(folder, clip, repair, interlaced=False, depth=8, **options):
    """The result and the three planes, by the cheapest method unless told otherwise."""
    source = written(folder / "in.y4m", clip, interlaced, depth)
    scan = "field" if interlaced else "off"
    usual = {"method": "bicubic", "repair": repair, "deinterlace": scan, "flicker_check": False}
    return converted(source, **usual | options)
