"""Running a model on a plane of any size: padded to what it takes, and in tiles that fade into each other."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Size

from .model import Model

_MOST_PIXELS = 2_500_000  # of one result; a large model then needs about 2 GB
_OVERLAP = 48  # source pixels, of which the middle half fades and the rest is not used
_SMALLEST = 32  # a side that any model can pad and halve


class _Cuts(NamedTuple):
    """Where the tiles lie along one axis, in source pixels."""

    kept: int  # a tile's length, without what the model trims
    starts: range
    overlap: int

    def weights(self, start: int, factor: int) -> NDArray[np.float32]:
        places = (np.arange(self.kept * factor, dtype=np.float32) + 0.5) / factor
        rise = np.clip(2 * places / max(self.overlap, 1) - 0.5, 0, 1)
        weights = np.ones_like(rise) if start == self.starts[0] else rise
        return weights if start == self.starts[-1] else weights * rise[::-1]


class Tiling:
    """The tiles depend on the model and the plane's size alone."""

    def __init__(self, model: Model, source: Size, longest: int | None) -> None:
        if longest is None:
            fits = source.width * source.height * model.factor**2 <= _MOST_PIXELS
            longest = max(source) + 2 * model.trim if fits else int(_MOST_PIXELS**0.5 / model.factor)
        sides = zip(source.shape, model.fixed, strict=True)
        self._model, self._cuts = model, [_cuts(*side, longest, model) for side in sides]
        rows, columns = self._cuts
        self.kept = Size(columns.kept, rows.kept)
        self.given = Size(*(side + 2 * model.trim for side in self.kept))
        self.pixels = len(rows.starts) * len(columns.starts) * self.given.width * self.given.height

    def __call__(self, plane: NDArray) -> NDArray[np.float32]:
        (rows, columns), factor, trim = self._cuts, self._model.factor, self._model.trim
        covered = [cuts.starts[-1] + cuts.kept for cuts in self._cuts]
        margins = [(trim, trim + whole - side) for whole, side in zip(covered, plane.shape, strict=True)]
        padded, out = np.pad(plane, margins, "symmetric"), np.zeros([factor * n for n in covered], np.float32)
        for top, left in product(rows.starts, columns.starts):
            made = self._model.run(padded[top:, left:][: self.given.height, : self.given.width])
            weights = rows.weights(top, factor)[:, None] * columns.weights(left, factor)
            out[factor * top :, factor * left :][: len(made), : made.shape[1]] += weights * made
        return out[: factor * len(plane), : factor * plane.shape[1]]


def _cuts(length: int, fixed: int | None, longest: int, model: Model) -> _Cuts:
    """Cover `length` with the fewest tiles, and make them as small as the model allows."""
    trims = 2 * model.trim
    most = fixed - trims if fixed else max(longest - trims, _SMALLEST)
    overlap = min(_OVERLAP, most // 2)
    count = 1 if length <= most else -(-(length - overlap) // (most - overlap))
    needed = max(-(-(length + (count - 1) * overlap) // count), _SMALLEST if count == 1 else 2 * overlap)
    kept = most if fixed else -(-(needed + trims) // model.multiple) * model.multiple - trims
    return _Cuts(kept, range(0, count * (kept - overlap), kept - overlap) if count > 1 else range(1), overlap)
