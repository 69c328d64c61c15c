"""Finding where to start reading for a given time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import av
from av.container import InputContainer

from vidup.media.read.packets import JOINED_FORMATS, Packets, SeekPoint, packet_time
from vidup.media.read.probe import Source

_POINT_SPACING = 1  # seconds
_LONGEST_GOP = Fraction(3, 5)  # on a DVD


@dataclass(frozen=True)
class Survey:
    """What one pass over the packets shows, without decoding."""

    points: tuple[SeekPoint, ...] = ()
    end: Fraction = Fraction(0)  # from the source's origin
    packets: int = 0  # of video

    @classmethod
    def of(cls, source: Source, until: Fraction | None = None) -> "Survey":
        points: list[SeekPoint] = []
        end, count = source.origin, 0
        with source.input.open() as container:
            packets = Packets(container, source.video)
            for packet in packets:
                if packet.stream_index != source.video:
                    continue
                count += 1
                if (time := packet_time(packet)) is None:
                    continue
                if until is not None and time > source.origin + until:
                    break
                end = max(end, time)
                spaced = not points or time >= points[-1].time + _POINT_SPACING
                if (
                    spaced
                    and packet.is_keyframe
                    and packet.pos is not None
                    and source.container in JOINED_FORMATS
                ):
                    points.append(SeekPoint(time, packet.pos, packets.shift))
        return cls(tuple(points), end - source.origin or count / source.footage.rate, count)

    @classmethod
    def needed_for(cls, source: Source, time: Fraction | None) -> "Survey":
        """Enough of a survey to seek to `time`; most formats need none."""
        by_bytes = source.container in JOINED_FORMATS and not (source.indexed or source.input.is_pipe)
        return cls.of(source, time) if by_bytes and time is not None and time > 0 else cls()

    def near(self, source: Source, time: Fraction) -> "Survey":
        """Only what a reader that starts at `time` will try."""
        return Survey(tuple(point for point in self.points if point.time <= source.origin + time)[-64:])


def starts_before(
    source: Source, survey: Survey, time: Fraction, margin: Fraction
) -> Iterator[SeekPoint | None]:
    """Places to try, from `margin` before `time` to ever earlier ones. The last is None, the beginning."""
    if source.indexed and source.container in JOINED_FORMATS:
        margin += _LONGEST_GOP  # here a seek lands on any frame, and decoding waits for the next keyframe
    while time - margin > 0:
        wanted = source.origin + time - margin
        if source.indexed:
            yield SeekPoint(wanted)
        elif earlier := [point for point in survey.points if point.time <= wanted]:
            yield earlier[-1]
        margin = 4 * margin or Fraction(1)
    yield None


def packets_from(source: Source, container: InputContainer, time: Fraction, margin: Fraction) -> Packets:
    """Of all streams, from at least `margin` before `time`. From the beginning if the seek fails."""
    point = next(starts_before(source, Survey.needed_for(source, time), time, margin))
    with suppress(av.FFmpegError):
        return Packets(container, source.video, point)
    return Packets(container, source.video)
