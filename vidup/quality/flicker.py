"""The temporal-stability check: change over time that the enlargement added and the source does not explain.

It holds the output against a Lanczos enlargement of the source. That is linear and the same in every
frame, so it has all the source's motion, cuts, fades and noise, and nothing else.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from vidup.frames import Frame
from vidup.quality.cells import CellMeter, Cells, Map
from vidup.quality.stability import THRESHOLD, FlickerRange, FlickerSummary, FrameFlicker, summarise

__all__ = [
    "FLICKER_CONTEXT",
    "THRESHOLD",
    "FlickerCheck",
    "FlickerRange",
    "FlickerSummary",
    "FrameFlicker",
    "summarise",
    "temporal_error",
]

FLICKER_CONTEXT = 1  # the earlier pairs that a frame's figures depend on

_NOISE_CHANGE = 2 * 0.8  # Lanczos keeps 0.8 of white noise's power, and a change has two frames' worth
_LEVEL_GAIN = 0.2  # a change may come out this much larger: full range is 1.16 times studio range
_NOISE_GAIN = 1.1
_SHARPENING_SPREAD = 3.0
_MOST_SHARPENING = 3.0
_PATCH_WEIGHT = 0.4
_PUMPING_WEIGHTS = np.array([3.0, 3.0, 1.5])  # brightness, contrast, sharpness
_CARRIED_HALF = 10.0  # this much carried unsteadiness adds a half to the score


class FlickerCheck:
    """Give it each pair of frames in order. A change of size or depth starts it afresh."""

    def __init__(self) -> None:
        self._layout: tuple | None = None
        self._heat = np.zeros((1, 1), np.float32)

    def add(self, source: Frame, output: Frame) -> FrameFlicker:
        """`source` is the frame as the method saw it, with its hints; `output` has integer codes."""
        place = output.index, float(output.time), float(output.duration)
        layout = source.luma.shape, output.luma.shape, output.luma.dtype, output.gain
        if layout != self._layout:
            self._layout, self._meter = layout, CellMeter(source, output)
            self._previous = self._meter(source, output)
            self._heat = np.zeros_like(self._meter.shares)
            return FrameFlicker(*place)
        before, cells, shares = self._previous, self._meter(source, output), self._meter.shares
        self._previous = cells

        pumping = _pumping(before, cells, shares)
        foreign = _foreign_change(cells, shares)
        amplified, carried, noise_map = _amplified_noise(cells, shares, source.hints.noise)
        shimmer = max(amplified, _visibility(foreign, shares))
        self._heat = np.sqrt(np.maximum(foreign, noise_map))
        score = max(shimmer, pumping) + carried / (carried + _CARRIED_HALF)
        return FrameFlicker(*place, *(round(value, 4) for value in (score, shimmer, pumping, carried)))

    def heat_map(self) -> NDArray[np.float32]:
        """Where the latest pair flickers: the RMS of the added change in each cell, in levels of 255."""
        return self._heat


def temporal_error(
    output: NDArray, previous_output: NDArray, truth: NDArray, previous_truth: NDArray
) -> float:
    """The RMS of the output's change that the truth does not have. The planes share one scale."""
    error = np.subtract(output, previous_output, dtype=np.float32)
    error -= truth
    error += previous_truth
    return sqrt(np.square(error, out=error).mean(dtype=np.float64))


def _mean(values: Map, shares: Map) -> float:
    return float((values * shares).sum())


def _added_power(cells: Cells) -> Map:
    """The power of the output's change less that of the plain change. Smoothing makes it negative."""
    return cells.extra_change_power + 2 * cells.extra_change_times_plain_change


def _foreign_change(cells: Cells, shares: Map) -> Map:
    """The power of change that sharpening the source's own change cannot account for.

    A sharp method adds change in proportion to the fine detail that moves. The busiest cells tell
    this method's proportion.
    """
    moving = cells.detail_change_power
    sharpening = _mean(cells.extra_change_power * moving, shares) / (_mean(moving * moving, shares) + 1)
    allowed = min(_SHARPENING_SPREAD * sharpening, _MOST_SHARPENING) * moving
    allowed += _LEVEL_GAIN**2 * cells.plain_change_power
    return np.maximum(np.minimum(cells.extra_change_power - allowed, _added_power(cells)), 0)


def _visibility(power: Map, shares: Map) -> float:
    """The RMS over the picture, or a share of that in the worst patch of 3x3 cells."""
    patches: NDArray = power
    for _ in range(2):
        patches = ((patches[:-2] + patches[1:-1] + patches[2:]) / 3 if len(patches) > 2 else patches).T
    return max(sqrt(_mean(power, shares)), _PATCH_WEIGHT * sqrt(patches.max()))


def _amplified_noise(cells: Cells, shares: Map, sigma: float) -> tuple[float, float, Map]:
    """The RMS that the method adds to the noise's change, that which it keeps, and a map of added power.

    Its gain on noise is read in the cells whose change is no more than noise.
    """
    change = cells.plain_change_power + 0.1
    noise = np.minimum(change, _NOISE_CHANGE * sigma**2 + 0.1)
    weights = shares * (noise / change) ** 2 * (noise / change)
    added = noise * _added_power(cells) / change
    total = float(weights.sum())
    plain = _mean(noise, weights) / total
    output = sqrt(max(plain + _mean(added, weights) / total, 0))
    allowed = _NOISE_GAIN * sqrt(plain)
    return max(output - allowed, 0.0), min(output, allowed), np.maximum(added, 0)


def _look(cells: Cells, shares: Map) -> NDArray[np.float64]:
    """Brightness, contrast and sharpness in levels: a row for plain and a row for the output."""
    detail = sqrt(_mean(cells.detail_power, shares) + 0.1)
    rows = []
    for levels, extra_detail in (
        (cells.plain, 0),
        (cells.plain + cells.extra, _mean(cells.extra_times_detail, shares)),
    ):
        brightness = _mean(levels, shares)
        rows.append(
            [brightness, sqrt(_mean((levels - brightness) ** 2, shares)), detail + extra_detail / detail]
        )
    return np.array(rows)


def _pumping(before: Cells, cells: Cells, shares: Map) -> float:
    plain, output = _look(cells, shares) - _look(before, shares)
    allowed = _LEVEL_GAIN * abs(plain) + np.minimum(abs(plain), 0.6)
    return max(float(((abs(output - plain) - allowed) * _PUMPING_WEIGHTS).max()), 0.0)
