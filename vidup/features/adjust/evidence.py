"""The small sums from which a picture's light is judged.

Each correction fades in with its evidence, so that a good picture is left alone and a doubtful one cannot
flicker. The ranges over which they do were tuned on the training footage, spoilt in many ways.
"""

import numpy as np
from numpy.typing import NDArray

from vidup.picture.colour import SMPTE170M, ycbcr_matrix

_TO_YCBCR = ycbcr_matrix(SMPTE170M).astype(np.float32)


def times(matrix: NDArray, values: NDArray) -> NDArray:
    return np.asarray(np.einsum("oi,is->os", matrix, values))  # BLAS would start threads


def luma_of(rgb: NDArray) -> NDArray:
    return np.asarray(times(_TO_YCBCR[:1], rgb)[0])


def chroma_of(rgb: NDArray) -> NDArray:
    """How far each sample is from grey."""
    return np.asarray(np.sqrt(np.square(times(_TO_YCBCR[1:], rgb)).sum(0)))


def over_neighbours(combine: np.ufunc, values: NDArray) -> NDArray:
    """One value from each 3x3 samples."""
    for _ in range(2):
        values = combine(combine(values[:-2], values[1:-1]), values[2:]).T
    return values
