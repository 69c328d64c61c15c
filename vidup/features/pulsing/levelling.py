"""Evens out exposure that goes up and down from frame to frame, as `analysis.pulsing` measures it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vidup import simd, taps
from vidup.analysis.pulsing import FLASH, PULSES, REGIONS_OF_A_PART, Step, pulse_sizes, region_axes
from vidup.analysis.trend import trend_weights
from vidup.base.ramp import ramp
from vidup.jit import kernel
from vidup.picture.frames import Frame
from vidup.resample import Resampler
from vidup.simd import LANES
from vidup.taps import Taps

_PLAIN = 1.3  # times what counts as pulsing. The repair fades in up to here.
_LARGEST = 4.0  # times the usual pulse. A larger change is intentional: a flash, or the turn of a fade.


def pulse_of(steps: Sequence[Step], centre: int, reach: int) -> NDArray | None:
    """How much too bright each region is after `centre` steps, as a logarithm. None if nothing pulses."""
    whole, parts = pulse_sizes(steps)
    share = ramp(max(whole, np.sort(parts, None)[-REGIONS_OF_A_PART]), PULSES, _PLAIN * PULSES)
    if not share:
        return None
    shares = share * np.interp(parts, (PULSES / 2, PULSES), (0, 1))
    # A picture and its repeats count as one, so that they stay alike.
    new = [step for step in steps if not step.is_repeat]
    centre, sigma = sum(not step.is_repeat for step in steps[:centre]), reach / 2 * len(new) / len(steps)
    changes = np.array([step.whole for step in new])
    usual = np.median(changes)
    whole = max(whole, float(np.median(np.abs(changes - usual))))  # a film's pulses may last several frames
    is_meant = np.abs(changes - usual) > min(2 * _LARGEST * max(whole, PULSES), FLASH + 2 * whole)
    local = np.array([step.regions for step in new]) - changes[:, None, None]
    changes[is_meant], local[is_meant] = usual, 0
    # The weight of each step in the centre's distance from the trend.
    from_trend = np.eye(len(new) + 1)[centre] - trend_weights(len(new) + 1, centre, sigma)
    weights = from_trend[::-1].cumsum()[::-1][1:]
    pulse = share * np.clip(weights @ changes, -_LARGEST * whole, _LARGEST * whole)
    return np.asarray(
        pulse + shares * np.tensordot(weights, local, 1).clip(-_LARGEST * parts, _LARGEST * parts)
    )


def saturation_of(frame: Frame) -> float:
    """The logarithm of the frame's mean saturation."""
    samples = np.array([plane[::7, ::7] for plane in frame.planes[1:3]], np.float32)
    if not samples.size:
        return 0.0
    return float(np.log(np.abs(samples - (1 << frame.depth - 1)).mean() * frame.gain + 0.1))


def share_in_colour(steps: Sequence[Step], saturations: Sequence[float]) -> float:
    """How far colour pulses with luma, from 0 to 1. A lamp or a shutter scales both; a tape's gain, luma."""
    changes = np.diff([step.whole for step in steps])
    return float(np.clip(changes @ np.diff(saturations, 2) / (changes @ changes + 1e-6), 0, 1))


class Leveller:
    """It owns scratch memory, so each thread needs its own. `black` is in levels of 255."""

    def __init__(self, black: float) -> None:
        self._black, self._spreader = black, lru_cache(2)(_spreader)

    def __call__(self, frame: Frame, pulse: NDArray, in_colour: float) -> Frame:
        planes, peak = list(frame.planes), (1 << frame.depth) - 1
        for place, plane in enumerate(frame.planes[: 3 if in_colour else 1]):
            zero = float(1 << frame.depth - 1 if place else self._black / frame.gain)
            gains = np.exp(-pulse * (in_colour if place else 1)).astype(np.float32)
            planes[place] = np.empty(plane.shape, np.float32)
            _multiply(plane, self._spreader(plane.shape)(gains), zero, peak, planes[place])
        return replace(frame, planes=tuple(planes))


@kernel
def _multiply(plane: NDArray, gains: NDArray, zero: float, peak: int, out: NDArray) -> None:
    for y in range(len(out)):
        for x in range(0, out.shape[1], LANES):
            left = out.shape[1] - x
            value = (simd.load_first(plane, (y, x), left) - zero) * simd.load_first(
                gains, (y, x), left
            ) + zero
            simd.store_first(out, (y, x), simd.minimum(simd.maximum(value, 0.0), peak), left)


def _spreader(shape: tuple[int, ...]) -> Resampler:
    """It resamples one value for each region to one for each pixel."""
    return Resampler(*(Taps.of(axis, taps.BICUBIC) for axis in region_axes(shape)))
