"""Telling what a tape recorder shows when it has no picture: a plain screen, or snow."""

import numpy as np
from numpy.typing import NDArray

BLOCK = 8  # pixels
_BLANKING = 24  # a part of each side that a capture leaves black, or tears
_FLAT = 3  # levels between the blocks of a plain screen
_BLACK = 8  # levels. A black picture tells nothing wrong of bars, and may have subtitles in them.
_PLAIN_BESIDE_LETTERING = 0.85  # of a blue screen, on which a recorder writes PLAY and its counter
_WEAKEST_SNOW = 12  # σ, in levels


def shows_no_signal(luma: NDArray, is_blue: bool) -> bool:
    """`luma` is in levels of 255 above black, and `is_blue` says that most of its colour is a pure blue."""
    inner = inner_blocks(luma)
    rows, columns = (length // BLOCK for length in inner.shape)
    if min(rows, columns) < 4:
        return False
    fields = inner[::2], inner[1::2]
    first, second = (
        field.reshape(rows, BLOCK // 2, -1).mean(axis=1).reshape(rows, columns, BLOCK).mean(axis=2)
        for field in fields
    )
    if _is_plain((first + second) / 2, _PLAIN_BESIDE_LETTERING if is_blue else 1) or _is_snow(inner[:, ::4]):
        return True
    # The signal may come or go between two fields. Their colours are then often mixed, and tell nothing.
    if np.mean(np.abs(first - second) <= _FLAT) >= _PLAIN_BESIDE_LETTERING:
        return False
    return any(_is_plain(means, _PLAIN_BESIDE_LETTERING) for means in (first, second)) or any(
        _is_snow(field[:, ::2]) for field in fields
    )


def inner_blocks(luma: NDArray) -> NDArray:
    """The whole blocks that lie clear of the edges."""
    top, left = (length // _BLANKING for length in luma.shape)
    rows, columns = (luma.shape[0] - 2 * top) // BLOCK, (luma.shape[1] - 2 * left) // BLOCK
    return luma[top : top + rows * BLOCK, left : left + columns * BLOCK]


def _is_plain(means: NDArray, share: float) -> bool:
    level = float(np.median(means))
    return level > _BLACK and bool(np.mean(np.abs(means - level) <= _FLAT) >= share)


def _is_snow(luma: NDArray) -> bool:
    """From top to bottom, no row has anything in common with those a little further down."""
    for band in np.array_split(luma - luma.mean(axis=1, keepdims=True), 6):
        power = np.mean(band * band)
        if len(band) <= 4 or power < _WEAKEST_SNOW**2 or abs(np.mean(band[4:] * band[:-4])) > 0.15 * power:
            return False
    # Noise that a band of rows lacks is a picture between bars.
    return bool(luma.std(axis=1).min() > _WEAKEST_SNOW / 2)
