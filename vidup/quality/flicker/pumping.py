"""Pumping: a change of the whole picture's brightness, contrast or sharpness that the source does not have.

An output that leaves out a jump of its source differs from it too, and is the steadier for that. So only
change beyond the source's counts, and beyond the course that the source follows under its own jumps.
"""

from collections.abc import Callable, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.quality.flicker.cells import Cells, Map, mean_of
from vidup.quality.flicker.verdict import UNSEEN

LEVEL_GAIN = 0.2  # a change may come out this much larger: full range is 1.16 times studio range

_WEIGHTS = np.array([3.0, 3.0, 1.5])  # brightness, contrast, sharpness
_GAINS = np.array([1.0, 1.0, 3.0])  # whatever restores fine detail also enlarges the source's changes in it
_CODING_DRIFT = 0.6  # levels by which an encoder misses each step of a fade
_SHARPNESS_MASKING = 0.1  # sharpness may change by this share of the change in levels, as at a cut


class LookChange(NamedTuple):
    """From the frame before, in levels of 255: of brightness, contrast and sharpness."""

    plain: NDArray[np.float64]
    output: NDArray[np.float64]
    allowed: NDArray[np.float64]


def look_change(before: Cells, cells: Cells, shares: Map, own_change: Callable[[], float]) -> LookChange:
    """The change between two frames. `own_change` gives the change in the RMS of the output's detail.

    The cells tell only how much of the source's detail the output has, which also varies where the source's
    lines wobble. Its own detail varies with its noise. A change of sharpness shows in both.
    """
    plain, output = _look(cells, shares) - _look(before, shares)
    allowed = LEVEL_GAIN * abs(plain) + np.minimum(abs(plain), _CODING_DRIFT)
    allowed[2] += _SHARPNESS_MASKING * mean_of(abs(cells.plain - before.plain), shares)
    change = LookChange(plain, output, allowed)
    if _excess([change])[0, 2] > UNSEEN:
        output[2] = np.median([plain[2], output[2], own_change()])
    return change


def pumping_in(changes: Sequence[LookChange]) -> list[float]:
    """The pumping in each of some consecutive frames. More frames give a surer trend of the source."""
    return np.maximum(_excess(changes).max(axis=1), 0).tolist()


def _excess(changes: Sequence[LookChange]) -> NDArray[np.float64]:
    plain, output, allowed = np.moveaxis(np.array(changes), 1, 0)
    low, high = np.minimum(_GAINS * plain, 0), np.maximum(_GAINS * plain, 0)
    if len(changes) > 1:
        course = np.median(plain, axis=0)
        jumps = np.median(abs(plain - course), axis=0)
        low, high = np.minimum(low, course - jumps), np.maximum(high, course + jumps)
    return np.asarray((np.maximum(low - output, output - high) - allowed) * _WEIGHTS)


def _look(cells: Cells, shares: Map) -> NDArray[np.float64]:
    """Brightness, contrast and sharpness in levels: a row for plain and a row for the output."""
    detail = sqrt(mean_of(cells.detail_power, shares) + 0.1)
    rows = []
    for levels, extra_detail in (
        (cells.plain, 0),
        (cells.plain + cells.extra, mean_of(cells.extra_times_detail, shares)),
    ):
        brightness = mean_of(levels, shares)
        rows.append(
            [brightness, sqrt(mean_of((levels - brightness) ** 2, shares)), detail + extra_detail / detail]
        )
    return np.array(rows)
