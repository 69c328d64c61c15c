"""The pass that looks for dirt in a few frames, and the one that finds and removes it in all."""

from collections.abc import Sequence
from functools import partial

from vidup.analysis.neighbours import MOTION_REACH
from vidup.features.dirt.remover import DirtRemover
from vidup.features.passes import Pass, PoolPass
from vidup.features.repair import Repair
from vidup.picture.frames import Frame


def look(repair: Repair) -> Pass:
    def judged(remover: DirtRemover, window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        return repair.with_verdict(frame, remover.is_dirty(window, centre)) if repair.is_due(frame) else frame

    return PoolPass(lambda: partial(judged, DirtRemover()), reach=MOTION_REACH, is_for_report=True)


def mend(repair: Repair) -> Pass:
    def mended(remover: DirtRemover, window: Sequence[Frame], centre: int) -> Frame:
        frame, is_dirty = remover(window, centre)
        return repair.with_verdict(frame if frame is window[centre] else repair.as_mended(frame), is_dirty)

    return PoolPass(lambda: partial(mended, DirtRemover()), reach=MOTION_REACH)
