"""Noticing stereo sound that a bad connection has spoilt: one side is silent, or upside down."""

from collections.abc import Iterable
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vidup.media.tracks.sound.listen import AUDIBLE, Moment
from vidup.media.tracks.track import Fault

_SILENT = 10 ** (-25 / 10)  # of the other side. An open socket still picks up hum, and some of its neighbour.
_HISS = 10 ** (-42 / 10)  # of full scale; a blank tape may have this much on both sides
_LONGEST_CLICK = 2  # moments
_ALIKE = 0.5  # the correlation from which two sides are mostly one sound
_FEW = 0.1  # of the audible moments
_A_MINUTE = 600  # moments


def fault_in(moments: Iterable[Moment], pair: tuple[int, ...]) -> Fault | Literal["silence"] | None:
    """What holds for all of these moments in two channels. It stops once they show that there is no fault.

    Silence means that they are too quiet to tell.
    """
    rows = (each.products[np.ix_(pair, pair)] for each in moments if len(each.products) > max(pair))
    heard = np.zeros((0, 2, 2), np.float32)
    found: Fault | Literal["silence"] | None = "silence"
    while found and (minute := list(islice(rows, _A_MINUTE))):
        heard = np.concatenate([heard, minute], dtype=np.float32)
        found = _fault(heard[:, 0, 0], heard[:, 1, 1], heard[:, 0, 1])
    return found


def _fault(left: NDArray, right: NDArray, product: NDArray) -> Fault | Literal["silence"] | None:
    louder = np.maximum(left, right)
    if not (audible := louder > AUDIBLE).any():
        return "silence"
    if _is_silent(right, left):
        return "left"
    if _is_silent(left, right):
        return "right"
    cancels = product.sum() < -_ALIKE * np.sqrt(left.sum() * right.sum())
    # Hum is the same on both sides even of a miswired lead, so pauses do not count.
    loud = audible & (louder > _SILENT * louder.mean())
    agrees = product[loud] > _ALIKE * np.sqrt(left[loud] * right[loud])
    if cancels and agrees.mean() < _FEW:
        return "inverted"
    return "silence" if min(left.max(), right.max()) < _HISS else None


def _is_silent(side: NDArray, other: NDArray) -> bool:
    """Whether it never has more than a click that stands out from the other side's usual level."""
    if side.mean() >= _SILENT * other.mean():
        return False
    usual = other[other > _SILENT * other.max()].mean()
    stands_out = side > _SILENT * np.maximum(other, usual)
    return bool(np.convolve(stands_out, np.ones(_LONGEST_CLICK + 1)).max() <= _LONGEST_CLICK)
