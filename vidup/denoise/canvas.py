"""Planes with a margin, so that kernels need no tests for borders."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd

BLOCK = 16  # blocks overlap by half: block (i, j) is centred on pixel (i, j) * STRIDE
STRIDE = BLOCK // 2
MARGIN = 32

Canvas = NDArray[np.float32]
Shape = tuple[int, ...]


def new_canvas(shape: Shape) -> Canvas:
    """Room for a plane of `shape`, rounded up to whole blocks, with `MARGIN` on every side."""
    return simd.zeros(*(-(-side // BLOCK) * BLOCK + 2 * MARGIN for side in shape))


def block_counts(shape: Shape) -> Shape:
    """Enough blocks for every pixel to lie in four."""
    return tuple(-(-side // STRIDE) + 1 for side in shape)


def picture_of(canvas: Canvas, shape: Shape) -> Canvas:
    return canvas[MARGIN : MARGIN + shape[0], MARGIN : MARGIN + shape[1]]


def fill_margin(canvas: Canvas, shape: Shape) -> None:
    """Repeat the picture's outermost pixels."""
    bottom, right = MARGIN + shape[0], MARGIN + shape[1]
    rows = canvas[MARGIN:bottom]
    rows[:, :MARGIN], rows[:, right:] = rows[:, MARGIN, None].copy(), rows[:, right - 1, None].copy()
    canvas[:MARGIN], canvas[bottom:] = rows[0], rows[-1]


def paint(canvas: Canvas, plane: NDArray) -> None:
    picture_of(canvas, plane.shape)[:] = plane
    fill_margin(canvas, plane.shape)
