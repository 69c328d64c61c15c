"""Writing Y4M. vidup does it itself because PyAV cannot give FFmpeg's muxer a pixel aspect."""

from pathlib import Path

import av

from vidup.base.notes import Notes
from vidup.media.write.raw.one_rate import OneRate
from vidup.media.write.raw.raw_file import RawFileWriter
from vidup.media.write.settings import VideoSettings


class Y4MWriter(RawFileWriter):
    def __init__(self, path: Path | str, encoding: VideoSettings, notes: Notes) -> None:
        super().__init__(path, encoding)
        self._pace = OneRate(self._put, encoding, notes, may_drop=True)
        self._file.write(_y4m_header(encoding))

    def write(self, packet: av.Packet) -> None:
        self._pace.write(packet)

    def finish(self) -> None:
        self._pace.finish()
        super().finish()

    def _put(self, packet: av.Packet) -> None:
        self._file.write(b"FRAME\n")
        self._file.write(memoryview(packet))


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
