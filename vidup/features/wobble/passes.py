"""The passes that screen a tape for wobble, measure it, and straighten the lines."""

from collections.abc import Iterator, Sequence
from functools import partial

from numpy.typing import NDArray

from vidup.analysis.field_motion import FIELD_MOTION, LINES_WOBBLE
from vidup.base.pool import Spread
from vidup.base.sliding import sliding_windows
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.repair import Repair, is_time_to_look
from vidup.features.tape import IS_TAPE
from vidup.features.wobble.lines import straightened
from vidup.features.wobble.offsets import LineMeter, Measured
from vidup.features.wobble.proof import Proof
from vidup.features.wobble.search import SEARCHED
from vidup.features.wobble.solve import ROUNDS, line_shifts
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, found_in

_QUICK_PROOF, _PROOF = Finding[Proof](), Finding[Proof]()
_IS_SUSPECT = Finding[bool]()
_OFFSETS = Finding[Measured]()
_SHIFTS = Finding[NDArray]()
_SCREENING_REACH = 12  # so the evidence is from about a second


def screen(repair: Repair) -> list[Pass]:
    """A quick look at a few frames picks the stretches that are worth measuring in full.

    A ripple that is meant, or a dragged window, passes for wobble, so it takes a tape's signs too.
    """

    def is_due(frame: Frame) -> bool:
        return bool(frame.found(IS_TAPE)) and is_time_to_look(
            frame, repair.time_between_looks, has_opening=True
        )

    def sampled(meter: LineMeter, window: Sequence[Frame], centre: int) -> Frame:
        if not (offsets := meter.quick(window, centre)):
            return window[centre]
        frame = window[centre].with_finding(SEARCHED, meter.search.so_far())
        return frame.with_finding(_QUICK_PROOF, Proof.of(offsets))

    def weighed(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
        for window, centre in sliding_windows(frames, _SCREENING_REACH, _SCREENING_REACH):
            frame = window[centre]
            is_suspect = frame.found(IS_TAPE) and Proof.total(found_in(window, _QUICK_PROOF)).is_suspicious
            yield frame.with_finding(_IS_SUSPECT, True) if is_suspect else frame

    return [
        PoolPass(lambda: partial(sampled, LineMeter()), reach=1, is_needed=is_due),
        StreamPass(weighed, reach=_SCREENING_REACH),
    ]


def look(repair: Repair) -> list[Pass]:
    """Measure each line's offsets. Where they prove wobble, work out each line's own shift."""

    def measured(meter: LineMeter, window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if not any(fields := meter(window, centre)):
            return frame
        frame = frame.with_finding(_OFFSETS, fields).with_finding(SEARCHED, meter.search.so_far())
        return frame.with_finding(_PROOF, Proof.total(Proof.of(field) for field in fields if field))

    def solved(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if not (proof := Proof.total(found_in(window, _PROOF))).certainty:
            return frame
        shifts = proof.certainty * line_shifts([each.found(_OFFSETS) for each in window], centre, proof.size)
        return repair.with_verdict(frame.with_finding(_SHIFTS, shifts).with_finding(LINES_WOBBLE, True), True)

    def is_suspect(frame: Frame) -> bool:
        return repair.is_asked or bool(frame.found(_IS_SUSPECT))

    return [
        PoolPass(lambda: partial(measured, LineMeter()), reach=1, is_needed=is_suspect),
        PoolPass(lambda: solved, reach=ROUNDS, is_needed=lambda frame: frame.found(_OFFSETS)),
    ]


def mend(repair: Repair) -> Pass:
    def mended(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        # Reusing the fields' motion changes a few pixels later on, so only a mended frame hands it on.
        if searched := frame.found(SEARCHED):
            frame = frame.with_finding(FIELD_MOTION, searched)
        return repair.as_mended(straightened(frame, frame.findings[_SHIFTS]))

    return PoolPass(lambda: mended, is_needed=lambda frame: _SHIFTS in frame.findings)
