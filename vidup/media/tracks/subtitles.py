"""Carrying subtitles: copied, or as text of another kind. One on show at a cut is shortened."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, cast

import av
from av.container import OutputContainer
from av.stream import Stream
from av.subtitles.codeccontext import SubtitleCodecContext
from av.subtitles.subtitle import AssSubtitle, SubtitleSet

from vidup.geometry import Size
from vidup.media.ffmpeg import fraction
from vidup.media.read.packets import packet_time
from vidup.media.tracks.carriers import Carrier, Cut
from vidup.media.tracks.choose import codec_name

_TICK = Fraction(1, 1000)
_ASS_FIELDS = 8  # before the text of an event


class _Subtitles(Carrier):
    def __init__(self, stream: Stream, output: OutputContainer, cut: Cut) -> None:
        self.stream, self._cut, self._last = stream, cut, -1
        self._may_overlap = output.format.name in ("matroska", "webm")
        stream.time_base = _TICK

    def _showing(self, packet: av.Packet) -> tuple[int, int] | None:
        """From when to when in the output, in ticks; None if not at all."""
        if (time := packet_time(packet)) is None:
            self.lost_packets += 1
            return None
        start, length = time - self._cut.start, self._cut.length
        end = start + (packet.duration or 0) * fraction(packet.time_base)
        if (start < 0 and end <= 0) or (length is not None and start >= length):
            return None
        return max(round(start / _TICK), 0), round((end if length is None else min(end, length)) / _TICK)

    def _placed(self, packet: av.Packet, start: int, end: int) -> av.Packet:
        packet.stream, packet.time_base = self.stream, _TICK
        packet.pts = packet.dts = self._last = max(start, self._last + (not self._may_overlap))
        packet.duration = max(0, end - self._last)
        return packet


class SubtitleCopy(_Subtitles):
    def __init__(self, source: Stream, output: OutputContainer, cut: Cut, picture: Size) -> None:
        super().__init__(output.add_stream_from_template(source), output, cut)
        header = source.codec_context.extradata or b""
        if codec_name(source) == "dvd_subtitle" and b"size:" not in header:
            # Without its own size, a player would place it as if drawn for the enlarged picture.
            self.stream.codec_context.extradata = f"size: {picture}\n".encode() + header

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        if showing := self._showing(packet):
            yield self._placed(packet, *showing)


class _Cue(NamedTuple):
    start: int
    end: int
    event: bytes  # as ASS, in which FFmpeg passes all text


class SubtitleTranscode(_Subtitles):
    """MP4 shows one cue at a time, so there cues that overlap are cut at each change and joined."""

    def __init__(self, source: Stream, output: OutputContainer, cut: Cut, codec: str) -> None:
        super().__init__(output.add_stream(codec), output, cut)
        self._decoder = cast(SubtitleCodecContext, source.codec_context)
        self._decoder.open(strict=False)
        self._encoder = cast(SubtitleCodecContext, self.stream.codec_context)
        self._encoder.subtitle_header, self._encoder.time_base = self._decoder.subtitle_header, _TICK
        self._on_show: list[_Cue] = []

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        if not (showing := self._showing(packet)):
            return
        try:
            parts = self._decoder.decode2(packet) or ()
        except av.FFmpegError:
            self.lost_packets += 1
            return
        # MP4 fills its pauses with empty cues.
        cues = [
            _Cue(*showing, part.ass)
            for part in parts
            if isinstance(part, AssSubtitle) and part.dialogue.strip()
        ]
        if self._may_overlap:
            yield from map(self._encoded, cues)
        else:
            yield from self._joined_until(showing[0])
            self._on_show += cues

    def flush(self) -> Iterator[av.Packet]:
        return self._joined_until(max((cue.end for cue in self._on_show), default=0))

    def _joined_until(self, time: int) -> Iterator[av.Packet]:
        while self._on_show and (start := self._on_show[0].start) < time:
            end = min(time, *(cue.end for cue in self._on_show))
            first, *others = (cue.event for cue in self._on_show)
            texts = (event.split(b",", _ASS_FIELDS)[-1] for event in others)
            if end > start:
                yield self._encoded(_Cue(start, end, rb"{\r}\N".join([first, *texts])))
            self._on_show = [cue._replace(start=max(start, end)) for cue in self._on_show if cue.end > end]

    def _encoded(self, cue: _Cue) -> av.Packet:
        packet = self._encoder.encode_subtitle(SubtitleSet.create(cue.event, 0, cue.end - cue.start))
        return self._placed(packet, cue.start, cue.end)
