"""A DVD's subpictures: a run-length coded bitmap of four colours, and timed commands that show it."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Size
from vidup.media.tracks.pictures.format import Format, Showing, shift_into
from vidup.picture.cropping import Box

_DELAY_UNIT = Fraction(1024, 90000)  # seconds
_FOR_EVER = 600  # seconds; some tools write the longest delay that there is for "until the next"
_FORCED_START, _START, _STOP, _COLOURS, _OPACITIES, _AREA, _FIELD_OFFSETS, _LOCAL_COLOURS = range(8)
_END = 0xFF
_ARGUMENT_BYTES = {
    _FORCED_START: 0,
    _START: 0,
    _STOP: 0,
    _COLOURS: 2,
    _OPACITIES: 2,
    _AREA: 6,
    _FIELD_OFFSETS: 4,
}
_HEADER_BYTES = 4
_SIZE_LINE = re.compile(rb"size: *([1-9]\d{0,3})x([1-9]\d{0,3})\r?\n?")


@dataclass
class _Step:
    """Commands that take effect together, each with its argument."""

    delay: int
    commands: dict[int, bytes]


class Dvd(Format):
    def __init__(self, picture: Size, crop: Box, header: bytes) -> None:
        super().__init__(picture, crop)
        stated = _SIZE_LINE.search(header)
        self._window = self.window(Size(int(stated[1]), int(stated[2])) if stated else picture)
        # Without a size, a player would place subtitles as if drawn for the enlarged picture.
        self.header = f"size: {self._window.size}\n".encode() + _SIZE_LINE.sub(b"", header)

    def showing(self, data: bytes) -> Showing:
        return showing_of(data)

    def retimed(self, data: bytes, change: Callable[[Fraction], Fraction]) -> bytes:
        steps = _steps(data)
        for step in steps:
            if (delay := step.delay * _DELAY_UNIT) < _FOR_EVER:
                step.delay = min(max(round(change(delay) / _DELAY_UNIT), 0), 0xFFFF)
        return _assembled(_pixel_data(data), steps)

    def cropped(self, data: bytes) -> bytes:
        steps, window = _steps(data), self._window
        first = next((step.commands for step in steps if _AREA in step.commands), None)
        if first is None:
            return data
        area, pixels = _area(first[_AREA]), _pixel_data(data)
        if shift_into(window, area) != (-window.left, -window.top) or not _fits(area.size, window.size):
            # Many discs pad the text out to the whole screen, so only what is visible counts.
            bitmap = _decoded(data, area.size, _argument(steps, _FIELD_OFFSETS))
            bitmap, area = _fitted(*_trimmed(bitmap, area, steps), window.size)
            even, odd = _encoded(bitmap[0::2]), _encoded(bitmap[1::2])
            pixels = even + odd
            _set(steps, _FIELD_OFFSETS, struct.pack(">HH", _HEADER_BYTES, _HEADER_BYTES + len(even)))
        _set(steps, _AREA, _area_argument(area.moved(*shift_into(window, area))))
        for step in steps:  # it names places on the old screen, and hardly any player obeys it
            step.commands.pop(_LOCAL_COLOURS, None)
        return _assembled(pixels, steps)


def showing_of(data: bytes) -> Showing:
    steps = _steps(data)
    last, given = steps[-1].delay * _DELAY_UNIT, {command for step in steps for command in step.commands}
    stops = _STOP in steps[-1].commands and 0 < last < _FOR_EVER
    return Showing(True, _AREA in given, last if stops else None, _FORCED_START in given)


def recoloured(data: bytes, places: tuple[int, ...]) -> bytes:
    """For a palette that has each colour at another place."""
    steps = _steps(data)
    for step in steps:
        if _COLOURS in step.commands:
            old = step.commands[_COLOURS]
            step.commands[_COLOURS] = bytes(places[pair >> 4] << 4 | places[pair & 15] for pair in old)
    return data if steps == _steps(data) else _assembled(_pixel_data(data), steps)


def _steps(data: bytes) -> list[_Step]:
    steps, start = [], int.from_bytes(data[2:4])
    while True:
        delay, following = struct.unpack_from(">HH", data, start)
        steps.append(_Step(delay, {}))
        at = start + 4
        while (command := data[at]) != _END:
            if command == _LOCAL_COLOURS:
                length = int.from_bytes(data[at + 1 : at + 3])
            elif (length := _ARGUMENT_BYTES.get(command, -1)) < 0:
                raise ValueError("unknown command")
            steps[-1].commands[command] = data[at + 1 : at + 1 + length]
            at += 1 + length
        if following <= at:  # the last step points at itself
            return steps
        start = following


def _pixel_data(data: bytes) -> bytes:
    return data[_HEADER_BYTES : int.from_bytes(data[2:4])]


def _assembled(pixels: bytes, steps: list[_Step]) -> bytes:
    start, table = _HEADER_BYTES + len(pixels), b""
    for step in steps:
        commands = b"".join(bytes([command]) + argument for command, argument in step.commands.items())
        here = start + len(table)
        following = here if step is steps[-1] else here + 4 + len(commands) + 1
        table += struct.pack(">HH", step.delay, following) + commands + bytes([_END])
    table += bytes([_END]) * ((start + len(table)) % 2)
    return struct.pack(">HH", start + len(table), start) + pixels + table


def _argument(steps: list[_Step], command: int) -> bytes:
    return next((step.commands[command] for step in steps if command in step.commands), b"")


def _set(steps: list[_Step], command: int, argument: bytes) -> None:
    for step in steps:
        if command in step.commands:
            step.commands[command] = argument


def _area(argument: bytes) -> Box:
    left, right, top, bottom = (int.from_bytes(argument) >> shift & 0xFFF for shift in (36, 24, 12, 0))
    if right < left or bottom < top:
        raise ValueError("empty area")
    return Box(right - left + 1, bottom - top + 1, left, top)


def _area_argument(area: Box) -> bytes:
    right, bottom = area.left + area.width - 1, area.top + area.height - 1
    return (area.left << 36 | right << 24 | area.top << 12 | bottom).to_bytes(6)


def _fits(size: Size, room: Size) -> bool:
    return size.width <= room.width and size.height <= room.height


def _decoded(data: bytes, size: Size, field_offsets: bytes) -> NDArray[np.uint8]:
    """A run takes one to four hex digits, and holds its length above two bits of colour."""
    bitmap, digits = np.zeros((size.height, size.width), np.uint8), data.hex()
    for field, offset in enumerate(struct.unpack(">HH", field_offsets)):
        at = 2 * offset
        for row in bitmap[field::2]:
            column = 0
            while column < size.width:
                count = next((n for n in (1, 2, 3) if int(digits[at : at + n], 16) >= 4**n), 4)
                length, colour = divmod(int(digits[at : at + count], 16), 4)
                length = length or size.width  # no length means the rest of the row
                row[column : column + length] = colour
                column, at = column + length, at + count
            at += at % 2
    return bitmap


def _encoded(rows: NDArray[np.uint8]) -> bytes:
    coded = b""
    for row in rows:
        runs, digits = [(colour, len(list(run))) for colour, run in groupby(row.tolist())], ""
        for colour, length in runs:
            for part in filter(None, [255] * (length // 255) + [length % 255]):
                count = 1 + sum(part >= limit for limit in (4, 16, 64))
                digits += f"{part * 4 + colour:0{count}x}"
        coded += bytes.fromhex(digits + "0" * (len(digits) % 2))
    return coded


def _trimmed(bitmap: NDArray[np.uint8], area: Box, steps: list[_Step]) -> tuple[NDArray[np.uint8], Box]:
    """Without the border that stays transparent throughout."""
    opacities = [int.from_bytes(step.commands.get(_OPACITIES, b"")) for step in steps]
    seen = [colour for colour in range(4) if any(each >> 4 * colour & 0xF for each in opacities)]
    rows, columns = np.nonzero(np.isin(bitmap, seen))
    if not rows.size:
        rows = columns = np.zeros(1, int)
    left, top = int(columns.min()), int(rows.min())
    # Decoders want at least a row in each field.
    part = Box(max(int(columns.max()) - left + 1, 2), max(int(rows.max()) - top + 1, 2), left, top)
    return part.of(np.pad(bitmap, (0, 1), "edge")), part.moved(area.left, area.top)


def _fitted(bitmap: NDArray[np.uint8], area: Box, room: Size) -> tuple[NDArray[np.uint8], Box]:
    """Shrunk about its centre, if that is the only way to show all of it."""
    ratio = min(1, room.width / area.width, room.height / area.height)
    width, height = max(round(area.width * ratio), 1), max(round(area.height * ratio), 1)
    rows, columns = np.arange(height) * area.height // height, np.arange(width) * area.width // width
    left, top = area.left + (area.width - width) // 2, area.top + (area.height - height) // 2
    return bitmap[np.ix_(rows, columns)], Box(width, height, left, top)
