"""Describes, tile by tile, how a frame's edges of colour lie against its edges of luma."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import BLOCK, MARGIN, Padded, fill_margin, new_padded, picture_of
from vidup.features.colour.cells import CELLS, PIXELS, Grid, cell_shape, regridder
from vidup.geometry import HALF, Siting, Size
from vidup.jit import inline, kernel
from vidup.picture.frames import Frame
from vidup.simd import LANES

TILES = 32  # for each axis
FARTHEST = 7  # the lag, in cells
LAGS = 2 * FARTHEST + 1
FEATURES = LAGS + 2 * FARTHEST + 7
_AXES = (0, 1), (1, 0)  # a step across and a step down, as (rows, columns)
_FLOOR = 0.05  # added to powers, so that a flat tile correlates with nothing


class ColourEdges:
    """For frames of one size and layout, seen `squeeze` times narrower. It owns scratch memory."""

    def __init__(self, size: Size, siting: Grid, squeeze: int = 1) -> None:
        cells = Siting(2 * squeeze, squeeze - HALF), CELLS[1]
        self._shape, self._siting = cell_shape(size, cells), siting
        self._to_cells = regridder(size, PIXELS, cells), *[regridder(size, siting, cells)] * 2
        self._cells = simd.zeros(3, *new_padded(self._shape).shape)

    def __call__(self, frame: Frame) -> NDArray[np.float32]:
        """(axis, tile, feature). The first LAGS features are reversed in a mirror, and the rest the same."""
        for plane, to_cells, cells in zip(frame.planes, self._to_cells, self._cells, strict=False):
            to_cells(plane, picture_of(cells, self._shape), gain=frame.gain)
            fill_margin(cells, self._shape)
        powers = np.empty((2, *((side - 2 * MARGIN) // BLOCK for side in self._cells.shape[1:])), np.float32)
        _colour_powers(self._cells, powers)
        return np.stack([self._described(axis, powers, frame.real_rows is not None) for axis in (0, 1)])

    def _described(self, axis: int, powers: NDArray, is_field: bool) -> NDArray[np.float32]:
        tiles = _chosen(powers[axis].ravel())
        corners = MARGIN + BLOCK * np.column_stack(np.unravel_index(tiles, powers.shape[1:]))
        sums = np.empty((len(tiles), 6, LAGS), np.float32)
        _correlate(self._cells, corners, *_AXES[axis], sums)
        with_luma, (luma_power, luma_own, blue_own, red_own) = sums[:, :2], sums[:, 2:].swapaxes(0, 1)
        luma, colour = luma_power + _FLOOR, powers[axis].ravel()[tiles, None] + _FLOOR
        # An edge may be of any hue, and brighter or darker. So take the hue of its best match as positive.
        matches = with_luma / np.sqrt(luma * colour)[:, None]
        strengths = np.hypot(matches[:, 0], matches[:, 1])
        best = np.take_along_axis(matches, strengths.argmax(1)[:, None, None], 2)
        columns = [
            (matches * best).sum(1) / (strengths.max(1, keepdims=True) + 1e-6),
            _either_way(blue_own + red_own) / colour,
            _either_way(luma_own) / luma[:, FARTHEST, None],
            *(np.log(each) / 3 for each in (colour, luma[:, FARTHEST, None])),
            np.log(powers[1 - axis].ravel()[tiles, None] + _FLOOR) / 3,
            np.tile([axis, is_field, *(np.log2(each.spacing) for each in self._siting)], (len(tiles), 1)),
        ]
        return np.hstack(columns, dtype=np.float32)


def _chosen(powers: NDArray) -> NDArray:
    """The tiles with most colour edges, and ever fewer of the flatter ones, which show the noise."""
    count = min(TILES, len(powers))
    ranks = np.arange(count) + (len(powers) - count) * np.linspace(0, 1, count) ** 3
    return np.asarray(np.argsort(-powers, kind="stable")[ranks.astype(int)])


def _either_way(by_lag: NDArray) -> NDArray:
    return np.asarray(by_lag[:, FARTHEST + 1 :] + by_lag[:, FARTHEST - 1 :: -1]) / 2


@inline
def _slope(cells: Padded, plane: int, y: int, x: int, down: int, across: int) -> simd.Vector:
    return simd.load(cells, (plane, y + down, x + across)) - simd.load(cells, (plane, y, x))


@kernel
def _colour_powers(cells: Padded, powers: NDArray) -> None:
    """The mean square of chroma's slope, as (axis, tile row, tile column)."""
    for axis, row, column in np.ndindex(powers.shape):
        total = simd.splat(0.0)
        for y in range(MARGIN + row * BLOCK, MARGIN + (row + 1) * BLOCK):
            for x in range(MARGIN + column * BLOCK, MARGIN + (column + 1) * BLOCK, LANES):
                blue, red = _slope(cells, 1, y, x, axis, 1 - axis), _slope(cells, 2, y, x, axis, 1 - axis)
                total += blue * blue + red * red
        powers[axis, row, column] = simd.total(total) / BLOCK**2


@kernel
def _correlate(cells: Padded, corners: NDArray, down: int, across: int, sums: NDArray) -> None:
    """Mean products of slopes, as (tile, kind, lag).

    The kinds are Cb and Cr with moved luma, moved luma with itself, and each plane with its moved self.
    """
    for tile, place in np.ndindex(len(corners), LAGS):
        top, left, lag = corners[tile, 0], corners[tile, 1], place - FARTHEST
        blue_luma = red_luma = power = luma_own = blue_own = red_own = simd.splat(0.0)
        for y in range(top, top + BLOCK):
            for x in range(left, left + BLOCK, LANES):
                far_y, far_x = y + lag * down, x + lag * across
                blue, red = _slope(cells, 1, y, x, down, across), _slope(cells, 2, y, x, down, across)
                moved = _slope(cells, 0, far_y, far_x, down, across)
                blue_luma += blue * moved
                red_luma += red * moved
                power += moved * moved
                luma_own += moved * _slope(cells, 0, y, x, down, across)
                blue_own += blue * _slope(cells, 1, far_y, far_x, down, across)
                red_own += red * _slope(cells, 2, far_y, far_x, down, across)
        for kind, total in enumerate((blue_luma, red_luma, power, luma_own, blue_own, red_own)):
            sums[tile, kind, place] = simd.total(total) / BLOCK**2
