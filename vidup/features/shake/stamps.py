"""Finds what was burnt into a picture, such as a date or a logo: edges that stand while the scene moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.features.shake.camera import Move, displacement
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame

Box = tuple[slice, slice]  # rows and columns

EDGE = 30  # levels, over two pixels
BY_THE_SCENE = 0.35  # the share of a stamp's edge that may change, as the scene passes behind it
_CELL = 8
_FEWEST_EDGES = 3  # in a cell, of those in every second line
_TELLING = 0.25  # pixels; a smaller move looks like none
_FEWEST_MOVES = 4
_USUALLY = 0.7  # of the moves. A drawing that is held before a pan stands in about half.
_OFTEN = 0.45  # that is enough for a stroke that goes on from a sure part
_FEWEST_CELLS = 4  # with edges both ways. The corner of a black frame has fewer.
_TALLEST = 0.55  # of the picture


class Standing(NamedTuple):
    """The first axis is the direction of the slopes: down, across."""

    cells: NDArray[np.bool_]  # whose edges stood
    can_tell: NDArray[np.bool_]  # whether the camera moved that way

    @classmethod
    def of(cls, frame: Frame, before: Frame, back: Move) -> "Standing":
        """`back` is the camera's move from the frame to the one before."""
        can_tell = np.abs(back[:2]) * frame.size.height > _TELLING
        cells = np.zeros((2, *(-(-side // _CELL) for side in frame.size.shape)), bool)
        for axis in np.flatnonzero(can_tell).tolist():
            places, stands, follows = _edges(frame, before, back, axis)
            numbers = np.ravel_multi_index(tuple(places // _CELL), cells.shape[1:])
            pro, contra = (np.bincount(numbers, each, cells[0].size) for each in (stands, follows))
            cells[axis].flat = (pro >= _FEWEST_EDGES) & (pro > contra / 2)
        return cls(cells, can_tell)


def stamps_in(earlier: Sequence[Standing], later: Sequence[Standing]) -> list[Box]:
    """Judge by about a second of the scene on each side. A stamp may come or go, so one side is enough."""
    sides = [shares for side in (earlier, later) if (shares := _shares_standing(side)) is not None]
    if (
        not sides
        or (corners := np.any([(each >= _USUALLY).all(0) for each in sides], 0)).sum() < _FEWEST_CELLS
    ):
        return []
    from scipy import ndimage  # slow to import, and few videos have a stamp

    # Straight strokes go on from the corners. Between them lie spaces, and digits that keep changing.
    strokes = np.any([(each >= _OFTEN).any(0) for each in sides], 0)
    cells = ndimage.binary_dilation(corners, np.ones((3, 3)), corners.shape[1] // 3, strokes)
    gap = 2 * (2 + len(corners) // 50)
    labels = ndimage.label(ndimage.maximum_filter(cells, (gap - 1, gap + 3)))[0]
    return [
        (slice(rows.start * _CELL, rows.stop * _CELL), slice(columns.start * _CELL, columns.stop * _CELL))
        for rows, columns in ndimage.find_objects(labels)
        if corners[rows, columns].sum() >= _FEWEST_CELLS and rows.stop - rows.start < _TALLEST * len(corners)
    ]


def _shares_standing(frames: Sequence[Standing]) -> NDArray | None:
    """For each direction in which the camera moves: the share of its moves in which each cell stood."""
    moves = np.sum([each.can_tell for each in frames], 0)
    if not frames or not (told := moves >= _FEWEST_MOVES).any():
        return None
    counts = np.array([each.cells for each in frames]).sum(0, np.uint8)
    return np.asarray(counts[told] / moves[told, None, None])


def _edges(frame: Frame, before: Frame, back: Move, axis: int) -> tuple[NDArray, NDArray, NDArray]:
    """The places of the edges in every second line, and which plainly stand, or follow the camera."""
    from scipy.ndimage import map_coordinates

    lines = np.moveaxis(untorn(frame).luma, axis, 0)[:, ::2].astype(np.float32)
    slopes = (lines[2:] - lines[:-2]) * frame.gain
    along, line = np.nonzero(is_edge := np.abs(slopes) > EDGE)
    places, arm = np.roll([along + 1, 2 * line], axis, 0), np.eye(2)[axis, :, None]

    def miss(at: NDArray) -> NDArray:
        ends = (map_coordinates(before.luma, at + side, np.float32, 1, "nearest") for side in (arm, -arm))
        return np.asarray(np.abs((next(ends) - next(ends)) * frame.gain - slopes[is_edge]))

    still, moved = miss(places), miss(places + displacement(back, frame.size.shape, *places))
    # What is far off moves less than the rest, but a stamp does not move at all.
    stands = (moved > 2.5 * still + 4) & (still < BY_THE_SCENE * np.abs(slopes[is_edge]))
    return places, stands, still > 2.5 * moved + 4
