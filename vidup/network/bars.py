"""Finding the rows that a network can skip, because it would leave them as they are."""

import numpy as np
from numpy.typing import NDArray

from vidup.jit import kernel

_EVEN = 1e-3  # more than floats are rounded by, and less than a step of 16 bits


def rows_within_bars(plane: NDArray, reach: int, step: int = 1) -> range:
    """The rows within `reach` of the picture between two even bars. They start at a multiple of `step`.

    A blank picture gives no rows, and one without bars gives all.
    """
    (rows, columns), level = plane.shape, float(plane.item(0))
    if not abs(plane.item(columns // 2) - level) <= _EVEN:  # so most jobs need not compile the kernel
        return range(rows)
    if (above := _even_rows(plane, level, _EVEN, False)) == rows:
        return range(0)
    if not (above and (below := _even_rows(plane, level, _EVEN, True))):
        return range(rows)
    return range(max(above - reach, 0) // step * step, min(rows - below + reach, rows))


def with_bars_of(plane: NDArray, part: range) -> NDArray[np.float32]:
    """A new plane, whose rows in `part` are still to be filled."""
    out = np.empty(plane.shape, np.float32)
    out[: part.start], out[part.stop :] = plane[: part.start], plane[part.stop :]
    return out


@kernel
def _even_rows(plane: NDArray, level: float, tolerance: float, is_from_below: bool) -> int:
    rows, columns = plane.shape
    for count in range(rows):
        y, even = rows - 1 - count if is_from_below else count, 0
        for x in range(columns):
            even += abs(plane[y, x] - level) <= tolerance
        if even < columns:
            return count
    return int(rows)
