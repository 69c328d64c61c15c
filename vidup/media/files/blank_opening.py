"""MPEG streams that open with zeros, as a rescued or half-downloaded file does. FFmpeg cannot place them."""

import io
from contextlib import suppress
from pathlib import Path

from vidup.media.files.transport import runs_of

_LEAST = 1 << 16  # bytes; FFmpeg looks further than that
_BLOCK = 1 << 20
_PACK = b"\0\0\1\xba"  # opens each pack of a program stream


def first_data(path: Path) -> tuple[str, int] | None:
    """The demuxer and the position to start at. None for any other file."""
    with suppress(OSError), path.open("rb") as file:
        if file.read(_LEAST) != bytes(_LEAST):
            return None
        while (block := file.read(_BLOCK)) and not block.strip(b"\0"):
            pass
        start = file.seek(-len(block.lstrip(b"\0")) - 2, io.SEEK_CUR)
        data = file.read(_BLOCK)
        if first := next(runs_of(io.BytesIO(data)), None):
            return "mpegts", start + first[0].start
        if _PACK in data:
            return "mpeg", start + data.index(_PACK)
    return None
