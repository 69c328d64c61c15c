"""Keeping time in an output that has one frame rate and no timestamps."""

from collections.abc import Callable
from fractions import Fraction

import av

from vidup.base.notes import Notes, counted
from vidup.media.write.settings import VideoSettings

# In frames. A frame stays in the next place unless it is further than this from its own time,
# so timestamps that only jitter cause no repeats.
_LEEWAY = Fraction(3, 4)


def frames_before(packet: av.Packet, encoding: VideoSettings) -> int:
    """By how many frames a picture starts late. Less than one is only a cut between two frames."""
    frames = (packet.pts or 0) * encoding.time_base * encoding.rate
    return round(frames) if frames > Fraction(99, 100) else 0


class OneRate:
    """Hands each frame to `put` as often as keeps the next at its time. The first also fills a late start."""

    def __init__(
        self, put: Callable[[av.Packet], None], encoding: VideoSettings, notes: Notes, may_drop: bool
    ) -> None:
        self._put, self._encoding, self._notes, self._may_drop = put, encoding, notes, may_drop
        self._last: av.Packet | None = None
        self._first = self._written = self._repeated = self._late = 0

    def write(self, packet: av.Packet) -> None:
        ticks = packet.pts or 0
        if self._last is None:
            self._first = ticks
            self._fill_start(packet)
        self._repeat_until(ticks)
        self._last = packet
        is_late = self._frames_until(ticks) < -_LEEWAY
        self._late += is_late
        if not (is_late and self._may_drop):
            self._put(packet)
            self._written += 1

    def finish(self) -> None:
        if self._last is not None:
            self._repeat_until((self._last.pts or 0) + (self._last.duration or 0))
        changes = {"repeated": self._repeated, "dropped" if self._may_drop else "shown late": self._late}
        if done := [f"{counted(count, 'frame')} {how}" for how, count in changes.items() if count]:
            self._notes.warn(
                f"variable frame timing is lost: {self._encoding.container.label} has one rate,"
                f" {float(self._encoding.rate):.5g} fps; {' and '.join(done)}"
            )

    def _fill_start(self, first: av.Packet) -> None:
        if count := frames_before(first, self._encoding):
            late = float(count / self._encoding.rate)
            self._notes.say(f"the picture starts {late:.2f} s late, so its first frame fills that time")
        for _ in range(count):
            self._put(first)

    def _frames_until(self, ticks: int) -> Fraction:
        return (ticks - self._first) * self._encoding.time_base * self._encoding.rate - self._written

    def _repeat_until(self, ticks: int) -> None:
        while self._last is not None and self._frames_until(ticks) > _LEEWAY:
            self._put(self._last)
            self._written += 1
            self._repeated += 1
