"""Writing one caption channel as cues of text."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import cast

import av
from av.container import OutputContainer
from av.subtitles.codeccontext import SubtitleCodecContext
from av.subtitles.subtitle import AssSubtitle

from vidup.media.ffmpeg import new_packet
from vidup.media.tracks.captions.channels import Pair, PairReader
from vidup.media.tracks.carriers import Excerpt
from vidup.media.tracks.subtitles import ASS_FIELDS, ScreenCarrier

_TICKS_A_SECOND = 1000
_PLACEMENT = re.compile(rb"\{\\(an|pos)[^}]*\}")


class CaptionTrack(ScreenCarrier):
    def __init__(
        self, reader: PairReader, output: OutputContainer, excerpt: Excerpt, codec: str, channel: int
    ) -> None:
        self._decoder = cast(SubtitleCodecContext, av.CodecContext.create("cc_dec", "r"))
        self._decoder.options = {"real_time": "1", "pkt_timebase": f"1/{_TICKS_A_SECOND}"}
        self._decoder.open()
        super().__init__(output, excerpt, codec, self._decoder.subtitle_header)
        self.reader, self.channel = reader, channel
        self._keeps_placement = codec == "ass"
        self._first: Fraction | None = None

    def carry(self, packet: av.Packet | None) -> Iterator[av.Packet]:
        for pair in self.reader.pairs(packet):
            if (screen := self._screen_after(pair)) not in (None, self._screen):
                yield from self._show(screen or b"", pair.time)
        if self.reader.time is not None:
            yield from self._keep_up(self.reader.time)

    def flush(self) -> Iterator[av.Packet]:
        yield from self.carry(None)
        if self.reader.time is not None:
            yield from self._show(b"", self.reader.time)

    def _screen_after(self, pair: Pair) -> bytes | None:
        """The text on show, if the decoder reports a change."""
        # Padding keeps the decoder's clock going, by which it reports text that is typed on screen.
        packet = new_packet(b"\xfc" + (pair.data if pair.channel == self.channel else b"\x80\x80"))
        self._first = pair.time if self._first is None else self._first
        packet.pts = round((pair.time - self._first) * _TICKS_A_SECOND)
        try:
            parts = self._decoder.decode2(packet)
        except av.FFmpegError:
            self.lost_packets += 1
            return None
        if not parts:
            return None
        last = cast(AssSubtitle, parts[len(parts) - 1])
        text = last.ass.split(b",", ASS_FIELDS)[-1]
        if not self._keeps_placement:
            lines = _PLACEMENT.sub(b"", text).replace(rb"\h", b" ").split(rb"\N")
            text = rb"\N".join(line.strip() for line in lines)
        return text if last.dialogue.strip() else b""
