"""Writing Y4M. vidup does it itself because PyAV cannot give FFmpeg's muxer a pixel aspect."""

from fractions import Fraction
from pathlib import Path

import av

from vidup.base.notes import Notes, counted
from vidup.media.write.raw_file import RawFileWriter
from vidup.media.write.settings import VideoSettings

# In frames. A frame stays in the next place unless it is further than this from its own time,
# so timestamps that only jitter cause no repeats.
_LEEWAY = Fraction(3, 4)


class Y4MWriter(RawFileWriter):
    """Y4M has one rate and no timestamps, so frames are repeated or dropped to keep each at its time."""

    def __init__(self, path: Path | str, encoding: VideoSettings, notes: Notes) -> None:
        super().__init__(path, encoding)
        self._notes, self._first = notes, 0
        self._last: av.Packet | None = None
        self._written = self._repeated = self._dropped = 0
        self._file.write(_y4m_header(encoding))

    def write(self, packet: av.Packet) -> None:
        ticks = packet.pts or 0
        if self._last is None:
            self._first = ticks
        self._repeat_until(ticks)
        self._last = packet
        if self._frames_until(ticks) < -_LEEWAY:
            self._dropped += 1
        else:
            self._put(packet)

    def finish(self) -> None:
        if self._last is not None:
            self._repeat_until((self._last.pts or 0) + (self._last.duration or 0))
        changes = {"repeated": self._repeated, "dropped": self._dropped}
        if done := " and ".join(
            f"{counted(count, 'frame')} {how}" for how, count in changes.items() if count
        ):
            rate = f"{float(self._encoding.rate):.5g}"
            self._notes.warn(
                f"variable frame timing is lost: Y4M has one rate, {rate} fps; {done} to keep time"
            )
        super().finish()

    def _frames_until(self, ticks: int) -> Fraction:
        return (ticks - self._first) * self._encoding.time_base * self._encoding.rate - self._written

    def _repeat_until(self, ticks: int) -> None:
        while self._last is not None and self._frames_until(ticks) > _LEEWAY:
            self._put(self._last)
            self._repeated += 1

    def _put(self, packet: av.Packet) -> None:
        self._file.write(b"FRAME\n")
        self._file.write(memoryview(packet))
        self._written += 1


def _y4m_header(encoding: VideoSettings) -> bytes:
    pixels, rate, aspect = encoding.format, encoding.rate, encoding.raster.pixel_aspect
    if pixels.model == "grey":
        sampling = "mono" + ("" if pixels.depth == 8 else str(pixels.depth))
    else:
        sampling = pixels.name.removeprefix("yuv").lstrip("aj").removesuffix("le").removesuffix("p")
        if sampling == "420":
            sampling += {"center": "jpeg", "topleft": "paldv"}.get(encoding.chroma_location, "mpeg2")
        sampling += "alpha" if pixels.alpha else ""
    width, height = encoding.raster.size
    return (
        f"YUV4MPEG2 W{width} H{height} F{rate.numerator}:{rate.denominator} Ip"
        f" A{aspect.numerator}:{aspect.denominator} C{sampling}"
        f" XCOLORRANGE={'FULL' if encoding.full_range else 'LIMITED'}\n"
    ).encode()
