"""Runs the redrawing network on a frame. Each row passes through all layers while it is in cache."""

from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, Padded
from vidup.features.crisp.model import (
    APRON,
    AROUND,
    FAR,
    GAIN,
    HALF_BUSY,
    KNEE,
    MOST_BUSY,
    SHAPES,
    SHRUNK,
    STACKS,
)
from vidup.jit import inline, kernel
from vidup.network import Layer, Ring, convolve_row, pitch_for
from vidup.network.tiles import store_quads
from vidup.simd import LANES

# The first layer of each stack, and the last of all.
_STEM, _DOWN, _BOTTOM, _UP, _TAIL = accumulate((len(stack) for stack in STACKS[:-1]), initial=0)
_HEAD = len(SHAPES) - 1
# The rows and columns of a size that the smaller sizes use up on each side. Its rows wait about as long.
_LOST_AT_HALF, _LOST_AT_WHOLE = 6, 16


class Pictures(NamedTuple):
    """A restored frame, with its neighbours as `Aligner` lays them out."""

    current: Padded
    unmoved: Padded
    differences: Padded
    unrestored: Padded
    top: int = 0  # the first row to redraw; a multiple of SHRUNK


class Step(NamedTuple):
    """One layer, with the rows that it reads and those that it writes."""

    ring: Ring
    layer: Layer
    out: NDArray
    columns: int
    lag: int  # the rows that its window has beyond the first


