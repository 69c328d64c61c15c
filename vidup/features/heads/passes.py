"""The passes that measure each picture's fields, level them, and keep lines that were drawn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vidup.analysis.tape_signs import are_noisy
from vidup.base.once import Once
from vidup.features.heads import LEVELLED
from vidup.features.heads.imbalance import Imbalance, levelled, share_of_the_heads
from vidup.features.passes import Pass, PoolPass, each_frame
from vidup.features.tape import IS_TAPE, SIGNS
from vidup.media.interlace.evidence.scanlines import Lines, field_steps
from vidup.picture.cropping import untorn
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, found_in

_IMBALANCES = Finding[Once[list[Imbalance | None]]]()  # of luma and of colour
_REACH = 10
_FEWEST_PICTURES = 4
_PICTURES_TO_A_LOOK = 4  # the others are measured only if one of these is uneven
_UNSEEN, _SHARE_OF_THE_LINES = 0.3, 0.1  # by which restoration may change them: levels, and of their depth
_AGAINST = 0.1  # the share of the rows that may step the other way


def look() -> Pass:
    return each_frame(lambda frame: frame.with_finding(_IMBALANCES, Once(_imbalances, frame)))


def _imbalances(frame: Frame) -> list[Imbalance | None]:
    return [Imbalance.of(plane, frame.gain) for plane in untorn(frame).planes[:3]]


def mend() -> Pass:
    """Faint scanlines may be drawn too, so it takes noise and a flag of interlacing, or a tape's signs."""

    def may_be_uneven(frame: Frame) -> bool:
        return bool(frame.flagged or frame.found(IS_TAPE))

    def mended(window: Sequence[Frame], centre: int) -> Frame:
        frame, sample = window[centre], (each for each in window if each.number % _PICTURES_TO_A_LOOK == 0)
        if not any(each and each.may_show for once in found_in(sample, _IMBALANCES) for each in once()):
            return frame
        if not are_noisy(frame.findings[SIGNS]):
            return frame
        measured = (once() for once in found_in(window, _IMBALANCES))
        known = [list(filter(None, each)) for each in zip(*measured, strict=False)]
        if len(known[0]) < _FEWEST_PICTURES or not (share := share_of_the_heads(known[0])):
            return frame
        lasting = {
            place: Imbalance.lasting(pictures, is_colour=place > 0)
            for place, pictures in enumerate(known)
            if len(pictures) >= _FEWEST_PICTURES
        }
        if not (uneven := {place: each for place, each in lasting.items() if each.step or each.tilt}):
            return frame
        planes, peak = list(frame.planes), (1 << frame.depth) - 1
        for place, imbalance in uneven.items():
            planes[place] = levelled(planes[place], imbalance, share, frame.gain, peak)
        return replace(frame, planes=tuple(planes)).with_finding(LEVELLED, True)

    return PoolPass(lambda: mended, reach=_REACH, is_needed=may_be_uneven)


def with_its_scanlines(frame: Frame) -> Frame:
    """Weaken the restoration until it spares the lines, which in a fade it takes for noise or blur."""
    if frame.real_rows is not None or (source := frame.unmended) is None or source.luma is frame.luma:
        return frame
    if abs(had := Lines.of(source).step) <= _UNSEEN:
        return frame
    has = Lines.of(frame).step
    if abs(has - had) <= (allowed := _UNSEEN + _SHARE_OF_THE_LINES * abs(had)):
        return frame
    if np.mean(field_steps(source.luma.mean(1)) * had < 0) > _AGAINST:
        return frame  # its rows differ by chance
    luma = source.luma + np.float32(allowed / abs(has - had)) * (frame.luma - source.luma)
    return replace(frame, planes=(luma, *frame.planes[1:]))
