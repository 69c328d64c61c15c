"""Steadies a picture around its stamps: each is painted out, and put back in its place after the move."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vidup.features.shake.camera import Move, displacement
from vidup.features.shake.path import View
from vidup.features.shake.stamps import BY_THE_SCENE, EDGE, Box
from vidup.features.shake.view import viewed
from vidup.picture.frames import Frame

# By distance: a frame and its neighbours, with the camera's move to each.
Around = dict[int, tuple[Frame, Move]]

KEEPING_REACH = 7
_STEPS = (-1, 1, -2, 2, -4, 4, -KEEPING_REACH, KEEPING_REACH)  # the nearest first
_FOLLOWS = 0.6  # an edge is the scene's if following the camera leaves this share of its change
_UNCHANGED = 6  # levels


def viewed_but_for(stamps: list[Box], around: Around, view: View) -> Frame:
    frame, near = around[0][0], {step: around[step] for step in _STEPS if step in around}
    if not (stamps and near):
        return viewed(frame, view)
    behind, covers = [plane.astype(np.float32) for plane in frame.planes], []
    for box in stamps:
        middle = (np.array((part.start + part.stop) / 2) for part in box)
        shifts = displacement(np.array([move for _, move in near.values()]).T, frame.size.shape, *middle).T
        cover = _cover(frame, near, box, shifts)
        for place, plane in enumerate(behind):
            spacing = [each.spacing if place in (1, 2) else 1 for each in frame.siting[::-1]]
            own_box, own_cover = _subsampled(box, cover, spacing, plane.shape)
            others = [each.planes[place] for each, _ in near.values()]
            _paint_out(plane, own_box, own_cover > 0, others, shifts / spacing)
            covers.append((place, own_box, own_cover))
    made = viewed(replace(frame, planes=tuple(behind)), view)
    for place, box, cover in covers:
        made.planes[place][box] += cover * (frame.planes[place][box] - made.planes[place][box])
    return made


def _cover(frame: Frame, near: Around, box: Box, shifts: NDArray) -> NDArray:
    """How much of each pixel in the box is the stamp's, from 0 to 1."""
    from scipy import ndimage  # slow to import, and few videos have a stamp

    own = frame.luma[box] * np.float32(frame.gain)
    unmoved, moved = (
        np.array([_cut(each.luma, box, by) for (each, _), by in zip(near.values(), ways, strict=True)])
        * np.float32(frame.gain)
        for ways in (0 * shifts, shifts)
    )
    # A clock's digits change, so it is enough for a stamp to last to one side.
    steps = np.array(list(near))
    sides = [side for side in (steps < 0, steps > 0) if side.sum() >= 3] or [steps != 0]
    strength, still, following = _slopes(own), _slopes(unmoved - own), _slopes(moved - own)
    stands = np.min([still[side].mean(0) for side in sides], 0) < BY_THE_SCENE * strength
    edges = (strength > EDGE) & stands & (following.mean(0) >= _FOLLOWS * still.mean(0))
    unchanged = np.min([np.abs(unmoved[side] - own).mean(0) for side in sides], 0) < _UNCHANGED
    # A few pixels alone stood by chance.
    labels = ndimage.label(ndimage.maximum_filter(edges, 3))[0]
    edges &= (np.bincount(labels.ravel(), edges.ravel()) >= 8)[labels]
    # A plate behind the lettering goes with it, and so do digits on that plate that change in every frame.
    inside = ndimage.binary_fill_holes(edges | (unchanged & _enclosed(edges)))
    return np.asarray(
        ndimage.uniform_filter(ndimage.maximum_filter(inside, 3).astype(np.float32), 3).round(3)
    )


def _slopes(pictures: NDArray) -> NDArray:
    """In levels over two pixels."""
    return np.asarray(2 * np.hypot(*np.gradient(pictures, axis=(-2, -1))))


def _enclosed(edges: NDArray) -> NDArray:
    """Which pixels have an edge in all four directions."""
    ahead = (np.maximum.accumulate(edges, axis) for axis in (0, 1))
    back = (np.flip(np.maximum.accumulate(np.flip(edges), axis)) for axis in (0, 1))
    return np.asarray(np.all([*ahead, *back], 0))


def _subsampled(box: Box, cover: NDArray, spacing: list[int], shape: tuple[int, ...]) -> tuple[Box, NDArray]:
    """A sample of colour is the stamp's as far as any of its pixels is."""
    for axis, step in enumerate(spacing):
        cover = np.maximum.reduceat(cover, np.arange(0, cover.shape[axis], step), axis)
    top, left = (part.start // step for part, step in zip(box, spacing, strict=True))
    cover = cover[: shape[0] - top, : shape[1] - left]
    return (slice(top, top + len(cover)), slice(left, left + cover.shape[1])), cover


def _paint_out(plane: NDArray, box: Box, is_hidden: NDArray, others: list[NDArray], shifts: NDArray) -> None:
    """The shake itself shows most of the scene behind a stamp. The rest is taken from the pixels around."""
    from scipy import ndimage

    part, is_missing = plane[box], is_hidden.copy()
    for other, shift in zip(others, shifts, strict=True):
        shows = is_missing & ~ndimage.shift(is_hidden, -np.rint(shift), order=0)
        part[shows], is_missing[shows] = _cut(other, box, shift)[shows], False
    if is_missing.any() and not is_missing.all():
        nearest = ndimage.distance_transform_edt(is_missing, return_distances=False, return_indices=True)
        part[is_missing] = ndimage.uniform_filter(part[*nearest], 5)[is_missing]


def _cut(plane: NDArray, box: Box, shift: NDArray) -> NDArray:
    """The box, moved by whole pixels."""
    rows, columns = (
        (np.arange(side)[part] + round(by)).clip(0, side - 1)
        for side, part, by in zip(plane.shape, box, shift, strict=True)
    )
    return np.asarray(plane[rows[:, None], columns])
