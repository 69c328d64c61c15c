"""A finished chunk as one file: its packets, a JSON description, that one's length, and a checksum."""

import hashlib
import json
import os
import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from vidup.base.process import give_back_memory
from vidup.jobs.chunked.migration import migrated_tally
from vidup.media.write.encoder import Encoder
from vidup.media.write.settings import VideoSettings
from vidup.media.write.stored_packets import Entry, store
from vidup.results.tally import Enlarged, Tally

_LENGTH = struct.Struct("<Q")
_CHECKSUM = struct.Struct("<I")


@dataclass(frozen=True)
class Description:
    entries: list[Entry]
    tally: Tally
    headers: str  # a digest of the codec's headers, which all chunks of a file must share
    is_last: bool  # it reaches to the end of the output, however long that makes it


def headers_digest(extradata: bytes | None) -> str:
    return hashlib.sha256(extradata or b"").hexdigest()[:16]


class ChunkWriter:
    """Encodes frames with an encoder of its own, so the chunk starts on a keyframe and needs no other."""

    def __init__(self, file: BinaryIO, encoding: VideoSettings) -> None:
        self._file, self._checksum = file, 0
        self._encoder = Encoder(encoding.new_context(), encoding)
        self._headers = headers_digest(self._encoder.context.extradata)
        self._entries: list[Entry] = []
        self.tally = Tally()

    def add(self, enlarged: Enlarged) -> None:
        self._keep(self._encoder.encode(enlarged.frame))
        self.tally.add(enlarged)

    def finish(self, is_last: bool) -> None:
        self._keep(self._encoder.flush())
        del self._encoder  # its memory is needed for the next chunk's
        give_back_memory()
        described = {
            "packets": self._entries,
            "tally": self.tally.stored(),
            "headers": self._headers,
            "is_last": is_last,
        }
        text = json.dumps(described).encode()
        self._write(text + _LENGTH.pack(len(text)))
        self._file.write(_CHECKSUM.pack(self._checksum))

    def _keep(self, packets: Iterable[Any]) -> None:
        for entry, data in map(store, packets):
            self._entries.append(entry)
            self._write(data)

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        self._checksum = zlib.crc32(data, self._checksum)


def is_intact(path: Path) -> bool:
    checksum, left = 0, path.stat().st_size - _CHECKSUM.size
    if left < _LENGTH.size:
        return False
    with path.open("rb") as file:
        while block := file.read(min(left, 1 << 20)):
            checksum, left = zlib.crc32(block, checksum), left - len(block)
        return file.read() == _CHECKSUM.pack(checksum)


def read_description(path: Path) -> Description:
    with path.open("rb") as file:
        end = file.seek(-_LENGTH.size - _CHECKSUM.size, os.SEEK_END)
        (length,) = _LENGTH.unpack(file.read(_LENGTH.size))
        file.seek(end - length)
        described = json.loads(file.read(length))
    entries = [Entry(*entry) for entry in described["packets"]]
    tally = Tally.from_stored(migrated_tally(described["tally"]))
    return Description(entries, tally, described["headers"], described["is_last"])
