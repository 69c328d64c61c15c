"""Searches the motion between fields, each pair at most once."""

from collections import defaultdict
from collections.abc import Mapping

from vidup.analysis.field_motion import FieldAt, FieldMotion
from vidup.analysis.motion import Motion, Pyramid, find_motion
from vidup.analysis.padded import Padded, copy_into, new_padded
from vidup.analysis.scenes import is_cut
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

SEARCHED = Finding[FieldMotion]()  # by an earlier pass


class FieldSearch:
    """For fields of one shape. It owns scratch memory, so each thread needs its own."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        self._pyramids: dict[FieldAt, Pyramid] = defaultdict(lambda: Pyramid(new_padded(shape), shape))

    def take(self, pictures: Mapping[int, Frame]) -> None:
        """Start on a picture and its neighbours, which are given by their distance from it."""
        earlier = pictures[0].found(SEARCHED)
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
