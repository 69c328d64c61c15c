"""Shifts, turns and zooms a frame, in one Lanczos pass down and one across."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.warp import PHASES, TAPS, WEIGHTS, whole_and_phase
from vidup.features.shake.path import View
from vidup.geometry import Siting
from vidup.jit import kernel
from vidup.picture.frames import Frame
from vidup.simd import LANES

_RUN = 16  # pixels that share their taps, whatever the CPU
_FROM_MIDDLE = np.arange(_RUN, dtype=np.float32) - np.float32(_RUN - 1) / 2
_SLOPES = PHASES * np.gradient(WEIGHTS, axis=0)
_RUN_TAPS = TAPS + 2  # the strongest zoom takes a run's last pixel less than two places from its first
_MARGIN = 2 * _RUN


def viewed(frame: Frame, view: View) -> Frame:
    luma_grid = Siting(), Siting()
    planes = tuple(
        _viewed_plane(plane, frame.siting if place in (1, 2) else luma_grid, frame.size.shape, view)
        for place, plane in enumerate(frame.planes)
    )
    return replace(frame, planes=planes, real_rows=None)


def _viewed_plane(
    plane: NDArray, siting: tuple[Siting, Siting], shape: tuple[int, int], view: View
) -> NDArray:
    """Output `p` is the source at `matrix @ p + start`, both as (row, column) in this plane's samples."""
    spacings = np.array([each.spacing for each in siting[::-1]])
    first = np.array([float(each.offset) for each in siting[::-1]]) - (np.array(shape) - 1) / 2
    turn = view.move[2]
    matrix = (1 - view.margin) * np.array([[1, turn], [-turn, 1]])
    start = (matrix @ first - first + view.move[:2] * shape[0]) / spacings
    matrix = matrix * spacings / spacings[:, None]
    # The first pass does not yet know the output's column, so it goes by the source's.
    slant = matrix[0, 1] / matrix[1, 1]
    down = start[0] - slant * start[1], matrix[0, 0] - slant * matrix[1, 0], slant
    out, line = np.empty(plane.shape, np.float32), np.empty(plane.shape[1] + 2 * _MARGIN, np.float32)
    _resample(plane, down, (start[1], matrix[1, 0], matrix[1, 1]), _run_weights(matrix[1, 1]), line, out)
    return out


@lru_cache(2)
def _run_weights(step: float) -> NDArray[np.float32]:
    """(phase of the run's first pixel, tap, pixel of the run). A pixel's taps begin four before its own."""
    drifts = np.arange(PHASES)[:, None] + np.rint(PHASES * (step - 1) * np.arange(_RUN)).astype(int)
    whole, phases = divmod(drifts, PHASES)
    taps = np.arange(_RUN_TAPS)[:, None] - 2 - whole[:, None]
    return np.where((taps >= 0) & (taps < TAPS), WEIGHTS[phases[:, None], taps.clip(0, TAPS - 1)], 0)


@kernel
def _resample(
    plane: NDArray, down: tuple, across: tuple, run_weights: NDArray, line: NDArray, out: NDArray
) -> None:
    """`down` and `across` give a place in the source: its start, and its steps by row and by column."""
    rows, columns = out.shape
    for y in range(rows):
        for x in range(0, columns, LANES):
            middle = x // _RUN * _RUN + (_RUN - 1) / 2
            whole, phase = whole_and_phase(down[0] + down[1] * y + down[2] * middle)
            value = slope = simd.splat(0.0)
            is_inside = 2 <= whole < rows - 3 and x + LANES <= columns
            for tap in range(TAPS):
                if is_inside:
                    pixels = simd.load(plane, (whole + tap - 2, x))
                else:
                    pixels = simd.load_first(plane, (min(max(whole + tap - 2, 0), rows - 1), x), columns - x)
                value, slope = value + WEIGHTS[phase, tap] * pixels, slope + _SLOPES[phase, tap] * pixels
            simd.store(line, _MARGIN + x, value + slope * simd.load(_FROM_MIDDLE, x % _RUN) * down[2])
        for x in range(_MARGIN):
            line[x], line[_MARGIN + columns + x] = line[_MARGIN], line[_MARGIN + columns - 1]
        for x in range(0, columns, LANES):
            lane = x % _RUN
            place = across[0] + across[1] * y + across[2] * (x - lane)
            whole, phase = whole_and_phase(min(max(place, -float(_RUN)), float(columns)))
            value = simd.splat(0.0)
            for tap in range(_RUN_TAPS):
                weights = simd.load(run_weights, (phase, tap, lane))
                value += weights * simd.load(line, _MARGIN + whole + lane + tap - 4)
            simd.store_first(out, (y, x), value, columns - x)
