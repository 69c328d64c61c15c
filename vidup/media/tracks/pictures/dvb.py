"""A DVB broadcast's subtitles: segments that define regions, and a page that places them."""

import struct
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from vidup.geometry import Size
from vidup.media.tracks.pictures.format import Format, Showing, around, shift_into
from vidup.picture.cropping import Box

_SYNC = 0x0F
_PAGE, _REGION, _DISPLAY = 0x10, 0x11, 0x14
_HEADER = struct.Struct(">BBHH")  # sync, kind, page, length
_PLACEMENT = struct.Struct(">BBHH")  # region, reserved, left, top
_HAS_WINDOW = 0x08
_USUAL_CANVAS = Size(720, 576)


class _Segment(NamedTuple):
    kind: int
    page: int
    content: bytearray


class Dvb(Format):
    def __init__(self, picture: Size, crop: Box) -> None:
        super().__init__(picture, crop)
        self._regions: dict[int, Size] = {}  # they outlast a display
        self._version = 0

    def showing(self, data: bytes) -> Showing:
        page = _page(_segments(data)).content
        return Showing(bool(page[1] & 0x0C), len(page) > 2, Fraction(page[0]) or None)

    def retimed(self, data: bytes, change: Callable[[Fraction], Fraction]) -> bytes:
        page = _page(segments := _segments(data)).content
        if page[0]:
            page[0] = min(max(round(change(Fraction(page[0]))), 1), 255)
        return _assembled(segments)

    def cropped(self, data: bytes) -> bytes:
        segments, canvas, origin = _segments(data), _USUAL_CANVAS, (0, 0)
        for kind, _, content in segments:
            if kind == _REGION:
                self._regions[content[0]] = Size(*struct.unpack_from(">HH", content, 2))
            elif kind == _DISPLAY:
                canvas = Size(*(last + 1 for last in struct.unpack_from(">HH", content, 1)))
                origin = struct.unpack_from(">HxxH", content, 5) if content[0] & _HAS_WINDOW else origin
        page = _page(segments)
        areas = {}
        for at in range(2, len(page.content), _PLACEMENT.size):
            region, _, left, top = _PLACEMENT.unpack_from(page.content, at)
            areas[at] = Box(*self._regions.get(region, Size(0, 0)), left, top).moved(*origin)
        whole = around(list(areas.values()))
        window = self.window_holding(canvas, whole.size)
        across, down = shift_into(window, whole)
        for at, area in areas.items():
            struct.pack_into(">HH", page.content, at + 2, area.left + across, area.top + down)
        self._version = (self._version + 1) % 16  # a decoder skips a version that it has seen
        size = struct.pack(">BHH", self._version << 4 | 0x07, window.width - 1, window.height - 1)
        others = (each for each in segments if each.kind != _DISPLAY)
        return _assembled([_Segment(_DISPLAY, page.page, bytearray(size)), *others])


def _segments(data: bytes) -> list[_Segment]:
    found, at = [], 0
    while at < len(data) and data[at] == _SYNC:
        _, kind, page, length = _HEADER.unpack_from(data, at)
        at += _HEADER.size + length
        found.append(_Segment(kind, page, bytearray(data[at - length : at])))
    return found


def _page(segments: list[_Segment]) -> _Segment:
    return [each for each in segments if each.kind == _PAGE][0]  # noqa: RUF015


def _assembled(segments: list[_Segment]) -> bytes:
    return b"".join(
        _HEADER.pack(_SYNC, kind, page, len(content)) + content for kind, page, content in segments
    )
