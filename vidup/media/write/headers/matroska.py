"""Stating the display shape in a Matroska file's header, which many players trust before the video's own."""

import zlib
from fractions import Fraction
from pathlib import Path

from vidup.media.ebml import SEGMENT, children, elements, number

_TRACKS, _TRACK, _VIDEO = 0x1654AE6B, 0xAE, 0xE0
_WIDTH, _HEIGHT, _UNIT = 0x54B0, 0x54BA, 0x54B2
_PIXEL_HEIGHT = 0xBA
_CHECKSUM, _VOID = 0xBF, 0xEC
_RATIO = b"\3"
_FIRST_HEADER = 40  # bytes, which name the kind of file


def state_display_aspect(path: Path, aspect: Fraction) -> None:
    """Rewrites the list of tracks in place. The room comes from FFmpeg's padding and its long sizes."""
    with path.open("rb+") as file:
        is_webm = b"webm" in file.read(_FIRST_HEADER)
        file.seek(0)
        has_segment = any(kind == SEGMENT for kind, _ in elements(file))
        length = next((length for kind, length in elements(file) if kind == _TRACKS), 0) if has_segment else 0
        if (start := file.tell()) + length > path.stat().st_size:
            return
        before, aspect = file.read(length), aspect.limit_denominator(4000)
        tracks = _with_aspect(before, aspect, is_webm)
        if length - len(tracks) == 1:  # no padding is that short, but a number may start with a zero
            tracks = _with_aspect(before, aspect, is_webm, zeros=1)
        if length - len(tracks) >= 8 and not is_webm:
            tracks += _void(length - len(tracks) - 6)
            tracks = _element(_CHECKSUM, zlib.crc32(tracks).to_bytes(4, "little")) + tracks
        elif length - len(tracks) >= 2:  # the checksum is optional
            tracks += _void(length - len(tracks))
        if len(tracks) == length:
            file.seek(start)
            file.write(tracks)


def _with_aspect(
    content: bytes, aspect: Fraction, is_webm: bool, zeros: int = 0, path: tuple[int, ...] = (_TRACK, _VIDEO)
) -> bytes:
    rewritten = b""
    for kind, inner in children(content):
        if kind in path[:1]:
            inner = _with_aspect(inner, aspect, is_webm, zeros, path[1:])
        if path == (kind,):
            # WebM counts in pixels only, and has room for just the width. The height is then the stored one.
            width = round(aspect * number(inner, _PIXEL_HEIGHT)) if is_webm else aspect.numerator
            inner += _element(_WIDTH, bytes(zeros) + _bytes_of(width))
            if not is_webm:
                inner += _element(_HEIGHT, _bytes_of(aspect.denominator)) + _element(_UNIT, _RATIO)
        if kind not in (_CHECKSUM, _VOID, _WIDTH, _HEIGHT, _UNIT):
            rewritten += _element(kind, inner)
    return rewritten


def _bytes_of(value: int) -> bytes:
    return value.to_bytes((value.bit_length() + 7) // 8)


def _element(kind: int, content: bytes, size_bytes: int = 0) -> bytes:
    size_bytes = size_bytes or next(count for count in range(1, 9) if len(content) < (1 << 7 * count) - 1)
    return _bytes_of(kind) + (len(content) | 1 << 7 * size_bytes).to_bytes(size_bytes) + content


def _void(length: int) -> bytes:
    size_bytes = min(length - 1, 8)
    return _element(_VOID, bytes(length - 1 - size_bytes), size_bytes)
