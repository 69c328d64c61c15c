"""Gathering each picture's evidence, from its pixels and those of its neighbours."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from numpy.typing import NDArray

from vidup.base.pool import Spread, in_turn
from vidup.base.sliding import over_windows, sliding_windows
from vidup.media.interlace.evidence.blocks import Blocks, measured, narrowed
from vidup.media.interlace.evidence.combing import Evidence, evidence
from vidup.media.interlace.evidence.miniatures import (
    LONGEST_HOLD,
    Change,
    bends,
    change_of,
    miniatures,
    repetition,
)
from vidup.media.interlace.evidence.scanlines import DRAWN_REACH, Lines, are_drawn, faded_like, seem_to_fade
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame, Order

_BEFORE_A_CUT = 3  # pictures that a change is held against; drawings may be held that long


class _Narrowed(NamedTuple):
    picture: Frame
    luma: NDArray
    lines: Lines
    fields: NDArray  # in miniature
    has_scanlines: bool


class _Measured(NamedTuple):
    picture: Frame
    blocks: Blocks
    fields: NDArray
    has_scanlines: bool


def with_evidence(
    pictures: Iterable[Frame], spread: Spread = in_turn, of_blends: bool = False
) -> Iterator[tuple[Frame, Evidence]]:
    """For pictures of one size. Bends are measured only with `of_blends`."""
    recent: deque[tuple[float, Order | None]] = deque(maxlen=_BEFORE_A_CUT)
    with_lines = ((picture, Lines.of(picture)) for picture in pictures)
    narrow = over_windows(_narrowed, with_lines, DRAWN_REACH, DRAWN_REACH, spread)
    blocks = over_windows(_measured, narrow, 2, 0, spread)
    near = over_windows(partial(_evidence, of_blends), blocks, 1, 1, spread)
    for window, at in sliding_windows(near, LONGEST_HOLD, LONGEST_HOLD):
        picture, found, _ = window[at]
        changes = [change for *_, change in window]
        repeat, may_repeat = repetition(changes, at)
        found = found._replace(repeat=repeat, may_repeat=may_repeat)
        if sum(each.has_overlay for each in changes if each) >= 2:  # one alone may be a dropout
            found = found._replace(tangled=1.0, matchable=0.0, unison=0.0, bends=Evidence().bends)
        is_cut = len(recent) == _BEFORE_A_CUT and (
            all(found.change > 2.5 * change + 4 for change, _ in recent)
            or all(picture.flagged != flagged for _, flagged in recent)
        )
        # Across a cut both weaves are equally bad, whatever the scan.
        yield picture, found._replace(is_cut=True, unison=0.0) if is_cut else found
        recent.append((found.change, picture.flagged))


def _narrowed(window: list[tuple[Frame, Lines]], at: int) -> _Narrowed:
    picture, lines = window[at]
    luma = narrowed(untorn(picture).luma, 1 / (1 << picture.depth - 8))
    return _Narrowed(picture, luma, lines, miniatures(luma), are_drawn([each for _, each in window], at))


def _measured(window: list[_Narrowed], at: int) -> _Measured:
    (picture, luma, _, fields, has_scanlines), before = window[at], window[max(at - 1, 0)].luma
    if at and (has_scanlines or seem_to_fade([each.lines for each in window])):
        before = faded_like(before, luma)
    return _Measured(picture, measured(before, luma), fields, has_scanlines)


def _evidence(of_blends: bool, window: list[_Measured], at: int) -> tuple[Frame, Evidence, Change | None]:
    before, own = window[0], window[at]
    found = evidence(before.blocks, own.blocks)._replace(has_scanlines=own.has_scanlines)
    if of_blends and len(window) == 3 and max(found.stagger, found.tangled) > 0:
        found = found._replace(bends=bends([each.fields for each in window]))
    change = change_of(before.fields, own.fields) if at else None
    return own.picture, found._replace(renewed=change.renewed) if change else found, change
