"""Stating the display shape in a Matroska file's header, which many players trust before the video's own."""

import io
import zlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

_SEGMENT, _TRACKS, _TRACK, _VIDEO = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae", b"\xe0"
_WIDTH, _HEIGHT, _UNIT = b"\x54\xb0", b"\x54\xba", b"\x54\xb2"
_CHECKSUM, _VOID = b"\xbf", b"\xec"
_UNIT_IS_RATIO = 3


def state_display_aspect(path: Path, aspect: Fraction) -> None:
    """Rewrites the list of tracks in place. The room comes from FFmpeg's padding and its long sizes."""
    with path.open("rb+") as file:
        next(length for name, length in _elements(file) if name == _SEGMENT)
        length = next(length for name, length in _elements(file) if name == _TRACKS)
        start = file.tell()
        tracks = _with_aspect(file.read(length), aspect.limit_denominator(4000))
        if length - len(tracks) >= 8:
            tracks += _void(length - len(tracks) - 6)
            tracks = _element(_CHECKSUM, zlib.crc32(tracks).to_bytes(4, "little")) + tracks
        elif length - len(tracks) >= 2:  # the checksum is optional
            tracks += _void(length - len(tracks))
        if len(tracks) == length:
            file.seek(start)
            file.write(tracks)


def _with_aspect(content: bytes, aspect: Fraction) -> bytes:
    file, rewritten = io.BytesIO(content), b""
    for name, length in _elements(file):
        inner = file.read(length)
        if name in (_TRACK, _VIDEO):
            inner = _with_aspect(inner, aspect)
        if name == _VIDEO:
            for part, number in (
                (_WIDTH, aspect.numerator),
                (_HEIGHT, aspect.denominator),
                (_UNIT, _UNIT_IS_RATIO),
            ):
                inner += _element(part, number.to_bytes((number.bit_length() + 7) // 8))
        if name not in (_CHECKSUM, _VOID, _WIDTH, _HEIGHT, _UNIT):
            rewritten += _element(name, inner)
    return rewritten


def _elements(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """The name and length of each element, with the file at the start of its content."""
    while name := _number(file):
        size = _number(file)
        length = int.from_bytes(size) - (1 << 7 * len(size))
        end = file.tell() + length
        yield name, length
        file.seek(end)


def _number(file: BinaryIO) -> bytes:
    """The zeros that lead the first byte count the bytes that follow it."""
    first = file.read(1)
    return first and first + file.read(8 - first[0].bit_length())


def _element(name: bytes, content: bytes, size_bytes: int = 0) -> bytes:
    size_bytes = size_bytes or next(count for count in range(1, 9) if len(content) < (1 << 7 * count) - 1)
    return name + (len(content) | 1 << 7 * size_bytes).to_bytes(size_bytes) + content


def _void(length: int) -> bytes:
    size_bytes = min(length - 1, 8)
    return _element(_VOID, bytes(length - 1 - size_bytes), size_bytes)
