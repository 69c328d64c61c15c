"""Copying a further video track, such as a second angle, as it is."""

from collections.abc import Iterator

import av
from av.container import OutputContainer

from vidup.media.ffmpeg import fraction
from vidup.media.read.packets import packet_time
from vidup.media.tracks.carriers import Carrier, Excerpt


class VideoCopy(Carrier):
    """An excerpt begins at the keyframe before its start."""

    def __init__(self, source: av.VideoStream, output: OutputContainer, excerpt: Excerpt) -> None:
        self.stream, self._excerpt = output.add_stream_from_template(source, opaque=True), excerpt
        self._opening: list[av.Packet] = []
        self._has_begun = False

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        if (shown := packet_time(packet)) is None:
            self.lost_packets += 1
            return
        tick = fraction(packet.time_base)
        if (shown if packet.dts is None else packet.dts * tick) - self._excerpt.start >= self._excerpt.length:
            return
        is_early = shown < self._excerpt.start and not self._has_begun
        if packet.is_keyframe and shown <= self._excerpt.start:
            self._opening.clear()
        shift, stretch = round(self._excerpt.start / tick), self._excerpt.stretch
        packet.stream, packet.pts = self.stream, round((round(shown / tick) - shift) * stretch)
        packet.dts = None if packet.dts is None else round((packet.dts - shift) * stretch)
        packet.duration = round((packet.duration or 0) * stretch)
        if packet.is_keyframe or self._opening or self._has_begun:
            self._opening.append(packet)
        if self._opening and not is_early:
            due, self._opening, self._has_begun = self._opening, [], True
            yield from due
