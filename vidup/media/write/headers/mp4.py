"""Amending the header of an MP4 or MOV file, without moving any of its media."""

import io
import struct
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, NamedTuple

from vidup.errors import VidupError

_ENABLED = 1
_SUBTITLE_HANDLERS = (b"sbtl", b"subp", b"text", b"subt", b"clcp")
_BEFORE_CHILDREN = {b"meta": 4, b"stsd": 8}  # bytes
_ENGLISH = 0x15C7
# For each muxer, a tag that is of no other use, and the boxes that FFmpeg puts it in.
_PLACEHOLDERS = {
    "mp4": ("encoding_tool", (b"udta", b"meta", b"ilst", b"\xa9too")),
    "mov": ("xmp", (b"udta", b"XMP_")),
}


class Additions(NamedTuple):
    """Boxes that FFmpeg does not write, or only in place of the usual tags and the cover art."""

    muxer: str
    tags: Mapping[str, str]  # they go where phones put theirs
    place: str | None
    stereo_mode: int | None

    def placeholder(self) -> dict[str, str]:
        """A tag that keeps their room in the header."""
        room = sum(map(len, self._boxes()))
        return {_PLACEHOLDERS[self.muxer][0]: " " * room} if room else {}

    def write(self, path: Path) -> None:
        if not self.placeholder():
            return
        tags, place, stereo = self._boxes()
        with path.open("rb+") as file:
            start, end = next(_boxes(file, (0, path.stat().st_size), b"moov"))
            header = _changed(_read(file, start, end - start), _PLACEHOLDERS[self.muxer][1], None)
            header = _changed(header, (b"udta",), lambda content: content + place)
            header = _changed(
                header,
                (b"trak", b"mdia", b"minf", b"stbl", b"stsd"),
                lambda content: _box(content[4:8], content[8:] + stereo),  # the video is the first track
            )
            if (spare := end - start - len(header) - len(tags) - 8) < 0:
                raise VidupError("FFmpeg left no room for the output's tags; try a .mkv")
            file.seek(start)
            file.write(header + tags + _box(b"free", bytes(spare)))

    def _boxes(self) -> tuple[bytes, bytes, bytes]:
        place = stereo = b""
        # Android reads the place from this box alone, and FFmpeg writes it only in MOV.
        if self.place and self.muxer == "mp4":
            place = _box(b"\xa9xyz", struct.pack(">HH", len(self.place), _ENGLISH) + self.place.encode())
        if self.stereo_mode:
            stereo = _box(b"st3d", self.stereo_mode.to_bytes(5))
        return _keyed(self.tags) if self.tags else b"", place, stereo


def _keyed(tags: Mapping[str, str]) -> bytes:
    """QuickTime's tags of any name: first the names, and then each text under its name's number."""
    names = b"".join(_box(b"mdta", name.encode(errors="replace")) for name in tags)
    texts = (
        _box(b"data", struct.pack(">II", 1, 0) + text.encode(errors="replace")) for text in tags.values()
    )
    items = b"".join(_box(number.to_bytes(4), text) for number, text in enumerate(texts, 1))
    handler = _box(b"hdlr", bytes(8) + b"mdta" + bytes(13))
    return _box(b"meta", handler + _box(b"keys", len(tags).to_bytes(8) + names) + _box(b"ilst", items))


def _changed(boxes: bytes, path: tuple[bytes, ...], change: Callable[[bytes], bytes] | None) -> bytes:
    """With the content of the first box at this path changed. Without a `change`, that box is removed."""
    name = path[0]
    for start, end in _boxes(io.BytesIO(boxes), (0, len(boxes)), name):
        inner = start + _BEFORE_CHILDREN.get(name, 0)
        if path[1:]:
            box = _box(name, boxes[start:inner] + _changed(boxes[inner:end], path[1:], change))
        else:
            box = _box(name, boxes[start:inner] + change(boxes[inner:end])) if change else b""
        return boxes[: start - 8] + box + boxes[end:]
    return boxes


def _box(name: bytes, content: bytes) -> bytes:
    return (len(content) + 8).to_bytes(4) + name + content


def turn_off_subtitles(path: Path) -> None:
    """FFmpeg turns on the first track of every kind."""
    with path.open("rb+") as file:
        whole = 0, path.stat().st_size
        for track in list(_boxes(file, whole, b"moov", b"trak")):
            handlers = [_read(file, start + 8, 4) for start, _ in _boxes(file, track, b"mdia", b"hdlr")]
            start, end = next(_boxes(file, track, b"tkhd"), (0, 0))
            if any(handler in _SUBTITLE_HANDLERS for handler in handlers) and (flags_at := start + 3) < end:
                flags = _read(file, flags_at, 1)[0]
                file.seek(flags_at)
                file.write(bytes([flags & ~_ENABLED]))


def _boxes(file: BinaryIO, within: tuple[int, int], name: bytes, *inner: bytes) -> Iterator[tuple[int, int]]:
    """Where the content of each box at this path starts and ends."""
    at, end = within
    while at + 8 <= end:
        (size, kind), start = struct.unpack(">I4s", _read(file, at, 8)), at + 8
        if size == 1:
            size, start = int.from_bytes(_read(file, start, 8)), start + 8
        at = at + size if size else end
        if not start <= at <= end:  # its size is impossible
            return
        if kind == name:
            yield from _boxes(file, (start, at), *inner) if inner else [(start, at)]


def _read(file: BinaryIO, at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count)
