"""The passes that prove that a tape has dropouts, and fill them in."""

from collections.abc import Iterator, Sequence

from vidup.base.pool import Spread
from vidup.base.sliding import sliding_windows
from vidup.features.dropouts.fill import without_dropouts
from vidup.features.dropouts.find import are_proven, count_sure_dropouts, find_dropouts
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.repair import Repair
from vidup.features.tape import IS_TAPE
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, found_in

_SURE_COUNT = Finding[int]()
_PROOF_REACH = 12  # so the evidence is from about a second


def look(repair: Repair) -> list[Pass]:
    """Shots in a game and drawn speed lines pass for dropouts, so unasked it takes a tape's signs too."""

    def is_sought(frame: Frame) -> bool:
        return repair.is_asked or bool(frame.found(IS_TAPE))

    def counted(window: Sequence[Frame], centre: int) -> Frame:
        return window[centre].with_finding(_SURE_COUNT, count_sure_dropouts(window, centre))

    def judged(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
        for window, centre in sliding_windows(frames, _PROOF_REACH, _PROOF_REACH):
            frame = window[centre]
            yield repair.with_verdict(frame, is_sought(frame) and are_proven(found_in(window, _SURE_COUNT)))

    return [PoolPass(lambda: counted, reach=1, is_needed=is_sought), StreamPass(judged, reach=_PROOF_REACH)]


def mend(repair: Repair) -> Pass:
    """If the user named the fault, a plain dropout of a tape is filled in even where it is the only one."""

    def is_wanted(frame: Frame) -> bool:
        return bool(frame.found(repair.seen) or (repair.is_asked and frame.found(IS_TAPE)))

    def mended(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        found = find_dropouts(window, centre, bool(frame.found(repair.seen)))
        return repair.as_mended(without_dropouts(frame, found)) if len(found.spans) else frame

    return PoolPass(lambda: mended, reach=1, is_needed=is_wanted)
