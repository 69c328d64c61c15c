"""Carries motion that was found between fields over to the frames that the deinterlacer makes of them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vidup.analysis.motion import Motion
from vidup.analysis.padded import STRIDE, block_counts
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

FieldAt = tuple[int, int]  # pictures from this one, and 0 for the even rows or 1 for the odd ones


class FieldMotion(NamedTuple):
    """What has been searched from one picture."""

    picture: int  # its index, which the deinterlacer's frames do not keep
    found: Mapping[tuple[FieldAt, FieldAt], Motion]  # from the first field to the second


FIELD_MOTION = Finding[FieldMotion]()
LINES_WOBBLE = Finding[bool]()  # if so, not all of the motion across is the scene's


def carried_over(frame: Frame, neighbour: Frame) -> Motion | None:
    """Any known motion between the fields that two frames were made from, on the first frame's blocks."""
    own, other = frame.found(FIELD_MOTION), neighbour.found(FIELD_MOTION)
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
