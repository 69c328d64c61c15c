"""Finding the rows that a network can skip, because it would leave them as they are."""

import numpy as np
from numpy.typing import NDArray

_EVEN = 1e-3  # more than floats are rounded by, and less than a step of 16 bits


def rows_within_bars(planes: NDArray, reach: int, step: int = 1) -> range:
    """The rows within `reach` of the picture between two even bars. They start at a multiple of `step`.

    `planes` is a plane or a stack of them. A blank picture gives no rows, and one without bars gives all.
    """
    rows = planes.shape[-2]
    if not _are_even(planes[..., :: max(rows - 1, 1), :]).all():
        return range(rows)
    if not len(uneven := np.flatnonzero(~_are_even(planes))):
        return range(0)
    return range(max(uneven[0] - reach, 0) // step * step, min(uneven[-1] + 1 + reach, rows))


def _are_even(planes: NDArray) -> NDArray:
    """For each row, whether all of it is like the first pixel of its plane."""
    level = planes[..., 0, :1].astype(np.float32)
    is_even = (planes.min(-1) >= level - _EVEN) & (planes.max(-1) <= level + _EVEN)
    return np.asarray(np.atleast_2d(is_even).all(0))


def with_bars_of(plane: NDArray, part: range) -> NDArray[np.float32]:
    """A new plane, whose rows in `part` are still to be filled."""
    out = np.empty(plane.shape, np.float32)
    out[: part.start], out[part.stop :] = plane[: part.start], plane[part.stop :]
    return out
