"""Writing an animated GIF. FFmpeg's muxer could not join chunks, each of which starts with a header."""

import struct
from fractions import Fraction
from pathlib import Path

import av

from vidup.media.ffmpeg import add_input, new_graph
from vidup.media.write.raw.one_rate import frames_before
from vidup.media.write.raw.raw_file import RawFileWriter
from vidup.media.write.settings import VideoSettings

_SHORTEST_DELAY = 2  # hundredths of a second; browsers slow anything shorter down to ten
_LONGEST_DELAY = 0xFFFF
_LOOP_FOR_EVER = b"\x21\xff\x0bNETSCAPE2.0\x03\x01\x00\x00\x00"
_SCREEN_HEADER = 13  # bytes
_END = b";"


def with_palette(image: av.VideoFrame, transparent: bool) -> av.VideoFrame:
    """The picture in the 256 colours that suit it best. The dither is ordered, so that it does not crawl."""
    graph = new_graph()
    copies = graph.add("split")
    palette = graph.add("palettegen", f"stats_mode=single:reserve_transparent={transparent:d}")
    mapped = graph.add("paletteuse", "new=1:dither=bayer:bayer_scale=4")
    add_input(graph, image).link_to(copies)
    copies.link_to(mapped, 0, 0)
    copies.link_to(palette, 1, 0)
    palette.link_to(mapped, 0, 1)
    mapped.link_to(graph.add("buffersink"))
    graph.configure()
    image.pts = 0
    graph.push(image)
    graph.push(None)
    return graph.vpull()


class GifWriter(RawFileWriter):
    """A frame's delay lasts until the next frame, so each waits for that one."""

    def __init__(self, path: Path, encoding: VideoSettings) -> None:
        super().__init__(path, encoding)
        self._file.write(b"GIF89a" + struct.pack("<HHBBB", *encoding.raster.size, 0x70, 0, 0))
        self._file.write(_LOOP_FOR_EVER)
        self._held: bytes | None = None
        self._written_to = self._end = 0  # in hundredths of a second

    def write(self, packet: av.Packet) -> None:
        start = packet.pts or 0
        if self._held is None and not frames_before(packet, self._encoding):  # else it fills the late start
            self._written_to = self._hundredths(start)
        self._write_held(self._hundredths(start))
        self._held = _without_header(bytes(packet))
        self._end = self._hundredths(start + (packet.duration or 0))

    def finish(self) -> None:
        self._write_held(self._end)
        self._file.write(_END)
        super().finish()

    def _hundredths(self, ticks: int) -> int:
        return int(ticks * self._encoding.time_base * 100 + Fraction(1, 2))

    def _write_held(self, until: int) -> None:
        if self._held is not None:
            delay = min(max(until - self._written_to, _SHORTEST_DELAY), _LONGEST_DELAY)
            self._written_to += delay
            # A frame starts with its graphic control extension, which has the delay in bytes 4 and 5.
            self._file.write(self._held[:4] + struct.pack("<H", delay) + self._held[6:])


def _without_header(frame: bytes) -> bytes:
    if not frame.startswith(b"GIF89a"):
        return frame
    flags = frame[10]
    palette = 3 * 2 ** ((flags & 7) + 1) if flags & 0x80 else 0
    return frame[_SCREEN_HEADER + palette :]
