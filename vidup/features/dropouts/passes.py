"""The passes that prove that a tape has dropouts, and fill them in."""

from collections.abc import Iterator, Sequence

from vidup.analysis.tape_signs import TapeSigns, are_of_tape
from vidup.base.pool import Spread
from vidup.base.sliding import sliding_windows
from vidup.features.dropouts.fill import without_dropouts
from vidup.features.dropouts.find import are_proven, count_sure_dropouts, find_dropouts
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.repair import Repair
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, found_in

_SURE_COUNT = Finding[int]()
_SIGNS = Finding[TapeSigns]()
_IS_TAPE = Finding[bool]()
_PROOF_REACH = 12  # so the evidence is from about a second


def look(repair: Repair) -> list[Pass]:
    """Shots in a game and drawn speed lines pass for dropouts, so unasked it takes a tape's signs too."""

    def counted(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre].with_finding(_SURE_COUNT, count := count_sure_dropouts(window, centre))
        return frame.with_finding(_SIGNS, TapeSigns.of(window, centre)) if count else frame

    def judged(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
        for window, centre in sliding_windows(frames, _PROOF_REACH, _PROOF_REACH):
            is_proven = are_proven([each.found(_SURE_COUNT) or 0 for each in window])
            frame = window[centre].with_finding(_IS_TAPE, is_tape := are_of_tape(found_in(window, _SIGNS)))
            yield repair.with_verdict(frame, is_proven and (is_tape or repair.is_asked))

    return [PoolPass(lambda: counted, reach=1), StreamPass(judged, reach=_PROOF_REACH)]


def mend(repair: Repair) -> Pass:
    """If the user named the fault, a plain dropout of a tape is filled in even where it is the only one."""

    def mended(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        is_proven = bool(frame.found(repair.seen))
        is_wanted = is_proven or (repair.is_asked and frame.found(_IS_TAPE))
        if is_wanted and len((found := find_dropouts(window, centre, is_proven)).spans):
            return repair.as_mended(without_dropouts(frame, found))
        return frame

    return PoolPass(lambda: mended, reach=1)
