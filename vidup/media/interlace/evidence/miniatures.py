"""What small copies of the fields tell of repeats and blends. Shrinking them removes most noise.

The thresholds were chosen on the training footage, treated as in benchmarks/scanned.py.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.base.ramp import ramp

LONGEST_HOLD = 3  # repeats in a row that a cadence may have
_CELL = 4  # rows and narrowed columns of the picture for one sample
_BLOCK = 4  # samples
_WEIGHTS = np.array([1, 3, 5, 7, 7, 5, 3, 1], np.float32) / 16  # both fields' shares have the same centre
_UNSEEN = 0.25  # a mean square change that no eye sees


class Change(NamedTuple):
    """Mean squares since the picture before, in levels of 255."""

    worst: float = 0.0  # of any block
    usual: float = 0.0  # of the median block
    has_overlay: bool = False  # one field is a repeat, as in film, but for a part that moves on as video does
    renewed: tuple[float, float] = (0.0, 0.0)  # how plainly the top and the bottom field are no repeats


def miniatures(luma: NDArray) -> NDArray:
    """The top and the bottom field of a narrowed picture."""
    rows, columns = max(0, len(luma) // _CELL - 1), luma.shape[1] // _CELL
    narrow = sum(luma[:, column : columns * _CELL : _CELL] for column in range(_CELL))
    fields = np.zeros((2, rows, columns), np.float32)
    for row, weight in enumerate(_WEIGHTS / _CELL):
        fields[row % 2] += weight * np.asarray(narrow)[row : row + rows * _CELL : _CELL]
    return fields


def change_of(earlier: NDArray, later: NDArray) -> Change:
    """Each block counts with the field that changes more."""
    if not later.size:
        return Change(worst=float("inf"))
    squares = np.square(later - earlier)
    for axis in (1, 2):  # the last block overlaps the one before, so that no edge is left out
        length = squares.shape[axis]
        starts = np.minimum(np.arange(0, length, _BLOCK), max(0, length - _BLOCK))
        squares = np.asarray(sum(squares.take(starts + n, axis, mode="clip") for n in range(_BLOCK)))
    fields = squares / _BLOCK**2
    blocks, inner = fields.max(axis=0), fields[:, 1:-1]  # the outer rows may hold captions' codes or a tear
    has_overlay = _has_overlay(inner) or _has_overlay(inner[::-1])
    top, bottom = (
        ramp(own.sum() / (other.sum() + 1), 0.5, 0.8) * ramp(own.max(), 30, 100)
        for own, other in (fields, fields[::-1])
    )
    return Change(float(blocks.max()), float(np.median(blocks)), has_overlay, (top, bottom))


def _has_overlay(changes: NDArray) -> bool:
    own, other = changes
    noise = np.median(own) if own.size else 0
    moves = other > 20 + 4 * noise
    repeated = moves & (own < 2 * noise + 0.03 * other)
    if noise > 15 or repeated.sum() < max(4, 0.5 * moves.sum()):
        return False
    return bool(np.sum((own > 100 + 20 * noise) & (own > 0.3 * other)) >= 4)


def repetition(changes: Sequence[Change | None], at: int) -> tuple[float, bool]:
    """How plainly a picture is a repeat amid motion, from 0 to 1; and whether it may be one at all.

    Noise and coding change a repeat too, but all over the picture, and far less than the motion near it does.
    """
    if not (own := changes[at]):
        return 0.0, True
    sides = [[each.worst for each in side if each] for side in (changes[:at], changes[at + 1 :])]
    motion = [max(side) for side in sides if side] or [0.0]
    is_noise = own.worst < 12 + 12 * own.usual + min(0.05 * min(motion), 60)
    is_slight = own.worst < max(_UNSEEN, min(motion) / 3, min(3, max(motion) / 20))
    if not (is_noise and is_slight):
        return 0.0, False
    return ramp(min(motion) / (own.worst + 1), 2, 6), True


def bends(pictures: Sequence[NDArray]) -> tuple[float, ...]:
    """For the first and second field of the middle one of three pictures; top first, then bottom first.

    A blend is a mix of the fields before and after it, and a clean field is not. This compares how far a
    field lies from any such mix with how far its neighbours do: 1 for a clean field between blends, -1 for
    a blend between clean fields, and 0 in video, whose fields are all alike.
    """
    fields = np.concatenate(pictures).reshape(6, -1)
    motion = np.square(fields[2:] - fields[:-2]).mean(axis=0)
    moving = (fields - fields[2]) * (motion / (motion + 30))
    products = np.einsum("ai,bi->ab", moving, moving).astype(np.float64)
    extent = products.diagonal().max() + 1
    floor = 0.01 * extent + 100  # for noise, and for detail that only one field has
    found = []
    for order in ((0, 1, 2, 3, 4, 5), (1, 0, 3, 2, 5, 4)):
        mixes = [_nearest_mix(products, *order[at : at + 3]) for at in range(4)]
        away = [sqrt(square + floor) for square, _ in mixes]
        # A copy of a neighbour, as telecine has them, is near to a mix too. A blend lies well between.
        blends = [
            ramp(between / extent, 0.01, 0.04) * ramp(off / (between + 1), 1, 0.5) for off, between in mixes
        ]
        for at in (1, 2):
            beside = (away[at - 1] + away[at + 1]) / 2
            bend = (away[at] - beside) / (away[at] + beside)
            found.append(bend * (blends[at] if bend < 0 else max(blends[at - 1], blends[at + 1])))
    return tuple(found)


def _nearest_mix(products: NDArray, before: int, own: int, after: int) -> tuple[float, float]:
    """Squared distances: from a field to the nearest mix of two others, and on to the nearer of them."""

    def apart(one: int, other: int) -> float:
        return float(products[one, one] + products[other, other] - 2 * products[one, other])

    span = apart(before, after) + 1
    along = (apart(before, own) - apart(own, after) + span) / 2
    share = min(max(along / span, 0), 1)
    square = apart(before, own) - 2 * share * along + share**2 * span
    return max(square, 0), min(share, 1 - share) ** 2 * span
