"""Signs that a picture has been on analogue tape, apart from its faults.

A tape adds noise to every picture. It also smears each line sideways, colour far more than luma, but leaves
the lines apart. A digital picture is about as fine across as down, and the same wherever it does not move.
"""

from collections.abc import Callable, Sequence
from math import hypot
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vidup.analysis import SMALLEST_SIDE
from vidup.analysis.traits.grain import read_change
from vidup.analysis.traits.spectra import lattice
from vidup.base.once import Once
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame

_BLOCKS, _SIDE = 96, 32
_ARM = 4  # pixels. A tape's luma resolves this distance, and its colour does not.
_UNCLIPPED = 22, 230  # levels; bars and burnt-out white have no noise
# These were chosen on training clips, with and without a tape's damage, and with several codecs.
_NOISY = 0.3  # levels of change
_SMEARED = 0.65
_SHARE_OF_THE_SCENE = 0.75  # of luma's lean, which colour has too


class TapeSigns(NamedTuple):
    change: Callable[[], float] = float  # in levels of 255; it is measured only if that decides something
    smear: float = 0.0  # how much finer the picture is down than across, as a logarithm
    is_torn: bool = False

    @classmethod
    def of(cls, window: Sequence[Frame], centre: int) -> "TapeSigns":
        frame = untorn(window[centre])
        near = [each for each in window[max(centre - 1, 0) : centre + 2] if each.size == window[centre].size]
        if min(frame.size) < SMALLEST_SIDE:
            return cls()
        corners = _ARM * lattice(_BLOCKS, *((side - _SIDE) // _ARM for side in frame.size.shape))
        levels = (luma := _blocks(frame, 0, corners)).mean((1, 2))
        if not (are_unclipped := (levels > _UNCLIPPED[0]) & (levels < _UNCLIPPED[1])).any():
            return cls()
        corners, luma = corners[are_unclipped], luma[are_unclipped]
        return cls(
            Once(_change, frame, near, corners), _smear(frame, corners, luma), window[centre].torn_rows > 0
        )


def are_noisy(signs: Sequence[TapeSigns]) -> bool:
    return bool(signs) and fmean(each.change() for each in signs) > _NOISY


def are_of_tape(signs: Sequence[TapeSigns]) -> bool:
    """Judge by a few pictures from about a second."""
    return (
        bool(signs)
        and (signs[0].is_torn or fmean(each.smear for each in signs) > _SMEARED)
        and are_noisy(signs)
    )


def _change(frame: Frame, near: Sequence[Frame], corners: NDArray) -> float:
    luma = _blocks(frame, 0, corners)
    changes = [_calm_change(luma, _blocks(each, 0, corners)) for each in near]
    other = untorn(near[changes.index(max(changes))])  # one of the two neighbours may be a repeat
    # A game or a page may scroll, and then only its motion shows that nothing in it is new.
    return min(max(changes), read_change(frame.luma, other.luma, frame.gain))


def _calm_change(blocks: NDArray, others: NDArray) -> float:
    """In the calmest quarter of the blocks. A pixel counts for two levels at most, so streaks add little."""
    return float(np.quantile(np.abs(others - blocks).clip(0, 2).mean((1, 2)), 0.25))


def _smear(frame: Frame, corners: NDArray, luma: NDArray) -> float:
    """A scene has a lean of its own, as a horizon does. Coarser detail shows that, and it is taken off."""
    own = _lean([luma], 2, (_ARM, _ARM), 0.17)
    of_luma = np.median(_lean([luma], 4, (2, 2), 0.15) - own)
    if len(frame.planes) < 3:
        return max(float(of_luma), 0)
    across, down = (_ARM // each.spacing for each in frame.siting)
    colour = _lean([_blocks(frame, place, corners) for place in (1, 2)], 2, (down, across), 0.17)
    return hypot(max(of_luma, 0), max(np.median(colour - _SHARE_OF_THE_SCENE * own), 0))


def _lean(planes: Sequence[NDArray], order: int, arms: tuple[int, int], floor: float) -> NDArray:
    """For each block, the logarithm of its detail down over that across. `floor` is what rounding adds.

    Detail is the power of a difference of this order. `arms` is its step down, which stays within one field,
    and its step across.
    """
    taps = np.polynomial.polynomial.polypow([1, -1], order).astype(np.float32)
    taps /= np.linalg.norm(taps)

    def detail(blocks: NDArray, arm: int) -> NDArray:
        rows = blocks.shape[1] - order * arm
        filtered = sum(tap * blocks[:, place * arm :][:, :rows] for place, tap in enumerate(taps))
        return np.asarray(np.square(filtered).mean((1, 2)))

    down = sum(detail(blocks, arms[0]) for blocks in planes)
    across = sum(detail(blocks.swapaxes(1, 2), arms[1]) for blocks in planes)
    return np.asarray(np.log((down + floor) / (across + floor)))


def _blocks(frame: Frame, place: int, corners: NDArray) -> NDArray:
    """In levels of 255. `corners` are in pixels of luma."""
    spacing = np.array([each.spacing if place else 1 for each in frame.siting[::-1]])
    blocks = sliding_window_view(frame.planes[place], tuple(_SIDE // spacing))
    return np.asarray(blocks[*(corners // spacing).T] * np.float32(frame.gain))
