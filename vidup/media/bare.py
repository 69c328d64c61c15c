"""Outputs that hold one video and nothing else: Y4M, and still pictures."""

import struct
import zlib
from fractions import Fraction
from pathlib import Path

import av

from vidup.media.encoding import Encoding
from vidup.notes import Notes
from vidup.outputs import PIPE


class BareWriter:
    """Has the interface of Muxer. Y4M is written here because PyAV cannot give its muxer a pixel aspect."""

    def __init__(self, path: Path | str, encoding: Encoding, notes: Notes) -> None:
        self._encoding, self._notes = encoding, notes
        self.context = encoding.new_context()
        self._file = open(1 if path == PIPE else path, "wb", closefd=path != PIPE)  # noqa: SIM115
        self._count, self._first = 0, Fraction(0)
        if encoding.container.kind == "y4m":
            self._file.write(_y4m_header(encoding))

    def write(self, packet: av.Packet) -> None:
        if self._encoding.container.kind == "still":
            self._file.write(_with_profile(bytes(packet), self._encoding))
            return
        time = (packet.pts or 0) * self._encoding.time_base
        self._first = self._first if self._count else time
        if abs((time - self._first) * self._encoding.rate - self._count) > 1:
            self._notes.warn("the source's variable frame timing is lost: Y4M has one frame rate")
        self._count += 1
        self._file.write(b"FRAME\n")
        self._file.write(memoryview(packet))

    def finish(self) -> None:
        self._file.close()

    def close(self) -> None:
        # Straight to the descriptor: flushing would wait on a stalled pipe, or fail again on a full disk.
        self._file.raw.close()


def _y4m_header(encoding: Encoding) -> bytes:
    pixels, rate, aspect = encoding.format, encoding.rate, encoding.shape.pixel_aspect
    if pixels.model == "grey":
        sampling = "mono" + ("" if pixels.depth == 8 else str(pixels.depth))
    else:
        sampling = pixels.name.removeprefix("yuv").lstrip("aj").removesuffix("le").removesuffix("p")
        if sampling == "420":
            sampling += {"center": "jpeg", "topleft": "paldv"}.get(encoding.chroma_location, "mpeg2")
        sampling += "alpha" if pixels.alpha else ""
    width, height = encoding.shape.size
    return (
        f"YUV4MPEG2 W{width} H{height} F{rate.numerator}:{rate.denominator} Ip"
        f" A{aspect.numerator}:{aspect.denominator} C{sampling}"
        f" XCOLORRANGE={'FULL' if encoding.full_range else 'LIMITED'}\n"
    ).encode()


def _with_profile(picture: bytes, encoding: Encoding) -> bytes:
    """Put the source's ICC profile after a PNG's header chunk or a JPEG's first marker."""
    profile = encoding.icc_profile
    if not profile:
        return picture
    if encoding.encoder == "png":
        chunk = b"iCCP" + b"icc\0\0" + zlib.compress(profile)
        return (
            picture[:33]
            + struct.pack(">I", len(chunk) - 4)
            + chunk
            + struct.pack(">I", zlib.crc32(chunk))
            + picture[33:]
        )
    parts = [profile[at : at + 65000] for at in range(0, len(profile), 65000)]
    segments = b"".join(
        struct.pack(">HH12sBB", 0xFFE2, len(part) + 16, b"ICC_PROFILE", number, len(parts)) + part
        for number, part in enumerate(parts, 1)
    )
    after_first = 4 + int.from_bytes(picture[4:6])
    return picture[:after_first] + segments + picture[after_first:]
