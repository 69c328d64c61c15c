"""A quantile that is one of the values. On a small array it is several times as quick as numpy's own."""

import numpy as np
from numpy.typing import NDArray


def quantile(values: NDArray, share: float) -> float:
    place = round(share * (values.size - 1))
    return float(np.partition(values.ravel(), place)[place])
