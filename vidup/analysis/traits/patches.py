"""The patches of a picture that its traits are read from: its strongest edges, and a sample of the rest."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.traits.spectra import lattice
from vidup.jit import kernel
from vidup.simd import LANES

SIDE = 18
REGIONS = 6  # down and across; each region gives its strongest edge
COUNT = REGIONS**2 + 12
SMALLEST_SIDE = 40
_STRIDE, _CELL = 8, 16  # the places that are tried, and how much of each is looked at
_BORDER = 2  # left out, since pictures often have a dark line there
_CONTRAST = 24  # each patch's gradients are scaled to this RMS, so that 8 bits suit faint and strong alike


class Patches(NamedTuple):
    # (patch, row, column, 4): the gradients across, down and diagonal, and ±32 in real or made-up rows
    channels: NDArray[np.int8]
    contrasts: NDArray[np.float32]  # the log of each patch's RMS gradient, before it was scaled


def sample_patches(plane: NDArray, gain: float, real_rows: int | None) -> Patches:
    """The plane's sides must be at least SMALLEST_SIDE."""
    places = [(side - 2 * _BORDER - SIDE - 2) // _STRIDE + 1 for side in plane.shape]
    chosen = np.vstack([_strongest_edges(plane, *places), np.resize(lattice(12, *places), (12, 2))])
    tops, lefts = (chosen * _STRIDE + _BORDER).T
    windows = sliding_window_view(plane, (SIDE + 1, SIDE + 1))
    pixels = windows[tops + (real_rows or 0), lefts] * np.float32(gain)
    across, down = np.diff(pixels, axis=2), np.diff(pixels, axis=1)
    gradients = np.stack([across[:, :-1], down[:, :, :-1], np.diff(across, axis=1)])
    contrasts = np.sqrt(np.square(gradients[:2]).mean((0, 2, 3)) + np.float32(0.25))
    gradients *= (_CONTRAST / contrasts)[:, None, None]
    channels = np.zeros((COUNT, SIDE, SIDE, 4), np.int8)
    channels.transpose(3, 0, 1, 2)[:3] = np.clip(np.rint(gradients), -127, 127)
    if real_rows is not None:
        channels[:, ::2, :, 3], channels[:, 1::2, :, 3] = 32, -32
    return Patches(channels, np.log(contrasts))


@kernel
def _strongest_edges(plane: NDArray, rows: int, columns: int) -> NDArray[np.int64]:
    """In each region, the place (row, column) with the most contrast both across and down.

    Asking for both keeps the edge of a black bar from winning, which is sharp in any picture.
    """
    found = np.zeros((REGIONS * REGIONS, 2), np.int64)
    for region in range(len(found)):
        i, j = divmod(region, REGIONS)
        most = -1.0
        first_row, first_column = i * rows // REGIONS, j * columns // REGIONS
        for row in range(first_row, max((i + 1) * rows // REGIONS, first_row + 1)):
            for column in range(first_column, max((j + 1) * columns // REGIONS, first_column + 1)):
                top, left = _BORDER + row * _STRIDE, _BORDER + column * _STRIDE
                across = down = simd.splat(0.0)
                for y in range(top + 2, top + _CELL, 3):
                    for x in range(left, left + _CELL, LANES):
                        here = simd.load(plane, (y, x))
                        right = simd.load(plane, (y, x + 2)) - here
                        below = simd.load(plane, (y + 2, x)) - here
                        across += right * right
                        down += below * below
                strength = simd.total(across) * simd.total(down)
                if strength > most:
                    most = strength
                    found[region, 0], found[region, 1] = row, column
    return found
