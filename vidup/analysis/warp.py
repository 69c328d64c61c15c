"""Moves a neighbouring frame's plane onto the current one, block by overlapping block."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.motion import Motion, within
from vidup.analysis.padded import BLOCK, MARGIN, STRIDE, Padded, block_corner, prefetch_rows
from vidup.jit import inline, kernel
from vidup.simd import LANES
from vidup.taps import LANCZOS

_PHASE_BITS = 5
PHASES, TAPS = 1 << _PHASE_BITS, 6
WEIGHTS = LANCZOS.weight(np.arange(-2, 4) - np.arange(PHASES)[:, None] / PHASES, 1.0)
WEIGHTS = (WEIGHTS / WEIGHTS.sum(1, keepdims=True)).astype(np.float32)
_RAMP = np.minimum((BLOCK - abs(2 * np.arange(BLOCK) + 1 - BLOCK)) / (2 * (BLOCK - STRIDE)), 1)
_WINDOW = np.outer(_RAMP, _RAMP).astype(np.float32)  # the blocks over a pixel sum to one


def moved_difference(current: Padded, neighbour: Padded, motion: Motion, out: Padded) -> None:
    """Write the moved neighbour minus the current plane. Beyond the blocks, `out` becomes zero."""
    # The kernel clears the blocks' own rows. The others could hold what `match_exposure` left there.
    out[: MARGIN - BLOCK // 2] = out[MARGIN + BLOCK // 2 + (len(motion) - 1) * STRIDE :] = 0
    _add_moved_differences(current, neighbour, motion, out)


@inline
def whole_and_phase(shift: float) -> tuple:
    steps = int(np.rint(shift * PHASES))
    return steps >> _PHASE_BITS, np.uint64(steps & PHASES - 1)  # unsigned, so no index is tested for its sign


@inline
def interpolated(plane: NDArray, y: int, x: int, down: int, across: int, phase: int) -> simd.Vector:
    """Lanczos in one direction, from the six samples that start two before the wanted place."""
    total = simd.splat(0.0)
    for tap in range(TAPS):
        total += WEIGHTS[phase, tap] * simd.load(plane, (y + tap * down, x + tap * across))
    return total


@inline
def _add_column(
    current: Padded, neighbour: Padded, corner: tuple, match: tuple, lane: int, phases: tuple, out: Padded
) -> None:
    """One vector's width of a block. The six rows that have been moved across stay in registers."""
    (top, left), y, x, weights = corner, match[0] + 3, match[1] + lane - 2, WEIGHTS[phases[0]]
    a = b = c = d = e = simd.splat(0.0)
    for line in range(1 - TAPS, BLOCK):
        f = interpolated(neighbour, y + line, x, 0, 1, phases[1])
        if line >= 0:
            place = top + line, left + lane
            moved = weights[0] * a + weights[1] * b + weights[2] * c + weights[3] * d + weights[4] * e
            change = moved + weights[5] * f - simd.load(current, place)
            simd.store(out, place, simd.load(out, place) + simd.load(_WINDOW, (line, lane)) * change)
        a, b, c, d, e = b, c, d, e, f


@kernel
def _add_moved_differences(current: Padded, neighbour: Padded, motion: Motion, difference: Padded) -> None:
    for row in range(motion.shape[0]):
        # Cleared only now, so that these rows are still in cache when the blocks are added.
        top = block_corner(row, 0)[0]
        for y in range(top + (BLOCK - STRIDE if row else 0), top + BLOCK):
            for x in range(0, difference.shape[1], LANES):
                simd.store(difference, (y, x), simd.splat(0.0))
        for column in range(motion.shape[1]):
            top, left = block_corner(row, column)
            down, phase_y = whole_and_phase(motion[row, column, 0])
            across, phase_x = whole_and_phase(motion[row, column, 1])
            y, x = within(neighbour, top + down, left + across)
            prefetch_rows(current, top + BLOCK, STRIDE, column, motion.shape[1])
            prefetch_rows(neighbour, top + BLOCK + STRIDE, STRIDE, column, motion.shape[1])
            prefetch_rows(difference, top + BLOCK, STRIDE, column, motion.shape[1])
            for lane in range(0, BLOCK, LANES):
                _add_column(current, neighbour, (top, left), (y, x), lane, (phase_y, phase_x), difference)
