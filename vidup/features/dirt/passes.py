"""The pass that looks for dirt in a few frames, and those that find and remove it in all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from numpy.typing import NDArray

from vidup.analysis.neighbours import MOTION_REACH
from vidup.base.pool import Spread
from vidup.base.sliding import sliding_windows
from vidup.features.dirt.proof import Evidence, is_proven
from vidup.features.dirt.remover import DirtRemover
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.repair import Repair
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, found_in

_EVIDENCE = Finding[Evidence]()
_CLEANED = Finding[tuple[NDArray, ...]]()  # the frame's planes, in case the film proves to be dirty
_PROOF_REACH = 20


def look(repair: Repair) -> Pass:
    def judged(remover: DirtRemover, window: Sequence[Frame], centre: int) -> Frame:
        evidence = remover.evidence(window, centre)
        return repair.with_verdict(window[centre], evidence.is_dirty if evidence else None)

    return PoolPass(
        lambda: partial(judged, DirtRemover()),
        reach=MOTION_REACH,
        is_for_report=True,
        is_needed=repair.is_due,
    )


def mend(repair: Repair) -> list[Pass]:
    """Any picture has some specks that are likely to be dirt. They go only where the film proves dirty."""

    def cleaned(remover: DirtRemover, window: Sequence[Frame], centre: int) -> Frame:
        made, evidence = remover(window, centre)
        frame = repair.with_verdict(window[centre], evidence.is_dirty if evidence else None)
        frame = frame.with_finding(_EVIDENCE, evidence or Evidence())
        return frame if made is window[centre] else frame.with_finding(_CLEANED, made.planes)

    def chosen(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
        for window, centre in sliding_windows(frames, _PROOF_REACH, _PROOF_REACH):
            frame, planes = window[centre].without_finding(_CLEANED), window[centre].found(_CLEANED)
            if planes and is_proven(found_in(window, _EVIDENCE)):
                frame = repair.as_mended(replace(frame, planes=planes))
            yield frame

    return [
        PoolPass(lambda: partial(cleaned, DirtRemover()), reach=MOTION_REACH),
        StreamPass(chosen, reach=_PROOF_REACH),
    ]
