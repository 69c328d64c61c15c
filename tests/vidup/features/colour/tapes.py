"""A colour scene with its truth, tape's damage to it, and the colour stage run on it."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from skimage import color, data, transform

from benchmarks.flicker_tables.stages import as_frames
from benchmarks.protocol import to_bytes
from vidup import taps
from vidup.features import passes_of
from vidup.features.basics import Motion, Scenes
from vidup.features.colour import Colour
from vidup.features.colour.cells import PIXELS, regridder
from vidup.features.restore import Restore
from vidup.geometry import Axis, Siting, Size, chroma_axis
from vidup.media.pixels import PixelFormat
from vidup.pipeline.flow import through
from vidup.taps import Taps

_SCENE = np.moveaxis(transform.downscale_local_mean(color.rgb2ycbcr(data.astronaut()), (2, 2, 1)), 2, 0)


def siting_of(layout="yuv420p", location="left"):
    return PixelFormat.named(layout).siting(location)


def pan(count=5, rows=192, columns=208):
    """(frame, Y Cb Cr, row, column)"""
    return np.array([_SCENE[:, 60 - n // 2 :, n:][:, :rows, :columns] for n in range(count)])


def bled(clip, bleed=4.0, shift=(0, 0), noise=2.0):
    """`shift` is across and down. The noise comes in blotches."""
    chroma = ndimage.gaussian_filter(clip[:, 1:], (0, 0, bleed / 4, bleed))
    chroma = ndimage.shift(chroma, (0, 0, *shift[::-1]), order=1, mode="nearest")
    blotches = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=chroma.shape), (0, 0, 1, bleed + 1)
    )
    return np.concatenate([clip[:, :1], chroma + noise * blotches / blotches.std()], 1)


def subsampled(clip, siting=None):
    """Each frame's planes, not yet rounded."""
    down, across = (
        Taps.of(chroma_axis(Axis.centred(length, length), Siting(), grid), taps.BICUBIC).dense()
        for length, grid in zip(clip.shape[2:], (siting or siting_of())[::-1], strict=True)
    )
    return [[luma, *(down @ plane @ across.T for plane in chroma)] for luma, *chroma in clip]


def frames_of(clip, siting=None):
    pictures = zip(as_frames(clip[:, 0]), subsampled(clip, siting), strict=True)
    return [
        replace(frame, planes=tuple(map(to_bytes, planes)), siting=siting or siting_of())
        for frame, planes in pictures
    ]


def mended(frames, sharpness=1):
    """Luma is left as it is."""
    passes = *Scenes().passes(), *Restore(1).early_passes(), *passes_of(Motion(), Colour(sharpness))
    return list(through(passes, frames))


def chroma_of(frames):
    """In levels of 255, and at luma's size: by Lanczos, if it is not there yet."""
    enlarge = regridder(Size(*frames[0].size), frames[0].siting, PIXELS)
    return np.array([[enlarge(plane) * frame.gain for plane in frame.planes[1:3]] for frame in frames])
