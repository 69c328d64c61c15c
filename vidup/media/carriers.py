"""Carrying a track's packets to the output: copied, or as text subtitles of another kind."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import av
from av.container import OutputContainer
from av.stream import Stream
from av.subtitles.codeccontext import SubtitleCodecContext

from vidup.geometry import Size
from vidup.media.ffmpeg import fraction
from vidup.media.packets import packet_time
from vidup.media.tracks import codec_name


@dataclass(frozen=True)
class Cut:
    """The part of the input that the output holds, on the input's own clock."""

    start: Fraction
    length: Fraction | None
    lead_in: Fraction  # how much sound from before the start may stay, for a decoder to warm up on


class Carrier:
    """Carries one track into `self.stream`."""

    stream: Stream
    lost_packets = 0

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        raise NotImplementedError

    def flush(self) -> Iterator[av.Packet]:
        return iter(())


class AudioCopy(Carrier):
    def __init__(self, source: av.AudioStream, output: OutputContainer, cut: Cut, overlaps: bool) -> None:
        """With `overlaps`, a step back in time is a splice, and the sound under it goes."""
        self.stream, self._cut, self._overlaps = output.add_stream_from_template(source), cut, overlaps
        self._rate = source.codec_context.sample_rate
        self.stream.time_base = Fraction(1, self._rate)
        self._frame_size = source.codec_context.frame_size
        # Matroska rounds times to a millisecond; passed on, that would be jitter in the sample clock.
        self._rounding = round(fraction(source.time_base) * self._rate * Fraction(3, 2))
        self._last: int | None = None
        self._next: int | None = None

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        cut, time = self._cut, packet_time(packet)
        length = round((packet.duration or 0) * fraction(packet.time_base) * self._rate)
        if abs(length - self._frame_size) <= self._rounding:
            length = self._frame_size
        start = None if time is None else round((time - cut.start) * self._rate)
        if start is None or (self._next is not None and abs(start - self._next) <= self._rounding):
            start = self._next if self._next is not None else round(-cut.start * self._rate)
        self._next = start + length
        if start < -cut.lead_in * self._rate or (cut.length is not None and start >= cut.length * self._rate):
            return
        if self._last is not None and start <= self._last:
            if self._overlaps:
                return
            start = self._last + 1
        self._last = start
        packet.stream = self.stream
        packet.time_base = Fraction(1, self._rate)
        packet.pts = packet.dts = start
        packet.duration = length
        yield packet


class Subtitles(Carrier):
    """Copies subtitles, or converts text ones to `codec`. One that is on show at the cut is shortened."""

    _TICK = Fraction(1, 1000)

    def __init__(self, source: Stream, output: OutputContainer, cut: Cut, codec: str, picture: Size) -> None:
        self._cut, self._last = cut, -1
        self._overlap_allowed = output.format.name in ("matroska", "webm")
        decoder = source.codec_context
        assert isinstance(decoder, SubtitleCodecContext)
        self._decoder = decoder if codec else None
        if codec:
            decoder.open(strict=False)
            self.stream = output.add_stream(codec)
            assert isinstance(self.stream.codec_context, SubtitleCodecContext)
            self.stream.codec_context.subtitle_header = decoder.subtitle_header
            self.stream.codec_context.time_base = self._TICK
        else:
            self.stream = output.add_stream_from_template(source)
            header = decoder.extradata or b""
            if codec_name(source) == "dvd_subtitle" and b"size:" not in header:
                # Without its own size, a player would place it as if drawn for the enlarged picture.
                self.stream.codec_context.extradata = f"size: {picture}\n".encode() + header
        self.stream.time_base = self._TICK

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        if (time := packet_time(packet)) is None:
            self.lost_packets += 1
            return
        start = time - self._cut.start
        end = start + (packet.duration or 0) * fraction(packet.time_base)
        if self._cut.length is not None:
            if start >= self._cut.length:
                return
            end = min(end, self._cut.length)
        if start < 0 and end <= 0:
            return
        carried = self._converted(packet) if self._decoder else packet
        if carried is not None:
            carried.stream = self.stream
            carried.time_base = self._TICK
            first = max(round(start / self._TICK), self._last + (not self._overlap_allowed), 0)
            carried.pts = carried.dts = self._last = first
            carried.duration = max(0, round(end / self._TICK) - first)
            yield carried

    def _converted(self, packet: av.Packet) -> av.Packet | None:
        encoder = self.stream.codec_context
        assert self._decoder and isinstance(encoder, SubtitleCodecContext)
        with suppress(av.FFmpegError):
            subtitle = self._decoder.decode2(packet)
            # MP4 fills the pauses with empty cues.
            shown = subtitle is not None and any(getattr(part, "dialogue", b"").strip() for part in subtitle)
            return encoder.encode_subtitle(subtitle) if subtitle and shown else None
        self.lost_packets += 1
        return None
