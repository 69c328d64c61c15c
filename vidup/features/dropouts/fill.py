"""Fills dropouts: from the nearest whole lines of their field, plus the detail of the frames around."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vidup.features.dropouts.find import Dropouts
from vidup.jit import inline, kernel
from vidup.picture.frames import Frame

_RUN = 4  # pixels on each side, over which another frame's lines are compared with these


def without_dropouts(frame: Frame, dropouts: Dropouts) -> Frame:
    planes = [plane.copy() for plane in frame.planes[:3]]
    for place, plane in enumerate(planes):
        across, down = (each.spacing if place else 1 for each in frame.siting)
        rows, starts, ends, *ways = dropouts.spans.T
        in_own_field = np.minimum(rows // (2 * down) * 2 + rows % 2, len(plane) - 1)
        ends = np.minimum(-(-ends // across), plane.shape[1])
        ways = [way // spacing for way, spacing in zip(ways, 2 * (down, across), strict=True)]
        spans = np.column_stack([in_own_field, starts // across, ends, *ways])
        others = np.array([dropouts.before.planes[place], dropouts.after.planes[place]], plane.dtype)
        half, peak = 0.0 if plane.dtype == np.float32 else 0.5, (1 << frame.depth) - 1.0
        _fill(plane, others, spans, np.zeros(plane.shape, np.bool_), 1 / frame.gain, half, peak)
    return replace(frame, planes=(*planes, *frame.planes[3:]))


@inline
def _at(plane: NDArray, y: int, x: int) -> float:
    return float(plane[min(max(y, 0), len(plane) - 1), min(max(x, 0), plane.shape[1] - 1)])


@kernel
def _fill(
    plane: NDArray, others: NDArray, spans: NDArray, is_lost: NDArray, level: float, half: float, peak: float
) -> None:
    for span in range(len(spans)):
        for x in range(spans[span, 1], spans[span, 2]):
            is_lost[spans[span, 0], x] = True
    for span in range(len(spans)):
        y = spans[span, 0]
        for x in range(spans[span, 1], spans[span, 2]):
            above, below = y - 2, y + 2
            while above >= 0 and is_lost[above, x]:
                above -= 2
            while below < len(plane) and is_lost[below, x]:
                below += 2
            if above < 0 and below >= len(plane):
                continue
            above, below = above if above >= 0 else below, below if below < len(plane) else above
            lower = (y - above) / (below - above) if below > above else 0.5
            between = (1 - lower) * plane[above, x] + lower * plane[below, x]
            # A frame's detail counts as far as its lines are like these. The first weight is for no detail.
            details, weights = 0.0, 1 / (12 * level) ** 2
            for side in range(2):
                other, down, across = others[side], spans[span, 3 + 2 * side], spans[span, 4 + 2 * side]
                unlike = 0.0
                for near in range(x - _RUN, x + _RUN + 1):
                    unlike += abs(_at(plane, above, near) - _at(other, above + down, near + across))
                    unlike += abs(_at(plane, below, near) - _at(other, below + down, near + across))
                weight = 1 / (unlike / (4 * _RUN + 2) + 2 * level) ** 2
                sides = (1 - lower) * _at(other, above + down, x + across)
                sides += lower * _at(other, below + down, x + across)
                details += weight * (_at(other, y + down, x + across) - sides)
                weights += weight
            plane[y, x] = min(max(between + details / weights + half, 0.0), peak)
