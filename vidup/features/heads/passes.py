"""The passes that measure each picture's fields, and level them."""

from collections.abc import Sequence
from dataclasses import replace

from vidup.analysis.tape_signs import TapeSigns, are_noisy, are_of_tape
from vidup.features.heads import LEVELLED
from vidup.features.heads.imbalance import Imbalance, levelled, share_of_the_heads
from vidup.features.passes import Pass, PoolPass
from vidup.picture.cropping import untorn
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, found_in

_IMBALANCES = Finding[list[Imbalance | None]]()  # of luma and of colour
_SIGNS = Finding[TapeSigns]()
_REACH = 10
_FEWEST_PICTURES = 4
_PICTURES_TO_A_LOOK = 4  # for a tape's signs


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
