"""Copying teletext, and writing one of its pages as cues of text."""

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

import av
from av.container import OutputContainer
from av.stream import Stream
from av.subtitles.codeccontext import SubtitleCodecContext

from vidup.media.files.listing import listed_codec
from vidup.media.read.packets import packet_time
from vidup.media.tracks.carriers import Excerpt
from vidup.media.tracks.subtitles import ScreenCarrier, SubtitleCarrier
from vidup.media.tracks.teletext.pages import PageReader

CODEC = "dvb_teletext"
_LONGEST_LEAD = 3  # seconds between a packet and the picture that it is sent with
_LONGEST_PAGE = 1  # seconds that the rows of one page take to arrive


def is_teletext(stream: Stream) -> bool:
    return listed_codec(stream) == CODEC


def _time_of(packet: av.Packet, excerpt: Excerpt, now: Fraction | None) -> Fraction | None:
    """In the excerpt. Broadcasters often give no time or a wrong one; a TV shows teletext as it arrives."""
    stamp = packet_time(packet)
    if stamp is None or (now is not None and abs(stamp - excerpt.start - now) > _LONGEST_LEAD):
        return now
    return stamp - excerpt.start


class TeletextCopy(SubtitleCarrier):
    def __init__(self, output: OutputContainer, excerpt: Excerpt) -> None:
        super().__init__(output.add_mux_stream(CODEC), output, excerpt)
        self._now: Fraction | None = None

    def advance(self, now: Fraction) -> Iterator[av.Packet]:
        self._now = now
        return iter(())

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        time = _time_of(packet, self._excerpt, self._now)
        if time is not None and (ticks := self._within_excerpt(time, time)):
            yield self._placed(packet, *ticks)


class TeletextPage(ScreenCarrier):
    def __init__(self, output: OutputContainer, excerpt: Excerpt, codec: str, page: int) -> None:
        plain = cast(SubtitleCodecContext, av.CodecContext.create("text", "r"))
        plain.open()
        super().__init__(output, excerpt, codec, plain.subtitle_header)
        self._reader = PageReader(page)
        self._now: Fraction | None = None

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        if (time := _time_of(packet, self._excerpt, self._now)) is not None:
            for since, lines in self._reader.read(bytes(packet), time):
                yield from self._show_lines(lines, since)

    def advance(self, now: Fraction) -> Iterator[av.Packet]:
        self._now = now if self._now is None else max(now, self._now)
        if self._reader.begun is None:
            yield from self._keep_up(now - _LONGEST_PAGE + self._excerpt.start)
        elif now - self._reader.begun > _LONGEST_PAGE:
            for since, lines in self._reader.ended():
                yield from self._show_lines(lines, since)

    def flush(self) -> Iterator[av.Packet]:
        for since, lines in self._reader.ended():
            yield from self._show_lines(lines, since)
        yield from self._show(b"", (self._now or 0) + self._excerpt.start)

    def _show_lines(self, lines: list[str], time: Fraction) -> Iterator[av.Packet]:
        if (screen := r"\N".join(lines).encode()) != self._screen:
            yield from self._show(screen, time + self._excerpt.start)
