"""Where a recorder says that a new recording starts: by its mark, its clock or its timestamps."""

from datetime import datetime, timedelta

import av

from vidup.media.tracks.recordings.recording_date import date_in, has_start_mark

_JUMP = 1.6  # seconds; the clock shows only whole ones
_REORDERED = 6  # packets after a keyframe, among which some pictures may be shown before it
# A damaged DV frame may hold a wrong date or none, so a change must last this many frames.
_PROOF, _PROOF_OF_NO_DATE = 3, 50

Reading = tuple[float, datetime | None]  # a time of the source, and the clock then


class Breaks:
    """Give it every packet of the video in order."""

    def __init__(self, codec: str) -> None:
        self.times: list[float] = []
        self._clocks: list[Reading] = []  # the first, and each after a jump
        self._codec, self._shift, self._marked = codec, 0.0, _PROOF
        self._settling = 0
        self._steady: Reading | None = None  # the latest reading that is believed
        self._odd: list[Reading] = []  # since then

    def see(self, packet: av.Packet, time: float, shift: float) -> None:
        """`shift` is what has been added to its timestamps, to close the breaks in them."""
        if self._settling:
            self.times[-1], self._settling = min(self.times[-1], time), self._settling - 1
        if shift != self._shift:
            self._add(time)
        self._shift = shift
        if self._codec == "dvvideo":
            is_marked = has_start_mark(memoryview(packet))
            if is_marked and not self._marked:
                self._add(time)
            self._marked = _PROOF if is_marked else max(self._marked - 1, 0)
        if self._codec == "dvvideo" or (self._codec == "h264" and packet.is_keyframe):
            self._read(time, date_in(self._codec, memoryview(packet)))

    def clock_at(self, start: float, end: float) -> datetime | None:
        """At the start of the recording between these times."""
        time, clock = next(
            (each for each in reversed(self._clocks) if each[0] < (start + end) / 2), (0, None)
        )
        return clock and clock + timedelta(seconds=int(max(start - time, 0)))

    def _add(self, time: float) -> None:
        if not self._settling:
            self.times.append(time)
            self._settling = 0 if self._codec == "dvvideo" else _REORDERED

    def _read(self, time: float, clock: datetime | None) -> None:
        if self._steady and _goes_on(self._steady, time, clock):
            self._steady, self._odd = (time, clock), []
            return
        if self._odd and not _goes_on(self._odd[-1], time, clock):
            self._odd = []
        self._odd.append((time, clock))
        proof = _PROOF_OF_NO_DATE if clock is None else _PROOF
        if len(self._odd) >= (proof if self._codec == "dvvideo" else 1 + (clock is None)):
            if self._steady:
                self._add(self._odd[0][0])
            self._clocks.append(self._odd[0])
            self._steady, self._odd = (time, clock), []


def _goes_on(before: Reading, time: float, clock: datetime | None) -> bool:
    then, earlier = before
    if earlier is None or clock is None:
        return earlier is clock
    passed = clock.replace(tzinfo=None) - earlier.replace(tzinfo=None)
    return abs(passed.total_seconds() - (time - then)) < _JUMP
