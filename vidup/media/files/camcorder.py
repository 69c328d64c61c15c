"""The files that a camera writes beside each clip: a MOI has its shape and date, and a THM its date."""

import re
import struct
from contextlib import suppress
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

_CLIP_ENDINGS = (".mod", ".tod", ".mpg", ".mpeg")  # people rename them, so that players take them
_START = struct.Struct(">c5xH4BH")  # mark, year, month, day, hour, minute, milliseconds
_SHAPE_BYTE = 0x80
_SHAPES = {0: Fraction(4, 3), 1: Fraction(4, 3), 4: Fraction(16, 9), 5: Fraction(16, 9)}
_EXIF_DATE = re.compile(rb"(?:19|20)\d\d:\d\d:\d\d \d\d:\d\d:\d\d")
_EXIF_BYTES = 1 << 16


class ClipInfo(NamedTuple):
    name: str  # of the MOI file
    display_aspect: Fraction | None = None
    recorded: datetime | None = None  # by the camcorder's clock, which has no time zone


def info_beside(clip: Path) -> ClipInfo | None:
    """None if there is no MOI file. One that cannot be read says nothing."""
    found = _beside(clip, "moi", _SHAPE_BYTE + 1) if clip.suffix.lower() in _CLIP_ENDINGS else None
    return found and parsed(*found)


def thumbnail_date(clip: Path) -> datetime | None:
    """A THM file is a JPEG. Of the dates in its EXIF data, the earliest is that of the recording."""
    _, data = _beside(clip, "thm", _EXIF_BYTES) or ("", b"")
    for text in sorted(_EXIF_DATE.findall(data)):
        with suppress(ValueError):
            return datetime.strptime(text.decode(), "%Y:%m:%d %H:%M:%S")
    return None


def _beside(clip: Path, ending: str, count: int) -> tuple[str, bytes] | None:
    """The name and the first bytes of the clip's file with this ending, in any letter case."""
    with suppress(OSError):
        wanted = f"{clip.stem}.{ending}".casefold()
        for path in clip.parent.iterdir():
            if path.name.casefold() == wanted and path.is_file():
                with suppress(OSError), path.open("rb") as file:
                    return path.name, file.read(count)
                return path.name, b""
    return None


def parsed(name: str, data: bytes) -> ClipInfo:
    if len(data) <= _SHAPE_BYTE or not data.startswith(b"V"):
        return ClipInfo(name)
    _, year, month, day, hour, minute, milliseconds = _START.unpack_from(data)
    recorded = None
    with suppress(ValueError):  # the clock was never set
        recorded = (
            datetime(year, month, day, hour, minute, milliseconds // 1000) if 1990 < year < 2100 else None
        )
    return ClipInfo(name, _SHAPES.get(data[_SHAPE_BYTE] & 15) if data[_SHAPE_BYTE] else None, recorded)
