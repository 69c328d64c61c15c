"""The stretches of a video that show a blank screen: from samples of its packets, or from every frame."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf

import av

from vidup.analysis.blanks import Kind, Screen, is_new_noise, screen_in
from vidup.base.clock import Span
from vidup.media.ffmpeg import fraction
from vidup.media.read.decode import Picture, decoder_for
from vidup.media.read.probe import Source
from vidup.media.read.reader import VideoReader
from vidup.media.read.unpack import as_coded, upright

_SPACING = 0.39  # seconds between samples
_LONG_GROUP = 1.1  # seconds between keyframes, in which a blank could hide
_MOST_HELD = 300  # packets, where their times do not advance
_DRIFT = 3  # levels; a fade goes further
_FROZEN = 0.3  # seconds after which snow that does not change is a texture


@dataclass(frozen=True)
class Piece:
    kind: Kind | None  # None is picture
    start: float
    end: float
    has_words: bool = False  # in every frame

    def going_on_in(self, later: "Piece") -> "Piece":
        return Piece(self.kind, self.start, later.end, self.has_words and later.has_words)


class Pieces:
    """Joins frames or samples that show the same."""

    def __init__(self, source: Source) -> None:
        self.found: list[Piece] = []
        self._source, self._level = source, 0.0
        self._changed: tuple[float, Screen] | None = None  # when snow last did

    def add(self, picture: Picture) -> None:
        """It is taken to last until the next one."""
        source, time, end = self._source, float(picture.time), float(picture.time + picture.duration)
        screen = screen_in(upright(as_coded(picture, source), source), source.footage.levels.zero("luma"))
        kind = screen.kind if screen else None
        if (since := self._frozen_since(screen, time)) is not None:
            kind, time = None, since
        level = screen.level if screen and kind not in (None, "snow") else 0.0
        piece = Piece(kind, time, end, bool(screen and screen.has_words))
        if self.found and self.found[-1].kind == kind and abs(level - self._level) <= _DRIFT:
            self.found[-1] = self.found[-1].going_on_in(piece)
            return
        if self.found:
            last = self.found.pop()
            self.found += [replace(last, end=time)] if last.start < time else []
        self.found.append(piece)
        self._level = level

    def _frozen_since(self, screen: Screen | None, time: float) -> float | None:
        if screen is None or screen.kind != "snow":
            self._changed = None
            return None
        if self._changed is None or is_new_noise(self._changed[1].means, screen.means):
            self._changed = time, screen
        return self._changed[0] if time - self._changed[0] > _FROZEN else None


def every_frame(reader: VideoReader, span: Span) -> list[Piece]:
    pieces = Pieces(reader.source)
    with closing(reader.pictures(span, 0)) as pictures:
        for picture in pictures:
            if picture.time in span:
                pieces.add(picture)
    return pieces.found


class Samples:
    """Give it every packet of the video in order. It decodes only keyframes, unless they are far apart."""

    def __init__(self, source: Source, stream: av.VideoStream) -> None:
        self.pieces = Pieces(source)
        self._source, self._decoder, self._tick = source, decoder_for(stream), fraction(stream.time_base)
        # These may have each field of a keyframe in a packet of its own.
        self._packets_a_picture = 2 if source.codec in ("h264", "hevc") else 1
        if self._packets_a_picture == 2:
            self._decoder.skip_frame = "NONREF"
        self._held: list[av.Packet] = []  # since the keyframe
        self._due = self._long_from = -inf
        self._is_due = self._is_decoding = False

    def see(self, packet: av.Packet, time: float) -> None:
        if packet.is_keyframe:
            self.finish()
            self._held, self._long_from = [], time + _LONG_GROUP
        if packet.pts is None:
            packet.pts = round((self._source.origin + time) / self._tick)
        self._held.append(packet)
        self._is_due = time >= self._due
        if self._is_decoding or time > self._long_from or len(self._held) > _MOST_HELD:
            self._decode(self._held)
            self._held, self._is_due = [], False

    def finish(self) -> None:
        """End a group of pictures."""
        if self._is_due:
            self._due = -inf
            self._decode(self._held[: self._packets_a_picture])
        if self._is_decoding:
            self._decode([None])
            self._decoder.flush_buffers()
        self._is_due = self._is_decoding = False

    def _decode(self, packets: list[av.Packet] | list[None]) -> None:
        self._is_decoding = True
        for image in self._images(packets):
            time = (image.pts or 0) * self._tick - self._source.origin
            if time >= self._due and not image.is_corrupt:
                self._due = float(time) + _SPACING
                self.pieces.add(Picture(image, None, Fraction(1), 1 / self._source.footage.rate, time=time))

    def _images(self, packets: list[av.Packet] | list[None]) -> Iterator[av.VideoFrame]:
        for packet in packets:
            with suppress(av.FFmpegError, EOFError):  # the conversion tells of damage
                yield from self._decoder.decode(packet)
