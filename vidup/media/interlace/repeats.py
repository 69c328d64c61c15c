"""Interlaced pictures that a recorder stored more than once. Their fields would play forth and back."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from vidup.base.sliding import sliding_windows
from vidup.media.interlace.evidence.blocks import SIDE, narrowed
from vidup.media.interlace.evidence.combing import Evidence
from vidup.media.interlace.search import Judged
from vidup.picture.frames import Frame

HALVING_REACH = 12  # pictures on each side
LONGEST_FREEZE = 30  # pictures
_RECODED = 12.0  # the most that coding a picture again changes a block, as a mean square in levels of 255
_FAR_MORE = 4


def change_between(one: Frame, other: Frame) -> float:
    """The mean square in the block that changes most."""
    if one.size != other.size:
        return float("inf")
    first, second = (narrowed(each.luma, 1 / (1 << each.depth - 8)) for each in (one, other))
    rows, columns = (max(1, length // SIDE) for length in first.shape)
    squares = np.square(first - second)[: rows * SIDE, : columns * SIDE]
    return float(squares.reshape(rows, -1, columns, squares.shape[1] // columns).mean(axis=(1, 3)).max())


def comes_in_pairs(evidence: list[Evidence]) -> bool:
    """Whether about every second of these pictures repeats the one before, while things move."""
    changes = [found.change for found in evidence[1:]]
    triples = list(zip(changes, changes[1:], changes[2:], strict=False))
    repeats = sum(2 * _FAR_MORE * own + 0.05 < min(before, after) for before, own, after in triples)
    return repeats >= max(2, len(triples) / 4)


def halved(pictures: Iterable[Frame], rate: Fraction, first: Fraction) -> Iterator[Frame]:
    """One of each pair, from pictures at twice this `rate`. A recorder's clock slips, so pairs may shift."""

    def kept() -> Iterator[tuple[Frame, bool]]:
        for window, at in sliding_windows(_with_newness(pictures), HALVING_REACH - 5, 1):
            picture, is_new = window[at]
            since = next((back for back in range(at + 1) if window[at - back][1]), None)
            place = round((picture.time - first) * 2 * rate) if since is None else since
            yield picture, is_new or (place % 2 == 0 and not any(new for _, new in window[at + 1 :]))

    index = 0
    for ((picture, is_kept), *later), _ in sliding_windows(kept(), 0, 3):
        if is_kept:
            end = next((each.time for each, keeps in later if keeps), None)
            last = later[-1][0] if later else picture
            yield replace(picture, index=index, duration=(end or last.time + last.duration) - picture.time)
            index += 1


def _with_newness(pictures: Iterable[Frame]) -> Iterator[tuple[Frame, bool]]:
    changes = (
        (window[at], change_between(window[0], window[at]) if at else float("inf"))
        for window, at in sliding_windows(pictures, 1, 0)
    )
    for window, at in sliding_windows(changes, 1, 1):
        picture, own = window[at]
        beside = [change for place, (_, change) in enumerate(window) if place != at] or [0.0]
        # A keyframe changes a repeat too, but far less than the motion on both sides of it does.
        is_repeat = _FAR_MORE * own < min(beside)
        yield picture, not is_repeat and (own > _RECODED or own > _FAR_MORE * min(beside) + 0.5)


def with_freezes(pictures: Iterable[Judged]) -> Iterator[tuple[Judged, bool]]:
    """Marks the copies of a combed picture of video, with which a recorder makes up for lost ones."""
    original: Frame | None = None
    copies = 0
    for each in pictures:
        picture, found, treatment = each
        is_video = treatment.scan == "video"
        is_copy = (
            is_video
            and original is not None
            and copies < LONGEST_FREEZE
            and found.change < _RECODED
            and found.stagger < 0.2
            and change_between(original, picture) < _RECODED
        )
        copies = copies + 1 if is_copy else 0
        if not is_copy:
            is_combed = found.combed or (found.stagger > 0.5 and found.worsening > -0.5)
            original = picture if is_video and is_combed else None
        yield each, is_copy
