"""Estimates noise and compression damage from the pixels, and steadies the estimate within each scene."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.frames import Frame
from vidup.jit import inline, kernel
from vidup.plugin import Hints
from vidup.quality.spectra import GRID_OFFSETS, SMALLEST_SIDE, Spectra, block_spectra
from vidup.simd import LANES

_RADIUS = 7
HINT_CONTEXT = (_RADIUS, _RADIUS)  # the frames before and after that a frame's hints depend on

_FEWEST_BLOCKS = 16  # with fewer usable blocks than this, the estimate fades to "clean"
_CUT_LIKENESS = 0.5  # block means correlate less than this across a cut


class _Reading(NamedTuple):
    damage: NDArray[np.float64]  # noise, compression
    after_cut: bool


def estimate_hints(plane: NDArray, gain: float = 1.0) -> Hints:
    """The hints for one picture, whose values times `gain` are levels of 255."""
    return Hints(*_read(plane, gain)[0].tolist())


def with_hints(frames: Iterable[Frame]) -> Iterator[Frame]:
    """The same frames with their hints set. Each waits for the `HINT_CONTEXT[1]` frames after it."""
    waiting: deque[Frame] = deque()
    readings: deque[_Reading] = deque(maxlen=2 * _RADIUS + 1)

    def oldest() -> Frame:
        hints = _steadied(list(readings), len(readings) - len(waiting))
        return replace(waiting.popleft(), hints=hints)

    previous_means = np.empty(0, np.float32)
    for frame in frames:
        damage, means = _read(frame.luma, frame.gain)
        readings.append(_Reading(damage, _is_cut(previous_means, means)))
        previous_means = means
        waiting.append(frame)
        if len(waiting) > _RADIUS:
            yield oldest()
    while waiting:
        yield oldest()


def _is_cut(before: NDArray, after: NDArray) -> bool:
    if before.shape != after.shape or not len(after):
        return True
    before, after = before - before.mean(), after - after.mean()
    flat = len(after)  # a variance of one level: two nearly flat pictures are alike
    shared = (before * after).sum() + flat
    return bool(shared < _CUT_LIKENESS * np.sqrt(((before**2).sum() + flat) * ((after**2).sum() + flat)))


def _steadied(readings: Sequence[_Reading], centre: int) -> Hints:
    """A triangular average over the centre's scene."""
    first = last = centre
    while first > max(centre - _RADIUS, 0) and not readings[first].after_cut:
        first -= 1
    while last + 1 < len(readings) and not readings[last + 1].after_cut:
        last += 1
    weights = _RADIUS + 1 - np.abs(np.arange(first, last + 1) - centre)[:, None]
    damages = np.array([reading.damage for reading in readings[first : last + 1]])
    return Hints(*((damages * weights).sum(0) / weights.sum()).tolist())


@cache
def _layers() -> list[tuple[NDArray, NDArray]]:
    with np.load(Path(__file__).with_name("hints.npz")) as file:
        return [(file[f"{layer}.weight"], file[f"{layer}.bias"]) for layer in range(4)]


def _read(plane: NDArray, gain: float) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """(noise, compression) by the network that training/hints.py fits, and the means of the blocks."""
    if min(plane.shape) < SMALLEST_SIDE:
        return np.zeros(2), np.empty(0, np.float32)
    grids = [block_spectra(plane, gain, offset) for offset in GRID_OFFSETS]
    (third, third_bias), (fourth, fourth_bias) = _layers()[2:]
    features = np.log(np.concatenate([_mean_description(grid) for grid in grids]) + 0.01)
    hidden = np.maximum((third * features).sum(1) + third_bias, 0)
    damage = 2 * np.expm1(np.maximum((fourth * hidden).sum(1) + fourth_bias, 0))
    return damage * min(float(grids[0].usable.sum()) / _FEWEST_BLOCKS, 1), grids[0].means


def _mean_description(spectra: Spectra) -> NDArray[np.float64]:
    first, second = _layers()[:2]
    work = np.zeros((3, len(first[0]), LANES), np.float32)
    _describe(spectra.magnitudes, spectra.usable, *first, *second, work)
    return work[2].sum(1, dtype=np.float64) / max(spectra.usable.sum(), 1)


@inline
def _layer(inputs: NDArray, weights: NDArray, bias: NDArray, outputs: NDArray) -> None:
    for unit in range(0, len(bias), 4):
        a, b = simd.splat(bias[unit]), simd.splat(bias[unit + 1])
        c, d = simd.splat(bias[unit + 2]), simd.splat(bias[unit + 3])
        for index in range(len(inputs)):
            value = simd.load(inputs, (index, 0))
            a += weights[np.uint64(unit), index] * value
            b += weights[np.uint64(unit + 1), index] * value
            c += weights[np.uint64(unit + 2), index] * value
            d += weights[np.uint64(unit + 3), index] * value
        simd.store(outputs, (unit, 0), simd.maximum(a, 0.0))
        simd.store(outputs, (unit + 1, 0), simd.maximum(b, 0.0))
        simd.store(outputs, (unit + 2, 0), simd.maximum(c, 0.0))
        simd.store(outputs, (unit + 3, 0), simd.maximum(d, 0.0))


@kernel
def _describe(
    magnitudes: NDArray,
    usable: NDArray,
    first: NDArray,
    first_bias: NDArray,
    second: NDArray,
    second_bias: NDArray,
    work: NDArray,
) -> None:
    hidden, description, total = work[0], work[1], work[2]
    for group in range(len(magnitudes)):
        _layer(magnitudes[group], first, first_bias, hidden)
        _layer(hidden, second, second_bias, description)
        for unit in range(len(total)):
            counted = simd.load(usable, (group, 0)) * simd.load(description, (unit, 0))
            simd.store(total, (unit, 0), simd.load(total, (unit, 0)) + counted)
