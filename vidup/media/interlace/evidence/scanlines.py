"""Scanlines that are drawn into a progressive picture, which under a fade look like its fields."""

from collections.abc import Sequence
from math import copysign
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.picture.frames import Frame

DRAWN_REACH = 16  # pictures. This far from the end of a fade, even the faintest drawn lines are plain.
_AS_DEEP = 0.7  # lines with less of a picture's own step cannot account for it
_RUN = 4  # pictures; over fewer, what moves may cancel a fade's change
_VISIBLE = 0.3  # levels of 255
_FAINTEST = 0.03  # of the brightness, by which drawn lines are darker


def field_steps(rows: NDArray) -> NDArray:
    """For each inner row, how far the even rows around it lie above the odd ones."""
    steps = rows[1:-1] - (rows[:-2] + rows[2:]) / 2
    steps[::2] *= -1
    return steps


class Lines(NamedTuple):
    """In levels of 255."""

    level: float  # of the picture
    step: float  # from its odd rows to its even ones

    @classmethod
    def of(cls, frame: Frame) -> "Lines":
        rows = frame.luma[:, ::8].mean(axis=1) / (1 << frame.depth - 8)
        return cls(float(rows.mean()), float(field_steps(rows).mean()) if len(rows) > 2 else 0.0)


def are_drawn(window: Sequence[Lines], at: int) -> bool:
    """Judge by the pictures within `DRAWN_REACH`.

    A fade that is applied field by field leaves a step of half the change from picture to picture, however
    bright they are. Drawn lines are deeper than that somewhere, if not at the end of a fade.
    """
    own = window[at]

    def depth_in(run: Sequence[Lines]) -> float:
        return min(each.step * copysign(1, own.step) for each in run)

    around = window[max(at - 1, 0) : at + 2]
    if depth_in(around) > max(max(around).level - min(around).level, _VISIBLE):
        return True
    for run in (window[first : first + _RUN] for first in range(len(window) - _RUN + 1)):
        change = abs(run[-1].level - run[0].level) / (_RUN - 1)
        if depth_in(run) > max(change, _AS_DEEP * abs(own.step), _FAINTEST * run[0].level, _VISIBLE):
            return True
    return False


def seem_to_fade(recent: Sequence[Lines]) -> bool:
    """Whether the lines of up to three pictures fade with them: a hint, where a sample is too short."""
    darkest, brightest = min(recent), max(recent)
    change, deepening = brightest.level - darkest.level, brightest.step - darkest.step
    if max(abs(each.step) for each in recent) < _VISIBLE or not abs(deepening) > 2 * _FAINTEST * change > 0:
        return False
    if recent[-1].step * sum(each.step for each in recent) < 0:
        return False
    expected = (darkest.step + deepening * (each.level - darkest.level) / change for each in recent)
    return all(
        abs(each.step - step) < 0.15 * abs(deepening) for each, step in zip(recent, expected, strict=True)
    )


def faded_like(earlier: NDArray, later: NDArray) -> NDArray:
    """`earlier`, with the brightness and contrast that each field has in `later`."""
    result = np.empty_like(earlier)
    for rows in (slice(0, None, 2), slice(1, None, 2)):
        had, has = earlier[rows], later[rows]
        result[rows] = (had - had.mean()) * ((has.std() + 0.1) / (had.std() + 0.1)) + has.mean()
    return result
