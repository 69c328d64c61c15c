"""What the kinds of picture subtitle have in common."""

import struct
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from vidup.geometry import Size
from vidup.picture.cropping import Box

DAMAGE = (IndexError, ValueError, struct.error)  # a display that raises these is passed on as it is
_MARGIN = Fraction(1, 50)  # of the picture, between its edge and a subtitle that had to be moved


class Showing(NamedTuple):
    """What one display does."""

    stands_alone: bool  # it needs nothing of earlier displays
    visible: bool  # if not, it clears the screen
    lasts: Fraction | None  # seconds; None is until the next display
    forced: bool = False  # a disc's player shows it even with subtitles off


class Format:
    """Reads and changes displays. Damaged ones raise one of `DAMAGE`."""

    def __init__(self, picture: Size, crop: Box) -> None:
        self._picture, self._crop = picture, crop

    def is_whole(self, data: bytes) -> bool:
        """Whether a display ends with this packet."""
        return True

    def showing(self, data: bytes) -> Showing:
        raise NotImplementedError

    def cropped(self, data: bytes) -> bytes:
        """The display for the cropped picture."""
        raise NotImplementedError

    def retimed(self, data: bytes, change: Callable[[Fraction], Fraction]) -> bytes:
        """The display with each of its own delays changed. They are in seconds from its start."""
        return data

    def window(self, canvas: Size) -> Box:
        """What the crop leaves of the canvas, which players stretch over the whole picture."""
        return self._crop.scaled(self._picture, canvas)

    def window_holding(self, canvas: Size, area: Size) -> Box:
        """The window, but left uncropped in a direction in which it is too small for `area`."""
        window = self.window(canvas)
        if area.width > window.width:
            window = window._replace(width=canvas.width, left=0)
        if area.height > window.height:
            window = window._replace(height=canvas.height, top=0)
        return window


def shift_into(window: Box, area: Box) -> tuple[int, int]:
    """What to add to a position in `area`: it stays over the same part of the picture, or comes inside."""
    return (
        _inside(area.left - window.left, area.width, window.width) - area.left,
        _inside(area.top - window.top, area.height, window.height) - area.top,
    )


def _inside(start: int, length: int, room: int) -> int:
    spare = max(room - length, 0)
    if 0 <= start <= spare:
        return start
    margin = min(round(room * _MARGIN), spare // 2)
    return margin if start < 0 else spare - margin


def around(areas: list[Box]) -> Box:
    """The smallest box that holds all of these."""
    left, top = min((each.left for each in areas), default=0), min((each.top for each in areas), default=0)
    right = max((each.left + each.width for each in areas), default=0)
    bottom = max((each.top + each.height for each in areas), default=0)
    return Box(right - left, bottom - top, left, top)
