"""What the tests of the whole-factor methods have in common."""

import numpy as np
from scipy import ndimage

from benchmarks import protocol
from vidup.plugin import Hints


def texture(shape):
    """Edges and ridges in all directions."""
    noise = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), 1.2)
    return (128 + 100 * np.tanh(5 * noise)).astype(np.float32)


def one_step(method, plane, hints=Hints(), factor=2):  # noqa: B008
    """The step on its own grid. It runs on another plane first, which must leave no trace."""
    step = method.prepare_step(protocol.size_of(plane), factor)
    step(np.full_like(plane, np.nan), Hints(9, 9))
    return step(plane, hints)
