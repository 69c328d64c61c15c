"""The part of a picture to keep."""

import re
from typing import Any, Literal, NamedTuple

from vidup.errors import UsageError
from vidup.geometry import Size


class Box(NamedTuple):
    """A rectangle of luma samples, in the order of FFmpeg's crop filter."""

    width: int
    height: int
    left: int = 0
    top: int = 0

    @property
    def size(self) -> Size:
        return Size(self.width, self.height)

    def __str__(self) -> str:
        return ":".join(map(str, self))


def read_crop(crop: Any) -> Literal["none", "auto"] | Box:
    """From `none`, `auto`, `W:H:X:Y` or four numbers."""
    text = ":".join(map(str, crop)) if isinstance(crop, tuple | list) else str(crop).lower()
    if text in ("none", "off"):
        return "none"
    if text == "auto":
        return "auto"
    if not (found := re.fullmatch(r"(?:crop=)?([1-9]\d{0,4}):([1-9]\d{0,4}):(\d{1,5}):(\d{1,5})", text)):
        raise UsageError(f"crop must be none, auto or WIDTH:HEIGHT:X:Y such as 704:360:8:60, not {crop!r}")
    return Box(*map(int, found.groups()))
