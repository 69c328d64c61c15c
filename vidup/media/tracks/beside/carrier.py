"""Feeding a subtitle file's cues to a carrier, in step with the video."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf

import av

from vidup.base.notes import counted
from vidup.media.read.packets import packet_time
from vidup.media.tracks.carriers import Carrier, Excerpt


class FromFile(Carrier):
    def __init__(
        self, carrier: Carrier, packets: Iterator[av.Packet], excerpt: Excerpt, end: Fraction
    ) -> None:
        """`excerpt` is on the file's clock. The output lasts at least until `end`."""
        self.stream, self._carrier, self._excerpt, self._end = carrier.stream, carrier, excerpt, end
        self._packets, self._next = packets, next(packets, None)
        self._too_late = 0

    def advance(self, now: Fraction) -> Iterator[av.Packet]:
        self._end = max(self._end, now)
        while self._next is not None and (packet_time(self._next) or 0) - self._excerpt.start <= now:
            yield from self._carrier.carry(self._next)
            self._next = next(self._packets, None)
        yield from self._carrier.advance(now)

    def flush(self) -> Iterator[av.Packet]:
        yield from self.advance(self._end)
        if self._next is not None and self._excerpt.length == inf:
            self._too_late = 1 + sum(1 for _ in self._packets)
        yield from self._carrier.flush()

    def warnings(self) -> list[str]:
        late = f"has {counted(self._too_late, 'line')} after the video's end, and may be of another version"
        return self._carrier.warnings() + ([late] if self._too_late else [])

    def shortfalls(self) -> list[str]:
        return super().shortfalls() + self._carrier.shortfalls()
