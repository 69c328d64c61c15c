"""Finds and describes the streaks that could be dropouts.

A streak stands out from the lines above and below in its own field. So do wires, rules and lettering, but
those are also in the fields before and after, somewhere near.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import inline, kernel
from vidup.simd import LANES

FEATURES, SIGN = 24, 6  # how many, and which of them says bright or dark
_TAIL = 4.0  # levels by which a streak stands out where it ends
_CORE = 16  # the pixels of a streak that are looked for elsewhere
_PLACES = np.arange(_CORE, dtype=np.float32)
_ROWS, _COLUMNS, _STEP = 20, 24, 2  # how far from it, and how many columns at a time
_CLOSE = 3  # rows or steps
_SAME = 0.7  # of its contrast: a streak this strong and that close is the same one
_FAINT_ENDS = -2, 3  # pixels that are added to a streak


class Streaks(NamedTuple):
    spans: NDArray[np.int64]  # row, first column, end; then rows and columns to its place before, and after
    features: NDArray[np.float32]


class _Core(NamedTuple):
    """The strongest `length` pixels of a streak."""

    row: int
    column: int
    length: int
    sign: float
    contrast: float


def find_streaks(
    luma: NDArray, before: NDArray, after: NDArray, gain: float, least: float, most: int
) -> Streaks:
    """Find the `most` strongest that stand out by `least` levels. At a video's ends, `before` is `after`."""
    spans, cores = np.empty((luma.size // 64, 7), np.int64), np.empty((luma.size // 64, 4), np.float32)
    line = np.zeros(luma.shape[1] + 2 * _CORE, np.float32)
    count = _find(luma, before, after, gain, least / gain, line, spans, cores)
    lengths = (spans[:count, 2] - spans[:count, 1]).clip(0, 4 * _CORE)
    chosen = np.argsort(-(cores[:count, 3] ** 3) * lengths, kind="stable")[:most]
    spans, features = spans[chosen], np.empty((len(chosen), FEATURES), np.float32)
    if count:
        _compare(luma, before, after, gain, cores[chosen], spans, features)
    features[:, 7], features[:, -1] = spans[:, 2] - spans[:, 1], before is after
    spans[:, 1:3] = (spans[:, 1:3] + _FAINT_ENDS).clip(0, luma.shape[1])
    return Streaks(spans, features)


@inline
def _line(luma: NDArray, y: int, step: int, x: int) -> simd.Vector:
    """At the top and the bottom, the line on the other side stands in."""
    return simd.load(luma, (y + step if 0 <= y + step < len(luma) else y - step, x))


@inline
def _standing_out(luma: NDArray, y: int, x: int) -> simd.Vector:
    """How much brighter (or, negative, darker) than both sides a streak of one or two lines is."""
    here, above, below = simd.load(luma, (y, x)), _line(luma, y, -2, x), _line(luma, y, 2, x)
    higher, lower = _line(luma, y, -4, x), _line(luma, y, 4, x)
    most = simd.minimum(simd.maximum(above, simd.minimum(below, lower)), simd.maximum(higher, below))
    least = simd.maximum(simd.minimum(above, simd.maximum(below, lower)), simd.minimum(higher, below))
    return simd.maximum(here - most, 0.0) + simd.minimum(here - least, 0.0)


@inline
def _contrast(luma: NDArray, y: int, x: int, core: _Core) -> float:
    total = simd.splat(0.0)
    for lane in range(0, _CORE, LANES):
        total += simd.where_less(simd.load(_PLACES, lane), core.length, _standing_out(luma, y, x + lane), 0.0)
    return core.sign * simd.total(total) / core.length


@inline
def _unlike_around(luma: NDArray, core: _Core, other: NDArray, y: int, x: int) -> float:
    """The mean difference between the lines around the streak and those around a place in `other`."""
    total = simd.splat(0.0)
    for step in (-4, -2, 2, 4):
        for lane in range(0, _CORE, LANES):
            total += abs(_line(luma, core.row, step, core.column + lane) - _line(other, y, step, x + lane))
    return simd.total(total) / (4 * _CORE)


@inline
def _extent(line: NDArray, x: int, sign: float, tail: float) -> tuple[int, int]:
    """`line` ends in zeros. Gaps of two pixels are bridged."""
    start = end = x
    while start > 0 and sign * line[start - 1] > tail:
        start -= 1
    while max(sign * line[end], sign * line[end + 1], sign * line[end + 2]) > tail:
        end += 1
    return start, end


@inline
def _strongest(line: NDArray, y: int, start: int, end: int, sign: float, width: int) -> _Core:
    length, best, most = min(end - start, _CORE), start, 0.0
    for first in range(start, end - length + 1):
        total = 0.0
        for x in range(first, first + length):
            total += sign * line[x]
        if total > most:
            best, most = first, total
    column = min(best, width - _CORE)
    length += best - column
    return _Core(y, column, length, sign, max(most / length, 1e-3))


@inline
def _is_close_in(other: NDArray, core: _Core) -> bool:
    for number in range(2 * _CLOSE + 1):
        y = core.row + (number + 1) // 2 * (1 - number % 2 * 2)
        for shift in (0, -_CLOSE * _STEP, _CLOSE * _STEP):
            x = min(max(core.column + shift, 0), other.shape[1] - _CORE)
            if 0 <= y < len(other) and _contrast(other, y, x, core) > _SAME * core.contrast:
                return True
    return False


@inline
def _excess(luma: NDArray, core: _Core, other: NDArray, y: int, x: int) -> float:
    """How much further out the streak's pixels are than those at a place in `other`."""
    total = simd.splat(0.0)
    for lane in range(0, _CORE, LANES):
        apart = simd.load(luma, (core.row, core.column + lane)) - simd.load(other, (y, x + lane))
        total += simd.where_less(simd.load(_PLACES, lane), core.length, apart, 0.0)
    return core.sign * simd.total(total) / core.length


@kernel
def _search(luma: NDArray, core: _Core, other: NDArray, first: int, gain: float, out: NDArray) -> tuple:
    """Write five features, and return the offset to the place in `other` with the same surroundings.

    With `first` 1, only the other field is searched.
    """
    least, down, across, near, far = 1e9, 0, 0, 0.0, 0.0
    for y in range(core.row - _ROWS + first, core.row + _ROWS + 1, 1 + first):
        for x in range(core.column - _COLUMNS, core.column + _COLUMNS + 1, _STEP):
            if not (0 <= y < len(luma) and 0 <= x <= luma.shape[1] - _CORE):
                continue
            distance = max(abs(y - core.row), abs(x - core.column) // _STEP)
            unlike = (_unlike_around(luma, core, other, y, x) + 1 / gain) * (1 + 0.04 * distance)
            if unlike < least:
                least, down, across = unlike, y - core.row, x - core.column
            contrast = _contrast(other, y, x, core)
            if distance <= _CLOSE:
                near = max(near, contrast)
            elif contrast > far:  # a thing that moves on its own has left that place
                far = max(far, contrast if first else contrast - max(_contrast(luma, y, x, core), 0.0))
    out[0] = gain * _excess(luma, core, other, core.row + down, core.column + across)
    out[1], out[2], out[3], out[4] = gain * least, abs(down) + abs(across), gain * near, gain * far
    return down, across


@inline
def _describe(luma: NDArray, core: _Core, gain: float, out: NDArray) -> None:
    """Write a streak's level, how thin it is, how the lines beside it differ, and how rough each line is."""
    level = thin = sides = rough = rough_around = 0.0
    y = core.row
    up, down = (y - 2 if y >= 2 else y + 2), (y + 2 if y + 2 < len(luma) else y - 2)
    for x in range(core.column + 1, core.column + min(core.length, _CORE)):
        here, above, below = float(luma[y, x]), float(luma[up, x]), float(luma[down, x])
        level, sides = level + here, sides + abs(above - below)
        thin += min(core.sign * (here - above), core.sign * (here - below))
        rough += abs(here - luma[y, x - 1])
        rough_around += abs(above - luma[up, x - 1]) + abs(below - luma[down, x - 1])
    scale = gain / (min(core.length, _CORE) - 1)
    out[0], out[1], out[2] = (scale * level - 128) / 40, scale * thin, scale * sides
    out[3], out[4], out[5], out[6] = scale * rough, scale * rough_around, gain * core.contrast, core.sign


@kernel
def _find(
    luma: NDArray,
    before: NDArray,
    after: NDArray,
    gain: float,
    least: float,
    line: NDArray,
    spans: NDArray,
    cores: NDArray,
) -> int:
    """Find the streaks that are not in both other frames at about the same place."""
    count, width = 0, luma.shape[1]
    for y in range(len(luma)):
        for x in range(0, width, LANES):
            simd.store(line, min(x, width - LANES), _standing_out(luma, y, min(x, width - LANES)))
        end = 0
        for group in range(0, width, LANES):
            a, b, c = simd.load(line, group), simd.load(line, group + 3), simd.load(line, group + 6)
            common = simd.maximum(simd.minimum(simd.minimum(a, b), c), -simd.maximum(simd.maximum(a, b), c))
            if simd.total(simd.where_less(least, common, 1.0, 0.0)) == 0:
                continue
            for x in range(group, group + LANES):
                sign = 1.0 if line[x] > 0 else -1.0
                if x < end or min(sign * line[x], sign * line[x + 3], sign * line[x + 6]) <= least:
                    continue
                start, end = _extent(line, x, sign, _TAIL / gain)
                core = _strongest(line, y, start, end, sign, width)
                if count < len(spans) and not (_is_close_in(before, core) and _is_close_in(after, core)):
                    spans[count, 0], spans[count, 1], spans[count, 2] = y, start, end
                    cores[count, 0], cores[count, 1] = core.column, core.length
                    cores[count, 2], cores[count, 3] = core.sign, core.contrast
                    count += 1
    return count


@kernel
def _compare(
    luma: NDArray, before: NDArray, after: NDArray, gain: float, cores: NDArray, spans: NDArray, out: NDArray
) -> None:
    """Describes each streak, and looks for it in the other frames and the other field."""
    for number in range(len(spans)):
        span, (column, length, sign, contrast) = spans[number], cores[number]
        core = _Core(span[0], int(column), int(length), float(sign), float(contrast))
        _describe(luma, core, gain, out[number])
        for side in range(3):
            other = before if side == 0 else after if side == 1 else luma
            way = _search(luma, core, other, side // 2, gain, out[number, 8 + 5 * side :])
            if side < 2:
                span[3 + 2 * side], span[4 + 2 * side] = way
