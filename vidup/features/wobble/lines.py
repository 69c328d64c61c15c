"""Moves each line of a frame sideways."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, Padded, copy_into, new_padded
from vidup.analysis.warp import interpolated, whole_and_phase
from vidup.jit import kernel
from vidup.picture.frames import Frame
from vidup.simd import LANES

_FURTHEST = MARGIN // 2


def straightened(frame: Frame, shifts: NDArray) -> Frame:
    """`shifts` is how far right each line lies, as (field, line). The deinterlacer needs the same dtype."""
    planes = []
    for place, plane in enumerate(frame.planes):
        across, down = (each.spacing if place in (1, 2) else 1 for each in frame.siting)
        by_row = np.empty(len(plane), np.float32)
        for parity, field in enumerate(shifts):  # a line of chroma serves `down` lines of its own field
            lines = np.arange(len(by_row[parity::2]) * down).reshape(-1, down)
            by_row[parity::2] = field.take(lines, mode="clip").mean(1) / across
        padded, out = new_padded(plane.shape), np.empty(plane.shape, plane.dtype)
        copy_into(padded, plane)
        half = 0.0 if plane.dtype == np.float32 else 0.5  # the kernel truncates
        _shift_rows(padded, by_row.clip(-_FURTHEST, _FURTHEST), half, (1 << frame.depth) - 1.0, out)
        planes.append(out)
    return replace(frame, planes=tuple(planes))


@kernel
def _shift_rows(padded: Padded, shifts: NDArray, half: float, peak: float, out: NDArray) -> None:
    for y in range(len(out)):
        whole, phase = whole_and_phase(shifts[y])
        for x in range(0, out.shape[1], LANES):
            value = interpolated(padded, MARGIN + y, MARGIN + x + whole - 2, 0, 1, phase) + half
            simd.store_first(out, (y, x), simd.minimum(simd.maximum(value, 0.0), peak), out.shape[1] - x)
