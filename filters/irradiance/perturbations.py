"""The matrices M that are added to a block, and what each does to the terms of the energy (equation 4)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd

CHOICES = 8  # matrices that compete in one visit to a block; the ninth choice is to add nothing
REACH = 3  # pixels beyond a block that its energy depends on


class Perturbations(NamedTuple):
    """For α = 1. A block gets one visit per group of `CHOICES` matrices."""

    matrices: NDArray[np.float32]  # (visit, row, column, choice), the last padded to a vector
    effects: NDArray[np.float32]  # (visit, term, choice): minus the change of each term


def zero_sum(factor: int) -> Perturbations:
    """One pixel rises by 3 and the others share the fall, or the reverse: (3, -1, -1, -1) for ×2."""
    count = factor**2
    rises = (np.eye(count) * count - 1) * 3 / (count - 1)
    rises = np.resize(rises, (-(-count // 4), 4, factor, factor))  # the last visit starts over to fill up
    return _tabulate(np.concatenate([rises, -rises], axis=1))


def single_pixels(factor: int) -> Perturbations:
    """The soft variant's moves: each pixel in turn, alone, by one of eight amounts."""
    amounts = np.array([0.5, 1, 2, 4, -0.5, -1, -2, -4])
    return _tabulate(np.eye(factor**2).reshape(-1, 1, factor, factor) * amounts[:, None, None])


def _tabulate(matrices: NDArray) -> Perturbations:
    visits, _, factor, _ = matrices.shape
    table = simd.zeros(visits, factor, factor, simd.LANES)
    table[..., :CHOICES] = np.moveaxis(matrices, 1, -1)
    terms = []
    for down, across in ((0, 3), (3, 0), (1, 2), (2, 1)):  # the order of `_measure_terms`
        padded = np.pad(matrices, ((0, 0), (0, 0), (down, down), (across, across)))
        terms.append(np.diff(np.diff(padded, down, axis=2), across, axis=3).reshape(visits, CHOICES, -1))
    effects = -np.concatenate(terms, axis=2).swapaxes(1, 2)
    return Perturbations(table, np.ascontiguousarray(effects, np.float32))
