"""Moving a plane between integer codes and float32 levels."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.jit import kernel
from vidup.simd import LANES


def rescale(
    source: NDArray, out: NDArray, gain: float = 1.0, offset: float = 0.0, peak: int | None = None
) -> NDArray:
    """Write `gain * source + offset` to `out`, and return it.

    Planes are float32, uint8 or uint16. Integer output is rounded, ties up, and clipped to 0..`peak`
    (by default the largest value of its type); NaN becomes 0.
    """
    check_plane(source, out.shape)
    check_plane(out, out.shape)
    _rescale(source, affine(out, gain, offset, peak), out)
    return out


def check_plane(plane: NDArray, shape: tuple[int, ...]) -> None:
    """Kernels check no bounds, so this stands before them."""
    if plane.shape != shape or plane.dtype not in (np.float32, np.uint8, np.uint16):
        raise ValueError(
            f"expected a float32, uint8 or uint16 plane of {shape}, not {plane.dtype} {plane.shape}"
        )
    if shape[1] > 1 and plane.strides[1] != plane.itemsize:
        raise ValueError("the rows of a plane must be dense")


def affine(out: NDArray, gain: float, offset: float, peak: int | None) -> tuple[np.float32, ...]:
    """Gain, offset, lowest and highest value for a kernel that stores into `out` by truncating."""
    low, high = -np.inf, np.inf
    if out.dtype != np.float32:
        offset, low, high = offset + 0.5, 0.0, float(peak or np.iinfo(out.dtype).max)
    return np.float32(gain), np.float32(offset), np.float32(low), np.float32(high)


@kernel
def _rescale(source: NDArray, levels: tuple, out: NDArray) -> None:
    gain, offset, low, high = levels
    rows, columns = out.shape
    whole = columns - columns % LANES
    for y in range(rows):
        for x in range(0, whole, LANES):
            value = simd.load(source, (y, x)) * gain + offset
            simd.store(out, (y, x), simd.minimum(simd.maximum(value, low), high))
        if whole < columns:
            value = simd.load_first(source, (y, whole), columns - whole) * gain + offset
            simd.store_first(out, (y, whole), simd.minimum(simd.maximum(value, low), high), columns - whole)
