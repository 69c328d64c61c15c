"""Tells when the motion between two frames has not been followed, so that a repeat looks better."""

import numpy as np
from numpy.typing import NDArray

from vidup.features.rate.ticks import Between

_SAMPLES, _CELL = np.s_[::4, ::4], 4  # a cell is so many samples on a side
# These were chosen on the training footage. Mismatches are in levels of 255.
_LEAST, _HIDDEN_BY_TEXTURE, _MOST_MELTED = 6.0, 3.0, 0.07
_UNRELATED, _MOST_UNRELATED = 18.0, 0.85


def would_melt(between: Between, weights: NDArray, weighted_mismatches: NDArray) -> bool:
    """Leaves or gravel that match badly only look blurred, but a smooth thing falls apart.

    If nearly nothing matches, this is a cut that the search for scenes has missed.
    """
    mismatches = _cells(weighted_mismatches[_SAMPLES] / weights[_SAMPLES])
    texture = between.first.gain * _cells(_texture(between.first.luma) + _texture(between.second.luma)) / 2
    melted = mismatches > _LEAST + _HIDDEN_BY_TEXTURE * texture
    unrelated = mismatches > _UNRELATED + between.first.hints.noise
    return bool(melted.mean() > _MOST_MELTED or unrelated.mean() > _MOST_UNRELATED)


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
