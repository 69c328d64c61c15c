"""A picture doubled on the co-sited grid, held as four planes: one for each parity of row and column.

The pixels that a step computes then lie side by side, and each of their neighbours lies a fixed
distance away in memory, so a kernel needs only `flat` and a table of `offsets`.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vidup import simd
from vidup.geometry import Size
from vidup.jit import kernel
from vidup.plugin import Plane
from vidup.simd import LANES

# A lattice is named by the parity of its (row, column) in the doubled picture.
Lattice: TypeAlias = tuple[int, int]
KEPT, RIGHT, BELOW, CENTRE = (0, 0), (0, 1), (1, 0), (1, 1)

MARGIN = 8  # samples of a lattice that can be read beyond each border


class Layout(NamedTuple):
    """Sample (row, column) of the KEPT lattice is `flat[origin + row * stride + column]`."""

    origin: int
    stride: int
    rows: int
    columns: int


def mirrored(index: NDArray[np.int64], count: int) -> NDArray[np.int64]:
    """Indices reflected about the first and the last of `count` pixels, which keeps their parity."""
    index = index % (2 * count - 2)
    return np.minimum(index, 2 * count - 2 - index)


class Lattices:
    """The four lattices, and a spare plane of the same layout that a kernel can write instead."""

    def __init__(self, source: Size) -> None:
        rows, columns = source.shape
        self._planes = simd.zeros(5, rows + 2 * MARGIN, simd.whole_vectors(columns) + 2 * LANES)
        self.flat = self._planes.reshape(-1)
        self.stride = self._planes.shape[2]
        self.layout = Layout(MARGIN * self.stride + LANES, self.stride, rows, columns)
        self.spare = 4 * self._planes[0].size  # the offset of the spare plane
        self._inside = self._planes[:, MARGIN:-MARGIN, LANES : LANES + columns]
        self._row_origins, self._column_origins = (
            [mirrored(2 * np.arange(-margin, length - margin) + parity, 2 * count) // 2 for parity in (0, 1)]
            for margin, length, count in ((MARGIN, rows + 2 * MARGIN, rows), (LANES, self.stride, columns))
        )

    def offsets(self, pixels: ArrayLike) -> NDArray[np.int64]:
        """How far from a kept pixel the pixels at these (down, across) from it lie in `flat`."""
        y, x = np.moveaxis(np.asarray(pixels), -1, 0)
        offsets = (y % 2 * 2 + x % 2) * self._planes[0].size + y // 2 * self.stride + x // 2
        return np.array(offsets, np.int64, order="C")

    def __getitem__(self, lattice: Lattice | None) -> Plane:
        """A lattice without its margin; None is the spare plane."""
        return self._inside[_index(lattice)]

    def mirror(self, lattice: Lattice | None) -> None:
        """Fill the margin of a lattice that has changed. The spare plane mirrors as KEPT does."""
        y, x = lattice or KEPT
        _mirror(
            self._planes[_index(lattice)], self._row_origins[y], self._column_origins[x], self.layout.columns
        )

    def interleave(self, out: Plane) -> Plane:
        """Write the doubled picture."""
        _interleave(self._planes, out)
        return out


def _index(lattice: Lattice | None) -> int:
    return 4 if lattice is None else 2 * lattice[0] + lattice[1]


@kernel
def _mirror(plane: Plane, row_origins: NDArray, column_origins: NDArray, columns: int) -> None:
    height, width = plane.shape
    for y in range(MARGIN, height - MARGIN):
        for x in range(LANES):
            plane[y, x] = plane[y, LANES + column_origins[x]]
        for x in range(LANES + columns, width):
            plane[y, x] = plane[y, LANES + column_origins[x]]
    for y in range(height):
        if not MARGIN <= y < height - MARGIN:
            for x in range(0, width, LANES):
                simd.store(plane, (y, x), simd.load(plane, (MARGIN + row_origins[y], x)))


@kernel
def _interleave(planes: NDArray, out: Plane) -> None:
    for y in range(out.shape[0]):
        for x in range(0, out.shape[1] // 2, LANES):
            even = simd.load(planes, (y % 2 * 2, MARGIN + y // 2, LANES + x))
            odd = simd.load(planes, (y % 2 * 2 + 1, MARGIN + y // 2, LANES + x))
            simd.store_pairs(out, (y, 2 * x), even, odd, out.shape[1] - 2 * x)
