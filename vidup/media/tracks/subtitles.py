"""Carrying subtitles: copied, or as text of another kind. Each is clipped to the excerpt."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, cast

import av
from av.container import OutputContainer
from av.stream import Stream
from av.subtitles.codeccontext import SubtitleCodecContext
from av.subtitles.subtitle import AssSubtitle, SubtitleSet

from vidup.base.notes import counted
from vidup.media.ffmpeg import codec_name, fraction
from vidup.media.read.packets import packet_time
from vidup.media.tracks.carriers import Carrier, Excerpt

_TICK = Fraction(1, 1000)
# Seconds. A cue whose end is not known is written when it ends, and the muxer waits ten for that. Any
# later, it would lie too far into a Matroska file for players to meet it in time, so it is split.
LONGEST_WAIT = 8
ASS_FIELDS = 8  # before the text of an event
# Cues that are joined into one. More fit on no screen, and the track would grow as their square.
_MOST_AT_ONCE = 16
_DRAWING = re.compile(rb"\{[^}]*\\p[1-9]")  # the text of such an ASS event is the points of a shape


class SubtitleCarrier(Carrier):
    def __init__(self, stream: Stream, output: OutputContainer, excerpt: Excerpt) -> None:
        self.stream, self._excerpt, self._last = stream, excerpt, -1
        self._may_overlap = output.format.name in ("matroska", "webm", "ass", "srt")
        if output.format.name == "mpegts":
            self._last = 0  # FFmpeg cannot read a DVB subtitle back whose time is exactly zero
        stream.time_base = _TICK

    def _showing(self, packet: av.Packet) -> tuple[int, int] | None:
        """From when to when in the output, in ticks; None if not at all."""
        if (time := packet_time(packet)) is None:
            self.lost_packets += 1
            return None
        start = time - self._excerpt.start
        return self._within_excerpt(start, start + (packet.duration or 0) * fraction(packet.time_base))

    def _within_excerpt(self, start: Fraction, end: Fraction) -> tuple[int, int] | None:
        length = self._excerpt.length
        if (start < 0 and end <= 0) or start >= length:
            return None
        tick = _TICK / self._excerpt.stretch
        return max(round(start / tick), 0), round(min(end, length) / tick)

    def _placed(self, packet: av.Packet, start: int, end: int) -> av.Packet:
        packet.stream, packet.time_base = self.stream, _TICK
        packet.pts = packet.dts = self._last = max(start, self._last + (not self._may_overlap))
        packet.duration = max(0, end - self._last)
        return packet


class SubtitleCopy(SubtitleCarrier):
    def __init__(self, source: Stream, output: OutputContainer, excerpt: Excerpt) -> None:
        super().__init__(output.add_stream_from_template(source), output, excerpt)

    def carry(self, packet: av.Packet) -> Iterator[av.Packet]:
        if showing := self._showing(packet):
            yield self._placed(packet, *showing)


class Cue(NamedTuple):
    start: int
    end: int
    event: bytes  # as ASS, in which FFmpeg passes all text
    was_shown: bool = False


class TextCarrier(SubtitleCarrier):
    def __init__(
        self, output: OutputContainer, excerpt: Excerpt, codec: str, ass_header: bytes | None
    ) -> None:
        super().__init__(output.add_stream(codec), output, excerpt)
        self._encoder = cast(SubtitleCodecContext, self.stream.codec_context)
        self._encoder.subtitle_header, self._encoder.time_base = ass_header, _TICK

    def _encoded(self, cue: Cue) -> av.Packet:
        packet = self._encoder.encode_subtitle(SubtitleSet.create(cue.event, 0, cue.end - cue.start))
        return self._placed(packet, cue.start, cue.end)


class ScreenCarrier(TextCarrier):
    """Each state of a screen of text becomes a cue. Times are on the input's clock."""

    _screen, _since = b"", Fraction(0)

    def _show(self, screen: bytes, time: Fraction) -> Iterator[av.Packet]:
        ticks = self._within_excerpt(self._since - self._excerpt.start, time - self._excerpt.start)
        if self._screen and ticks and ticks[1] > ticks[0]:
            # Players drop an event whose reading order they have met before.
            yield self._encoded(Cue(*ticks, b"%d,0,Default,,0,0,0,,%b" % (ticks[0], self._screen)))
        self._screen, self._since = screen, max(time, self._since) if self._screen else time

    def _keep_up(self, now: Fraction) -> Iterator[av.Packet]:
        if self._may_overlap and (now - self._since) * self._excerpt.stretch > LONGEST_WAIT:
            yield from self._show(self._screen, now)


class SubtitleTranscode(TextCarrier):
    """MP4 shows one cue at a time, so there cues that overlap are split at each change and joined."""

    def __init__(self, source: Stream, output: OutputContainer, excerpt: Excerpt, codec: str) -> None:
        self._decoder = cast(SubtitleCodecContext, source.codec_context)
        self._decoder.open(strict=False)
        super().__init__(output, excerpt, codec, self._decoder.subtitle_header)
        self._on_show: list[Cue] = []
        self._is_saved_whole = codec_name(source) == "ass"  # beside the output, for its styling
        self._cut_short = self._never_shown = 0

    def warnings(self) -> list[str]:
        crowded = f"shows at most {_MOST_AT_ONCE} lines at once, so the oldest end early"
        return [crowded] if self._cut_short else []

    def shortfalls(self) -> list[str]:
        if not self._never_shown or self._is_saved_whole:
            return super().shortfalls()
        lost = f"lacks {counted(self._never_shown, 'line')}, as over {_MOST_AT_ONCE} begin at once"
        return [*super().shortfalls(), f"{lost}; a .mkv keeps all"]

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
            Cue(*showing, part.ass)
            for part in parts
            if isinstance(part, AssSubtitle) and part.dialogue.strip() and not _DRAWING.search(part.ass)
        ]
        if self._may_overlap:
            yield from map(self._encoded, cues)
        else:
            yield from self._joined_until(showing[0])
            self._on_show += cues
            self._make_room()

    def flush(self) -> Iterator[av.Packet]:
        return self._joined_until(max((cue.end for cue in self._on_show), default=0))

    def _make_room(self) -> None:
        while len(self._on_show) > _MOST_AT_ONCE:
            self._cut_short += 1
            if not self._on_show.pop(0).was_shown:
                self._never_shown += 1

    def _joined_until(self, time: int) -> Iterator[av.Packet]:
        while self._on_show and (start := self._on_show[0].start) < time:
            end = min(time, *(cue.end for cue in self._on_show))
            first, *others = (cue.event for cue in self._on_show)
            texts = (event.split(b",", ASS_FIELDS)[-1] for event in others)
            if end > start:
                yield self._encoded(Cue(start, end, rb"{\r}\N".join([first, *texts])))
            staying = (cue for cue in self._on_show if cue.end > end)
            self._on_show = [cue._replace(start=max(start, end), was_shown=True) for cue in staying]
