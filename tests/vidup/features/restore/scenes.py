"""Small moving scenes with a known truth, and the restoring stage run on them."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from skimage import data as pictures

from benchmarks.flicker_tables.stages import as_frames
from benchmarks.protocol import shrink, to_bytes
from vidup.analysis.neighbours import with_motion
from vidup.analysis.traits.estimate import with_traits
from vidup.analysis.traits.refinement import with_refined_traits
from vidup.features.restore.restorer import Restorer

CAMERA = to_bytes(pictures.camera() * 0.8 + 25)


def pan(count=8, softness=0.0, step=(1, 3)):
    """224x192, moving by half of `step` in each frame. `softness` is in those pixels."""
    scene = to_bytes(ndimage.gaussian_filter(CAMERA.astype(float), 2 * np.array(softness)))
    views = (scene[40 + step[0] * n :, step[1] * n :][:384, :448] for n in range(count))
    return np.array([shrink(view.copy(), 2) for view in views])


def noisy(planes, sigma):
    return to_bytes(planes + np.random.default_rng(0).normal(0, sigma, planes.shape))


def analysed(planes, gain=1.0, interlaced=False):
    frames = as_frames([plane.copy() for plane in planes], gain)
    if interlaced:
        frames = [replace(frame, real_rows=frame.index % 2) for frame in frames]
    return list(with_motion(with_refined_traits(with_traits(frames))))


def restored(frames, sharpness=1.0):
    restore = Restorer(sharpness)
    return np.array([restore(frames, place).luma for place in range(len(frames))], float)


def rms(values):
    return np.sqrt(np.mean(np.square(values, dtype=float)))
