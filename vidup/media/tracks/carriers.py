"""Carrying a track's packets to the output."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import av
from av.stream import Stream

from vidup.base.notes import counted

PRIMING = Fraction(1, 10)  # seconds; the most that audio codecs put before a file's first sample

# Seconds that sound may stray from its timestamps before a gap is filled or an overlap dropped.
_TOLERANCE = 0.015
_LONGEST_SILENCE = 3600  # seconds; a larger gap is a wrong timestamp


def is_astray(seconds: float) -> bool:
    """Whether sound that lies this far from its timestamp must be brought back to it."""
    return _TOLERANCE < abs(seconds) < _LONGEST_SILENCE


@dataclass(frozen=True)
class Excerpt:
    """The part of the input that the output holds, on the input's own clock."""

    start: Fraction
    length: Fraction | float  # infinite if it lasts to the input's end
    lead_in: Fraction  # how much sound from before the start may stay, for a decoder to warm up on
    offset: float = 0.0  # of its start from the source's, for the times in messages
    stretch: Fraction = Fraction(1)  # the seconds of output for each second of the input


class Carrier:
    """Carries one track into `self.stream`."""

    stream: Stream
    lost_packets = 0

    def warnings(self) -> list[str]:
        """Warnings about the track, each worded to follow the track's name."""
        return []

    def shortfalls(self) -> list[str]:
        """Likewise, for the warnings that a part of it is missing."""
        return [f"is damaged: {counted(self.lost_packets, 'packet')} lost"] if self.lost_packets else []

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        raise NotImplementedError

    def advance(self, now: Fraction) -> Iterator[av.Packet]:
        """The packets that are due once the input is read up to `now`, counted from the excerpt's start."""
        return iter(())

    def flush(self) -> Iterator[av.Packet]:
        return iter(())
