"""Finding the rows that a network can skip, because it would leave them as they are."""

import numpy as np
from numpy.typing import NDArray

_EVEN = 1e-3  # more than floats are rounded by, and less than a step of 16 bits
_BAND = 32  # rows that are looked at together


def rows_within_bars(plane: NDArray, reach: int, step: int = 1) -> range:
    """The rows within `reach` of the picture between two even bars. They start at a multiple of `step`.

    A blank picture gives no rows, and one without bars gives all.
    """
    (rows, columns), level = plane.shape, float(plane.item(0))
    if not abs(plane.item(columns // 2) - level) <= _EVEN:  # mostly these two pixels settle it
        return range(rows)
    if (above := _even_rows(plane, level)) == rows:
        return range(0)
    if not (above and (below := _even_rows(plane[::-1], level))):
        return range(rows)
    return range(max(above - reach, 0) // step * step, min(rows - below + reach, rows))


def with_bars_of(plane: NDArray, part: range) -> NDArray[np.float32]:
    """A new plane, whose rows in `part` are still to be filled."""
    out = np.empty(plane.shape, np.float32)
    out[: part.start], out[part.stop :] = plane[: part.start], plane[part.stop :]
    return out


def _even_rows(plane: NDArray, level: float) -> int:
    """How many of the first rows have this level all along."""
    for top in range(0, len(plane), _BAND):
        band = plane[top : top + _BAND]
        are_even = (band.min(1) >= level - _EVEN) & (band.max(1) <= level + _EVEN)
        if not are_even.all():
            return top + int(are_even.argmin())
    return len(plane)
