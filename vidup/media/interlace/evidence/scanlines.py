"""Scanlines that are drawn into a progressive picture, which under a fade look like its fields."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.picture.frames import Frame

_VISIBLE = 0.3  # levels of 255
_FAINTEST = 0.06  # of the brightness, by which drawn lines are darker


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


def are_drawn(own: Lines, around: Sequence[Lines]) -> bool:
    """`around` are this picture and up to two next to it.

    A fade that is applied field by field leaves a step of half the change from picture to picture, however
    bright they are. Drawn lines are deeper than that, or fade with the picture.
    """
    darkest, brightest = min(around), max(around)
    change, deepening = brightest.level - darkest.level, brightest.step - darkest.step
    if max(abs(each.step) for each in around) < _VISIBLE or own.step * sum(each.step for each in around) < 0:
        return False
    if min(each.step * np.sign(own.step) for each in around) > change:
        return True
    if not abs(deepening) > _FAINTEST * change > 0:
        return False
    expected = (darkest.step + deepening * (each.level - darkest.level) / change for each in around)
    return all(
        abs(each.step - step) < 0.15 * abs(deepening) for each, step in zip(around, expected, strict=True)
    )


def faded_like(earlier: NDArray, later: NDArray) -> NDArray:
    """`earlier`, with the brightness and contrast that each field has in `later`."""
    result = np.empty_like(earlier)
    for rows in (slice(0, None, 2), slice(1, None, 2)):
        had, has = earlier[rows], later[rows]
        result[rows] = (had - had.mean()) * ((has.std() + 0.1) / (had.std() + 0.1)) + has.mean()
    return result
