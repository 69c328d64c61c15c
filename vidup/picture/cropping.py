"""The part of a picture to keep."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from vidup.errors import UsageError
from vidup.geometry import Siting, Size

if TYPE_CHECKING:  # reading the options must not wait for numpy
    from numpy.typing import NDArray

    from vidup.picture.frames import Frame


class Box(NamedTuple):
    """A rectangle of luma samples, in the order of FFmpeg's crop filter."""

    width: int
    height: int
    left: int = 0
    top: int = 0

    @property
    def size(self) -> Size:
        return Size(self.width, self.height)

    def of(self, plane: "NDArray") -> "NDArray":
        return plane[self.top : self.top + self.height, self.left : self.left + self.width]

    def moved(self, across: int, down: int) -> "Box":
        return self._replace(left=self.left + across, top=self.top + down)

    def scaled(self, before: Size, after: Size) -> "Box":
        """The same part of a picture that has another size."""
        across, down = Fraction(after.width, before.width), Fraction(after.height, before.height)
        width, height = max(round(self.width * across), 1), max(round(self.height * down), 1)
        left, top = round(self.left * across), round(self.top * down)
        return Box(width, height, min(left, after.width - width), min(top, after.height - height))

    def __str__(self) -> str:
        return ":".join(map(str, self))


def crop_frame(frame: "Frame", box: Box) -> "Frame":
    """Any box will do: chroma keeps its place against luma, and the rows of a field stay known."""
    if box.size == frame.size:
        return frame
    columns, across = _chroma_part(frame.siting[0], box.left, box.width, frame.size.width)
    rows, down = _chroma_part(frame.siting[1], box.top, box.height, frame.size.height)
    planes = tuple(
        plane[rows, columns] if place in (1, 2) else box.of(plane) for place, plane in enumerate(frame.planes)
    )
    real_rows = None if frame.real_rows is None else (frame.real_rows - box.top) % 2
    torn_rows = min(max(frame.torn_rows - (frame.size.height - box.top - box.height), 0), box.height // 2)
    if origin := frame.origin:
        origin = origin._replace(top=origin.top + box.top, left=origin.left + box.left)
    return replace(
        frame, planes=planes, siting=(across, down), real_rows=real_rows, origin=origin, torn_rows=torn_rows
    )


def untorn(frame: "Frame") -> "Frame":
    """The part that an estimate may look at."""
    return (
        crop_frame(frame, Box(frame.size.width, frame.size.height - frame.torn_rows))
        if frame.torn_rows
        else frame
    )


def _chroma_part(siting: Siting, start: int, length: int, whole: int) -> tuple[slice, Siting]:
    """Along one axis, the chroma samples for `length` luma samples from `start`, and where they then sit."""
    nearest = (start + (siting.spacing - 1) // 2) // siting.spacing
    first = min(nearest, siting.count(whole) - siting.count(length))
    offset = siting.offset + first * siting.spacing - start
    return slice(first, first + siting.count(length)), Siting(siting.spacing, offset)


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
