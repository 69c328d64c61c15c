"""How one plane's fields differ in brightness and contrast, and the plane without that difference."""

from collections.abc import Sequence
from math import hypot, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.base.ramp import ramp
from vidup.media.interlace.evidence.scanlines import field_steps

_CELL, _STRIDE = 16, 4  # a cell has this many rows, and half as many samples across, this far apart
_FEWEST_CELLS = 8
_FLAT = 2  # levels. A row, a column or a cell that varies no more is a bar, which was added after the tape.
_VISIBLE = 0.6, 1.0  # levels of luma; colour takes twice as many
# More than these is no fault of the heads: such lines were drawn.
_MOST_STEP, _MOST_SLOPE = (10, 14), (0.07, 0.095)
_GOLDEN = 0.6180339887


class Imbalance(NamedTuple):
    """In levels of 255. A step is how far the even rows lie above the odd ones."""

    level: float  # the picture's mean
    contrast: float  # its σ
    step: float  # at the mean
    tilt: float  # what the step gains over one σ

    @classmethod
    def of(cls, plane: NDArray, gain: float) -> "Imbalance | None":
        """Fit a line to the cells' steps. Those that move are off it, and count for little."""
        rows, columns = (len(plane) - 2) // _CELL, plane.shape[1] // (_STRIDE * _CELL // 2)
        if rows * columns < _FEWEST_CELLS:
            return None
        samples = plane[: rows * _CELL + 2, ::_STRIDE][:, : columns * _CELL // 2] * np.float32(gain)
        samples = samples.reshape(len(samples), columns, -1)
        lines = np.einsum("ijk->ij", samples) / samples.shape[2]
        levels, steps, squares = (
            each.reshape(rows, _CELL, columns).mean(1).ravel()
            for each in (lines[1:-1], field_steps(lines), np.einsum("ijk,ijk->ij", samples, samples)[1:-1])
        )
        is_picture = squares / samples.shape[2] - levels**2 > 0.05
        if is_picture.sum() < _FEWEST_CELLS:
            return None
        levels, steps = levels[is_picture], steps[is_picture]
        level, contrast = float(levels.mean()), hypot(levels.std(), 2)
        terms = np.array([np.ones_like(levels), (levels - level) / contrast])
        fit = np.array([np.median(steps), 0])
        for tolerance in (8, 3, 1.5):
            weighted = terms / (tolerance**2 + (steps - fit @ terms) ** 2)
            fit = np.linalg.solve(
                weighted @ terms.T + np.diag([0, 0.02 * weighted[0].sum()]), weighted @ steps
            )
        return cls(level, contrast, *map(float, fit))

    @classmethod
    def lasting(cls, pictures: Sequence["Imbalance"], is_colour: bool) -> "Imbalance":
        """What these consecutive pictures prove. Motion's steps come and go, and a fade makes its own."""
        values = np.array(pictures)
        usual = np.median(values, 0)
        by_chance = 4.5 * np.median(np.abs(values - usual), 0)[2:] / sqrt(len(values) - 1)
        by_a_fade = 0.6 * np.median(np.diff(values[:, :2], axis=0), 0)
        doubts = np.hypot(by_chance, by_a_fade)
        step, tilt = (
            each * ramp(abs(each), doubt, 1.5 * doubt + 0.1)
            for each, doubt in zip(usual[2:], doubts, strict=True)
        )
        share = ramp(hypot(step, tilt) / (1 + is_colour), *_VISIBLE)
        return cls(usual[0], usual[1], share * step, share * tilt)

    @property
    def may_show(self) -> bool:
        return hypot(self.step, self.tilt) > _VISIBLE[0]


def share_of_the_heads(lumas: Sequence[Imbalance]) -> float:
    """1 if a recorder could have caused the lines of these pictures, fading to 0 for drawn scanlines."""
    _, contrast, step, tilt = np.abs(np.median(lumas, 0))
    return 1 - max(ramp(step, *_MOST_STEP), ramp(tilt / contrast, *_MOST_SLOPE))


def levelled(plane: NDArray, imbalance: Imbalance, share: float, gain: float, peak: int) -> NDArray:
    """The fields meet halfway. The deinterlacer needs the same dtype, so fractions of a code are dithered."""
    level, contrast, step, tilt = imbalance
    rows, columns = ((plane.max(axis) - plane.min(axis)) * gain > _FLAT for axis in (1, 0))
    halves = (share / 2 * (-1.0) ** np.arange(len(plane)) * rows).astype(np.float32)[:, None]
    steps = plane * np.float32(tilt / contrast) + np.float32((step - level * tilt / contrast) / gain)
    result = plane - halves * columns * steps
    if plane.dtype != np.float32:
        down, across = (
            (np.arange(side) * turn % 1).astype(np.float32)
            for side, turn in zip(plane.shape, (0.35, _GOLDEN), strict=True)
        )
        result += 0.99 * np.modf(down[:, None] + across)[0]
    return np.asarray(result.clip(0, peak).astype(plane.dtype))
