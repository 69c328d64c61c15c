"""The passes that screen a tape for wobble, measure it, and straighten the lines."""

from collections.abc import Iterator, Sequence
from functools import partial

from numpy.typing import NDArray

from vidup.analysis.field_motion import FIELD_MOTION, LINES_WOBBLE
from vidup.base.pool import Spread
from vidup.base.sliding import sliding_windows
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.repair import Repair
from vidup.features.wobble.lines import straightened
from vidup.features.wobble.offsets import LineMeter, Measured
from vidup.features.wobble.proof import Proof
from vidup.features.wobble.search import SEARCHED
from vidup.features.wobble.solve import ROUNDS, line_shifts
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

_QUICK_PROOF, _PROOF = Finding[Proof](), Finding[Proof]()
_IS_SUSPECT = Finding[bool]()
_OFFSETS = Finding[Measured]()
_SHIFTS = Finding[NDArray]()
_SCREENING_REACH = 12  # so the evidence is from about a second


def screen(repair: Repair) -> list[Pass]:
    """A quick look at a few frames picks the stretches that are worth measuring in full."""

    def sampled(meter: LineMeter, window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        is_opening = frame.time < 2 * repair.time_between_looks  # a short clip has nothing else to go by
        if repair.is_due(frame, 4 if is_opening else 1) and (offsets := meter.quick(window, centre)):
            frame = frame.with_finding(SEARCHED, meter.search.so_far())
            return frame.with_finding(_QUICK_PROOF, Proof.of(offsets))
        return frame

    def weighed(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
        for window, centre in sliding_windows(frames, _SCREENING_REACH, _SCREENING_REACH):
            yield window[centre].with_finding(_IS_SUSPECT, _total(_QUICK_PROOF, window).is_suspicious)

    return [
        PoolPass(lambda: partial(sampled, LineMeter()), reach=1),
        StreamPass(weighed, reach=_SCREENING_REACH),
    ]


def look(repair: Repair) -> list[Pass]:
    """Measure each line's offsets. Where they prove wobble, work out each line's own shift."""

    def measured(meter: LineMeter, window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if not ((repair.is_asked or frame.found(_IS_SUSPECT)) and any(fields := meter(window, centre))):
            return frame
        frame = frame.with_finding(_OFFSETS, fields).with_finding(SEARCHED, meter.search.so_far())
        return frame.with_finding(_PROOF, Proof.total(Proof.of(field) for field in fields if field))

    def solved(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if not (frame.found(_OFFSETS) and (proof := _total(_PROOF, window)).certainty):
            return frame
        shifts = proof.certainty * line_shifts([each.found(_OFFSETS) for each in window], centre, proof.size)
        return repair.with_verdict(frame.with_finding(_SHIFTS, shifts).with_finding(LINES_WOBBLE, True), True)

    return [PoolPass(lambda: partial(measured, LineMeter()), reach=1), PoolPass(lambda: solved, reach=ROUNDS)]


def mend(repair: Repair) -> Pass:
    def mended(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if (shifts := frame.found(_SHIFTS)) is None:
            return frame
        # Reusing the fields' motion changes a few pixels later on, so only a mended frame hands it on.
        if searched := frame.found(SEARCHED):
            frame = frame.with_finding(FIELD_MOTION, searched)
        return repair.as_mended(straightened(frame, shifts))

    return PoolPass(lambda: mended)


def _total(finding: Finding[Proof], window: Sequence[Frame]) -> Proof:
    return Proof.total(proof for each in window if (proof := each.found(finding)))
