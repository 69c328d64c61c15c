"""The passes that measure each picture's fields, level them, and keep lines that were drawn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vidup.analysis.tape_signs import TapeSigns, are_noisy, are_of_tape
from vidup.features.heads import LEVELLED
from vidup.features.heads.imbalance import Imbalance, levelled, share_of_the_heads
from vidup.features.passes import Pass, PoolPass
from vidup.media.interlace.evidence.scanlines import Lines, field_steps
from vidup.picture.cropping import untorn
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, found_in

_IMBALANCES = Finding[list[Imbalance | None]]()  # of luma and of colour
_SIGNS = Finding[TapeSigns]()
_REACH = 10
_FEWEST_PICTURES = 4
_PICTURES_TO_A_LOOK = 4  # for a tape's signs
_UNSEEN, _SHARE_OF_THE_LINES = 0.3, 0.1  # by which restoration may change them: levels, and of their depth
_AGAINST = 0.1  # the share of the rows that may step the other way


def look() -> Pass:
    def measured(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        imbalances = [Imbalance.of(plane, frame.gain) for plane in untorn(frame).planes[:3]]
        frame = frame.with_finding(_IMBALANCES, imbalances)
        is_due = not frame.duration or round(frame.time / frame.duration) % _PICTURES_TO_A_LOOK == 0
        if is_due and any(each and each.may_show for each in imbalances):
            return frame.with_finding(_SIGNS, TapeSigns.of(window, centre))
        return frame

    return PoolPass(lambda: measured, reach=1)


def mend() -> Pass:
    """Faint scanlines may be drawn too, so it takes noise and a flag of interlacing, or a tape's signs."""

    def mended(window: Sequence[Frame], centre: int) -> Frame:
        frame, signs = window[centre], found_in(window, _SIGNS)
        if not (are_noisy(signs) if frame.flagged else are_of_tape(signs)):
            return frame
        known = [list(filter(None, each)) for each in zip(*found_in(window, _IMBALANCES), strict=False)]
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

    return PoolPass(lambda: mended, reach=_REACH)


def with_its_scanlines(frame: Frame) -> Frame:
    """Weaken the restoration until it spares the lines, which in a fade it takes for noise or blur."""
    if frame.real_rows is not None or (source := frame.unmended) is None or source.luma is frame.luma:
        return frame
    had, has = Lines.of(source).step, Lines.of(frame).step
    if abs(has - had) <= (allowed := _UNSEEN + _SHARE_OF_THE_LINES * abs(had)):
        return frame
    if np.mean(field_steps(source.luma.mean(1)) * had < 0) > _AGAINST:
        return frame  # its rows differ by chance
    luma = source.luma + np.float32(allowed / abs(has - had)) * (frame.luma - source.luma)
    return replace(frame, planes=(luma, *frame.planes[1:]))