class Network(NamedTuple):
    """The layers with their buffers, for one width."""

    steps: tuple[Step, ...]
    weights: NDArray[np.float32]  # one row of the last layer's outputs

    @classmethod
    def of(cls, layers: list[Layer], columns: int) -> Self:
        rings: list[Ring] = []
        lengths, length = [], _taken_in(columns)
        pitches = [pitch_for(length // shrunk) for shrunk in (1, 2, 4, 2, 1)]
        for size, (stack, pitch) in enumerate(zip(STACKS, pitches, strict=True)):
            length = length if size == 0 else length // 2 if size < 3 else 2 * length
            for shape in stack:
                skip, slots = {_UP: (_LOST_AT_HALF, 16), _TAIL: (_LOST_AT_WHOLE, 32)}.get(len(rings), (0, 4))
                rings.append(Ring.of(_quads(slots, shape.inputs, pitch), shape.side, skip))
                lengths.append(length := length - (shape.side - 1))
        outs = [ring.rows for ring in rings[1:]] + [rings[-1].rows]  # the head's is not used
        # The way down writes where the way up will read, and the way up into a row of its own.
        outs[_DOWN - 1], outs[_BOTTOM - 1] = rings[_TAIL].rows, rings[_UP].rows
        for last, pitch in (_UP - 1, pitches[2]), (_TAIL - 1, pitches[3]):
            outs[last] = _quads(1, SHAPES[last].outputs, pitch)
        steps = map(Step, rings, layers, outs, lengths, (shape.side - 1 for shape in SHAPES))
        return cls(tuple(steps), simd.zeros(1, SHAPES[-1].outputs, pitches[-1]))


def _quads(slots: int, channels: int, pitch: int) -> NDArray[np.int32]:
    return simd.zeros(slots, channels // 4, pitch).view(np.int32)


def _taken_in(length: int) -> int:
    """The rows or columns to read for so many, such that each size can be halved."""
    return -(-length // SHRUNK) * SHRUNK + 2 * APRON + 2


@inline
def _byte(difference: simd.Vector) -> simd.Vector:
    return simd.maximum(difference * (GAIN * KNEE) / (abs(difference) + KNEE) + 128.5, 1.0)


@inline
def _far(plane: Padded, y: int, x: int) -> simd.Vector:
    above = simd.load(plane, (y - FAR, x - FAR)) + simd.load(plane, (y - FAR, x + FAR))
    return (above + simd.load(plane, (y + FAR, x - FAR)) + simd.load(plane, (y + FAR, x + FAR))) * 0.25


@inline
def _read_row(pictures: Pictures, row: int, stem: Step) -> None:
    current, unmoved, moved, unrestored, top = pictures
    ring, y = stem.ring.rows, MARGIN - APRON + top + row
    start = row % len(ring) * 2 * ring.shape[2]
    for column in range(0, stem.columns + 2, LANES):
        x = MARGIN - APRON + column
        here = simd.load(current, (y, x))
        change = abs(simd.load(unmoved, (0, y, x)) - here) + abs(simd.load(unmoved, (1, y, x)) - here)
        in_space = (
            _byte(simd.load(current, (y, x + 1)) - here),
            _byte(simd.load(current, (y + 1, x)) - here),
            _byte(_far(current, y, x) - here),
            _byte(simd.load(unrestored, (y, x)) - here),
        )
        before, after = _byte(simd.load(moved, (0, y, x))), _byte(simd.load(moved, (1, y, x)))
        store_quads(ring, start + column, in_space)
        store_quads(
            ring, start + ring.shape[2] + column, (before, after, _byte(change * 0.5), here * 0.5 + 64.5)
        )


@kernel
def _through(steps: tuple[Step, ...], first: int, stop: int, row: int) -> int:
    """Take the newest row through these layers. Returns the row that comes out, or a negative number."""
    for index in range(first, stop):
        ring, layer, out, columns, lag = steps[index]
        row -= lag
        if row < 0:
            break
        convolve_row(ring, row, columns, layer, out)
    return row


@kernel
def _halve(last: Step, row: int, following: Step) -> None:
    """Make the pixels of this row channels of the next size's. Its row is whole after the odd one."""
    source, rings = last.out[row % len(last.out)], following.ring.rows
    target, groups = rings[row // 2 % len(rings)], len(last.layer.weights)
    for group in range(groups):
        both, place = source[group], 2 * groups * (row % 2) + group
        left, right = target[place], target[place + groups]
        for x in range(following.columns):
            left[x], right[x] = both[2 * x], both[2 * x + 1]


@kernel
def _double(last: Step, row: int, lost: int, following: Step) -> None:
    """Make pixels of this row from the smaller size's channels, and put them beside those that waited."""
    source, rings = last.out[0], following.ring.rows
    target, groups = rings[(row + lost) % len(rings)], len(source) // 4
    for group in range(groups):
        both, place = target[len(target) - groups + group, lost:], 2 * groups * (row % 2) + group
        left, right = source[place], source[place + groups]
        for x in range(last.columns):
            both[2 * x], both[2 * x + 1] = left[x], right[x]


@kernel
def _write_row(
    pictures: Pictures, weights: NDArray, row: int, strength: float, scale: float, out: NDArray
) -> None:
    current, _, moved, unrestored, top = pictures
    y, columns, count = MARGIN + top + row, out.shape[1], len(AROUND)
    for column in range(0, columns, LANES):
        x = MARGIN + column
        here = simd.load(current, (y, x))
        far = _far(current, y, x) - here
        change, busy = simd.load(weights, (0, count, column)) * far, abs(far)
        for place in range(count):
            down, across = AROUND[place]
            difference = simd.load(current, (y + down, x + across)) - here
            change += simd.load(weights, (0, place, column)) * difference
            if down * across == 0:
                busy += abs(difference)
        in_time = (simd.load(moved, (0, y, x)) + simd.load(moved, (1, y, x))) * 0.5
        change += simd.load(weights, (0, count + 1, column)) * (simd.load(unrestored, (y, x)) - here)
        change += simd.load(weights, (0, count + 2, column)) * in_time
        change += simd.load(weights, (0, count + 3, column)) * busy * MOST_BUSY / (busy + HALF_BUSY)
        simd.store_first(out, (row, column), (here + strength * change) * scale, columns - column)


def forward(pictures: Pictures, network: Network, strength: float, scale: float, out: NDArray) -> None:
    """Write the frame plus `strength` times the network's correction, all times `scale`."""
    _forward(pictures, network, _taken_in(len(out)), strength, scale, out)


@kernel
def _forward(
    pictures: Pictures, network: Network, taken: int, strength: float, scale: float, out: NDArray
) -> None:
    steps, head = network.steps, network.steps[_HEAD]
    for newest in range(taken):
        _read_row(pictures, newest, steps[_STEM])
        row = newest
        for first, stop in (_STEM, _DOWN), (_DOWN, _BOTTOM):
            row = _through(steps, first, stop, row)
            if row >= 0:
                _halve(steps[stop - 1], row, steps[stop])
            row = row // 2 if row % 2 else -1
        quarter = _through(steps, _BOTTOM, _UP, row)
        for of_half in range(max(2 * quarter, 0), 2 * quarter + 2):
            _double(steps[_UP - 1], of_half, _LOST_AT_HALF, steps[_UP])
            half = _through(steps, _UP, _TAIL, of_half)
            for whole in range(max(2 * half, 0), 2 * half + 2):
                _double(steps[_TAIL - 1], whole, _LOST_AT_WHOLE, steps[_TAIL])
                row = _through(steps, _TAIL, _HEAD, whole) - head.lag
                if 0 <= row < len(out):
                    convolve_row(head.ring, row, head.columns, head.layer, network.weights)
                    _write_row(pictures, network.weights, row, strength, scale, out)
