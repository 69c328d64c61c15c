"""Telling interlaced, telecined and progressive pictures apart by their pixels, since flags often lie.

Combing is a zigzag down a column. Each frame is woven as it is, and with one field from either
neighbour: a progressive frame is cleanest as it is, a telecined one with the right neighbour, and an
interlaced one is combed every way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_STEP = 6  # the least difference between lines that counts, in levels of 255: above ordinary noise
_LEAST_MOTION = 0.0005  # the share of pixels that a mismatched weave must comb for a frame to tell anything
_COLUMNS = 240


@dataclass(frozen=True)
class Evidence:
    """What one frame says."""

    moving: bool
    combed: bool
    matchable: bool  # combed, but clean with a field of a neighbour
    staggered: bool  # its fields are from different moments, even if too near in place to comb much
    order: float  # positive where the top field comes first


def evidence(lumas: Sequence[NDArray], gain: float) -> Iterator[Evidence]:
    """For each frame but the first and the last of a run of consecutive planes of one size."""
    if len(lumas) < 3 or min(lumas[0].shape) < 16:
        return
    stride = max(1, lumas[0].shape[1] // _COLUMNS)
    narrow = [(luma[:, ::stride] * np.float32(gain)).astype(np.int16) for luma in lumas]
    for at in range(1, len(lumas) - 1):
        before, frame, after = narrow[at - 1 : at + 2]
        changing = (np.abs(frame - before) > _STEP) | (np.abs(frame - after) > _STEP)
        # Noise and fine texture zigzag along rows just as much, which sets the floor.
        floor = _texture(lumas[at - 1 : at + 2], gain)
        own = _zigzag(frame, changing) - floor
        # The fields in the first two are next in time if the top comes first, in the last two otherwise.
        weaves = [
            _weave(*pair) for pair in ((frame, before), (after, frame), (before, frame), (frame, after))
        ]
        crossed = [_zigzag(weave, changing) - floor for weave in weaves]
        worst, best = max(*crossed, own), min(crossed)
        moving = worst > max(_LEAST_MOTION, floor / 2)
        combed = moving and own > max(0.25 * worst, _LEAST_MOTION / 2, floor / 2)
        combed = combed and not _is_line_doubled(weaves[crossed.index(best)], changing)
        # Interlaced, two of the weaves span one field's time, as the frame itself does, and two span three.
        near, far = sorted((crossed[:2], crossed[2:]), key=sum)
        lead = min(far) - max(near)
        staggered = moving and lead > max(0.2 * min(far), _LEAST_MOTION) and own - max(near) < lead / 4
        order = (sum(crossed[2:]) - sum(crossed[:2])) / worst if combed or staggered else 0.0
        yield Evidence(moving, combed, combed and best < 0.3 * own, staggered, order)


def _weave(top: NDArray, bottom: NDArray) -> NDArray:
    woven = top.copy()
    woven[1::2] = bottom[1::2]
    return woven


def _zigzag(plane: NDArray, where: NDArray) -> float:
    """The share of pixels, among all, at which five lines go up and down in turn."""
    steps = np.diff(plane, axis=0)
    steps[1::2] *= -1
    up, down = steps > _STEP, steps < -_STEP
    runs = (up[:-3] & up[1:-2] & up[2:-1] & up[3:]) | (down[:-3] & down[1:-2] & down[2:-1] & down[3:])
    return int(np.count_nonzero(runs & where[2:-2])) / runs.size


def _is_line_doubled(weave: NDArray, where: NDArray) -> bool:
    """Scrolling by a line a frame also gives a clean weave, but of the same lines twice."""
    steps = np.abs(np.diff(weave, axis=0)) * where[1:]
    even, odd = int(steps[::2].sum()), int(steps[1::2].sum())
    return min(even, odd) < 0.3 * max(even, odd)


def _texture(lumas: Sequence[NDArray], gain: float) -> float:
    before, frame, after = ((luma[::5].T * np.float32(gain)).astype(np.int16) for luma in lumas)
    return _zigzag(frame, (np.abs(frame - before) > _STEP) | (np.abs(frame - after) > _STEP))
