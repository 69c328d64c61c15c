"""Writing a still picture, or one for each frame, with the source's colour profile."""

import struct
import zlib
from pathlib import Path

import av

from vidup.base.notes import Notes
from vidup.media.numbering import Numbering
from vidup.media.write.raw.one_rate import OneRate
from vidup.media.write.raw.raw_file import RawFileWriter
from vidup.media.write.settings import VideoSettings


class StillWriter(RawFileWriter):
    def write(self, packet: av.Packet) -> None:
        self._file.write(_with_profile(bytes(packet), self._encoding))


class SequenceWriter:
    """Has the interface of Muxer. The pictures go into `folder`, numbered from 1."""

    def __init__(self, folder: Path, names: Numbering, encoding: VideoSettings, notes: Notes) -> None:
        self._folder, self._names, self._encoding = folder, names, encoding
        self.context = encoding.new_context()
        self.count = 0
        self._pace = OneRate(self._put, encoding, notes, may_drop=False)

    def write(self, packet: av.Packet) -> None:
        self._pace.write(packet)

    def finish(self) -> None:
        self._pace.finish()

    def close(self) -> None:
        pass

    def _put(self, packet: av.Packet) -> None:
        self.count += 1
        path = self._folder / self._names.name(self.count)
        path.write_bytes(_with_profile(bytes(packet), self._encoding))


def _with_profile(picture: bytes, encoding: VideoSettings) -> bytes:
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
