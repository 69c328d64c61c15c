"""Copying picture subtitles, which mostly have no duration: each stays until another replaces it."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from operator import add, mul
from typing import Literal, NamedTuple

import av
from av.container import OutputContainer
from av.stream import Disposition, Stream

from vidup.base.notes import clock_time, counted
from vidup.geometry import Size
from vidup.media.ffmpeg import codec_name, fraction, new_packet
from vidup.media.read.packets import packet_time
from vidup.media.tracks.carriers import Excerpt
from vidup.media.tracks.pictures.dvb import Dvb
from vidup.media.tracks.pictures.dvd import Dvd, recoloured
from vidup.media.tracks.pictures.format import DAMAGE, Format, Showing
from vidup.media.tracks.pictures.pgs import Pgs
from vidup.media.tracks.subtitles import LONGEST_WAIT, SubtitleCarrier
from vidup.picture.cropping import Box

PICTURE_CODECS = ("dvd_subtitle", "hdmv_pgs_subtitle", "dvb_subtitle")
_LONGEST_CHAIN = 64  # of displays that build on each other
_LARGEST_DISPLAY = 1 << 23  # bytes
_TRAILING = 1  # seconds by which a subtitle's packet may come after the picture of the same time


# What is known of a track's forced lines: it is to hold them alone, or another track repeats them.
ForcedLines = Literal["alone", "repeated"] | None


class _Display(NamedTuple):
    start: Fraction  # from the start of the excerpt
    end: Fraction | None
    data: bytes
    showing: Showing


class PictureSubtitleCopy(SubtitleCarrier):
    def __init__(
        self,
        source: Stream,
        output: OutputContainer,
        excerpt: Excerpt,
        picture: Size,
        crop: Box,
        forced_lines: ForcedLines = None,
        colours_at: Callable[[Fraction], tuple[int, ...] | None] | None = None,
    ) -> None:
        super().__init__(output.add_stream_from_template(source), output, excerpt)
        self._format: Format
        if codec_name(source) == "dvd_subtitle":
            assert source.codec_context and self.stream.codec_context
            self._format = dvd = Dvd(picture, crop, source.codec_context.extradata or b"")
            self.stream.codec_context.extradata = dvd.header
        else:
            self._format = (Dvb if codec_name(source) == "dvb_subtitle" else Pgs)(picture, crop)
        self._is_cropped = crop.size != picture
        self._needs_ends = isinstance(self._format, Dvd)  # without a length, players may not show it
        self._gathered, self._gathered_from = b"", Fraction(0)
        self._before_start: deque[_Display] = deque(maxlen=_LONGEST_CHAIN)
        self._open_ended: _Display | None = None
        self._now = Fraction(0)
        self._forced_lines, self._colours_at = forced_lines, colours_at
        self._is_marked_forced = bool(source.disposition & Disposition.forced)
        self._forced_at: list[Fraction] = []

    def warnings(self) -> list[str]:
        if self._forced_lines or self._is_marked_forced or not self._forced_at:
            return super().warnings()
        lines, first = counted(len(self._forced_at), "forced line"), clock_time(float(self._forced_at[0]))
        return [*super().warnings(), f"has {lines} from {first} on; many players show those only with it on"]

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        if (display := self._display(packet)) is None:
            return
        if display.start < 0:
            if display.showing.stands_alone:
                self._before_start.clear()
            self._before_start.append(display)
            return
        if display.start == 0 and display.showing.stands_alone:
            self._before_start.clear()
        yield from self._on_show_at_start()
        yield from self._written(display)

    def advance(self, now: Fraction) -> Iterator[av.Packet]:
        self._now = now
        if now > _TRAILING:
            yield from self._on_show_at_start()
        longest = max(LONGEST_WAIT / self._excerpt.stretch, Fraction(2 * _TRAILING))
        if (display := self._open_ended) and self._may_overlap and now - display.start > longest:
            yield from self._written(display._replace(start=now - _TRAILING))

    def flush(self) -> Iterator[av.Packet]:
        yield from self._on_show_at_start()
        yield from self._ended(self._now)

    def _display(self, packet: av.Packet) -> _Display | None:
        """The display that this packet completes, if any."""
        if not self._gathered:
            if (time := packet_time(packet)) is None:
                self.lost_packets += 1
                return None
            self._gathered_from = time - self._excerpt.start
        self._gathered += bytes(packet)
        if not self._format.is_whole(bytes(packet)) and len(self._gathered) < _LARGEST_DISPLAY:
            return None
        data, self._gathered, start = self._gathered, b"", self._gathered_from
        showing = Showing(False, True, None)
        with suppress(*DAMAGE):
            showing = self._format.showing(data)
            if (
                self._needs_ends
                and self._colours_at
                and (places := self._colours_at(start + self._excerpt.start))
            ):
                data = recoloured(data, places)
            data = self._format.cropped(data) if self._is_cropped else data
        if showing.forced and 0 <= start < self._excerpt.length:
            self._forced_at.append(start)
        stated = (packet.duration or 0) * fraction(packet.time_base)
        length = stated or (showing.lasts if self._needs_ends else None)
        return _Display(start, None if length is None else start + length, data, showing)

    def _on_show_at_start(self) -> Iterator[av.Packet]:
        displays = list(self._before_start)
        self._before_start.clear()
        if not displays or not displays[-1].showing.visible:
            return
        last = displays[-1]
        timed_out = last.showing.lasts is not None and last.start + last.showing.lasts <= 0
        if timed_out or (last.end is not None and last.end <= 0):
            return
        for start, _, data, showing in displays:
            with suppress(*DAMAGE):
                data = self._format.retimed(data, partial(add, start))
            yield from self._written(_Display(Fraction(0), last.end, data, showing))

    def _written(self, display: _Display) -> Iterator[av.Packet]:
        yield from self._ended(display.start)
        if self._forced_lines == "alone" and not display.showing.forced:
            return
        if display.end is None and self._needs_ends:
            self._open_ended = display
        elif ticks := self._within_excerpt(display.start, display.end or display.start):
            data = display.data
            if (stretch := self._excerpt.stretch) != 1:
                with suppress(*DAMAGE):
                    data = self._format.retimed(data, partial(mul, stretch))
            yield self._placed(new_packet(data), *ticks)

    def _ended(self, time: Fraction) -> Iterator[av.Packet]:
        if (display := self._open_ended) is not None:
            self._open_ended = None
            yield from self._written(display._replace(end=max(time, display.start)))
