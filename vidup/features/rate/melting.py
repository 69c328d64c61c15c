"""Tells when the motion between two frames has not been followed, so that a repeat looks better."""

import numpy as np
from numpy.typing import NDArray

from vidup.features.rate.ticks import Between
from vidup.features.rate.tiles import round_trip

_SAMPLES, _CELL = np.s_[::4, ::4], 4  # a cell is so many samples on a side
# These were chosen on the training footage. Mismatches are in levels of 255, and lengths in pixels.
_LEAST, _HIDDEN_BY_TEXTURE, _MOST_MELTED = 6.0, 3.0, 0.03
_ASTRAY, _MOST_ASTRAY = 2.0, 0.88


def would_melt(between: Between, weights: NDArray, weighted_mismatches: NDArray) -> bool:
    """Leaves or gravel that match badly only look blurred, but a smooth thing falls apart.

    If the motion back contradicts nearly every block, this is a cut that the search for scenes has missed.
    """
    mismatches = _cells(weighted_mismatches[_SAMPLES] / weights[_SAMPLES])
    texture = between.first.gain * _cells(_texture(between.first.luma) + _texture(between.second.luma)) / 2
    melted = mismatches > _LEAST + _HIDDEN_BY_TEXTURE * texture
    if melted.mean() > _MOST_MELTED:
        return True
    _, errors = round_trip(between.first.motion[1], between.second.motion[-1])
    is_flat = mismatches.mean() < _LEAST + between.first.hints.noise  # there, vectors only follow the noise
    return not is_flat and bool((errors > _ASTRAY).mean() > _MOST_ASTRAY)


def _texture(luma: NDArray) -> NDArray:
    """The mean step from each sample to the next, down and across."""
    samples = np.pad(luma[_SAMPLES].astype(np.float32), (0, 1), "edge")
    own = samples[:-1, :-1]
    return np.asarray(abs(samples[1:, :-1] - own) + abs(samples[:-1, 1:] - own)) / 2


def _cells(samples: NDArray) -> NDArray:
    for _ in range(2):
        starts = np.arange(0, len(samples), _CELL)
        samples = np.add.reduceat(samples, starts).T / np.diff(starts, append=len(samples))
    return samples
