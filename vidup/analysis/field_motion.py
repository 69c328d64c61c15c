"""Motion between fields, for the stages before the deinterlacer, and its way to those after it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vidup.analysis.motion import Motion, Pyramid, find_motion
from vidup.analysis.padded import STRIDE, Padded, block_counts, copy_into, new_padded
from vidup.analysis.scenes import is_cut
from vidup.picture.frames import Frame

FieldAt = tuple[int, int]  # pictures from this one, and 0 for the even rows or 1 for the odd ones


class FieldMotion(NamedTuple):
    """What has been searched from one picture."""

    picture: int  # its index, which the deinterlacer's frames do not keep
    found: Mapping[tuple[FieldAt, FieldAt], Motion]  # from the first field to the second


class FieldSearch:
    """For fields of one shape. It owns scratch memory, so each thread needs its own."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        self._pyramids: dict[FieldAt, Pyramid] = defaultdict(lambda: Pyramid(new_padded(shape), shape))

    def take(self, pictures: Mapping[int, Frame], earlier: FieldMotion | None) -> None:
        """A picture and its neighbours, by their distance. What an `earlier` stage found is not searched."""
        self._pictures, self._found = pictures, dict(earlier.found if earlier else {})
        self._loaded: set[FieldAt] = set()

    def so_far(self) -> FieldMotion:
        return FieldMotion(self._pictures[0].index, self._found)

    def plane(self, field: FieldAt) -> Padded:
        return self._pyramid(field).levels[0]

    def motion(self, own: FieldAt, other: FieldAt) -> Motion | None:
        """None across a cut, and to a picture that is not there."""
        if other[0] not in self._pictures:
            return None
        if (own, other) not in self._found:
            first, second = self._pyramid(own), self._pyramid(other)
            if is_cut(first.coarsest(), second.coarsest()):
                return None
            back = self._found.get((other, own))
            self._found[own, other] = find_motion(first, second) if back is None else -back
        return self._found[own, other]

    def _pyramid(self, field: FieldAt) -> Pyramid:
        pyramid, picture = self._pyramids[field], self._pictures[field[0]]
        if field not in self._loaded:
            copy_into(pyramid.levels[0], picture.luma[field[1] :: 2][: self.shape[0]], picture.gain)
            pyramid.update()
            self._loaded.add(field)
        return pyramid


def carried_over(frame: Frame, neighbour: Frame) -> Motion | None:
    """Any known motion between the fields that two frames were made from, on the first frame's blocks."""
    own, other = frame.findings.get("field_motion"), neighbour.findings.get("field_motion")
    if not (own and other and frame.origin and neighbour.origin):
        return None
    (rows, top, left), other_rows = frame.origin, neighbour.origin.rows
    motion = own.found.get(((0, rows), (other.picture - own.picture, other_rows)))
    if motion is None:
        return None
    down, across = (STRIDE * np.arange(count) for count in block_counts(frame.luma.shape))
    for axis, places in enumerate([(down + top) / 2, across + left]):
        motion = motion.take(np.rint(places / STRIDE).astype(int), axis, mode="clip")
    return np.asarray(motion * (2, 1) + (other_rows - rows, 0), np.float32)
