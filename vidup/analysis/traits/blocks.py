"""Reads one picture's noise and compression from its block spectra, by a small network.

Two layers describe each block, and two more turn the mean description into amounts. A soft clean
picture can look coded, though, so that is put to a test: each block gets a vote for looking coded,
and in a clean picture the blocks on the codec's grid get no more than those beside it.
`python -m training.traits.blocks` fits it.
"""

from functools import cache
from math import sqrt, tanh
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.traits.spectra import GRID_OFFSETS, SMALLEST_SIDE, block_spectra
from vidup.jit import inline, kernel
from vidup.simd import LANES

WEIGHTS = Path(__file__).with_name("blocks.npz")
DESCRIPTION = 24  # numbers
_FEWEST_BLOCKS = 16  # with fewer usable blocks, the amounts fade to zero
_TRAINING_BLOCKS = 616  # with more, the test would find the faintest trace of an earlier grid significant

Layer = tuple[NDArray[np.float32], NDArray[np.float32]]  # weights, bias


class Reading(NamedTuple):
    """What the blocks of one picture show."""

    noise: float = 0.0
    compression: float = 0.0  # if it is coded at all
    evidence: float = 0.0  # that it is, in standard deviations
    description: NDArray[np.float32] = np.zeros(DESCRIPTION, np.float32)  # the mean of the blocks'
    means: NDArray[np.float32] = np.empty(0, np.float32)  # of each block's pixels
    grain: float | None = None  # against the frame before


def read_blocks(plane: NDArray, gain: float) -> Reading:
    """The reading has no grain yet, since that takes the frame before."""
    if min(plane.shape) < SMALLEST_SIDE:
        return Reading()
    on_grid, off_grid = (block_spectra(plane, gain, offset) for offset in GRID_OFFSETS)
    usable = on_grid.usable * off_grid.usable
    count = float(usable.sum())
    if not count:
        return Reading(means=on_grid.means)

    first, second, vote, third, fourth = _layers()
    work = simd.zeros(3, len(first[1]), LANES)
    votes = np.empty((2, *usable.shape), np.float32)
    for grid, grid_votes in zip((on_grid, off_grid), votes, strict=True):
        _describe(grid.magnitudes, usable, first, second, vote, work, grid_votes)
    leads = (votes[0] - votes[1]) * usable
    significance = float(leads.sum()) / sqrt(
        (np.square(leads).sum() + 1e-3) * max(count / _TRAINING_BLOCKS, 1)
    )
    description = work[2].sum(1) / (2 * count)
    outputs = _dense(fourth, np.maximum(_dense(third, np.log(description + 0.01)), 0))
    noise, compression = (2 * np.expm1(np.clip(outputs[:2], 0, 4)) * min(count / _FEWEST_BLOCKS, 1)).tolist()
    return Reading(noise, compression, significance + 2 * tanh(outputs[2]), description, on_grid.means)


@cache
def _layers() -> list[Layer]:
    with np.load(WEIGHTS) as file:
        return [(file[f"{layer}.weight"], file[f"{layer}.bias"]) for layer in range(5)]


def _dense(layer: Layer, inputs: NDArray) -> NDArray:
    return (layer[0] * inputs).sum(1) + layer[1]


@inline
def _rectified(inputs: NDArray, layer: Layer, outputs: NDArray) -> None:
    weights, bias = layer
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
    first: Layer,
    second: Layer,
    vote: Layer,
    work: NDArray,
    votes: NDArray,
) -> None:
    """Write each block's vote, and add the descriptions of the usable ones to `work[2]`."""
    hidden, description, total = work[0], work[1], work[2]
    for group in range(len(magnitudes)):
        _rectified(magnitudes[group], first, hidden)
        _rectified(hidden, second, description)
        counts, opinion = simd.load(usable, (group, 0)), simd.splat(vote[1][0])
        for unit in range(len(total)):
            value = simd.load(description, (unit, 0))
            opinion += vote[0][0, unit] * value
            simd.store(total, (unit, 0), simd.load(total, (unit, 0)) + counts * value)
        simd.store(votes, (group, 0), opinion / (1 + abs(opinion)))
