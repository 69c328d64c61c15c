"""What a source's own tables say that it holds. A finished output is held against this."""

import re
import struct
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
from av.container import InputContainer
from av.stream import Stream

from vidup.media.ffmpeg import fraction

_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_ASF_TIMES = struct.Struct("<64xQ8xQI")  # the length in 100 ns, the preroll in ms, and flags


class TitlePromise(NamedTuple):
    """From a disc's IFO."""

    seconds: float
    sound_tracks: int
    chapters: int


def asf_length(path: Path) -> Fraction | None:
    """FFmpeg passes over this in a file that is shorter than its header says."""
    with path.open("rb") as file:
        _, found, rest = file.read(1 << 16).partition(_ASF_FILE_PROPERTIES)
    if len(found + rest) < _ASF_TIMES.size:
        return None
    length, preroll, flags = _ASF_TIMES.unpack_from(found + rest)
    return (
        None if flags & 1 else Fraction(length, 10**7) - Fraction(preroll, 1000)
    )  # the flag of a live stream


def promised_end(container: InputContainer, stream: Stream) -> float | None:
    """When the track ends, on the container's clock. None where FFmpeg would only be guessing."""
    kind = container.format.name.split(",")[0]
    if kind in ("mov", "mxf") and stream.duration:
        end = float(((stream.start_time or 0) + stream.duration) * fraction(stream.time_base))
    elif kind == "matroska" and (
        tag := re.fullmatch(r"(\d+):(\d\d):(\d\d(?:\.\d+)?)", stream.metadata.get("DURATION", ""))
    ):
        end = int(tag[1]) * 3600 + int(tag[2]) * 60 + float(tag[3])
    else:
        return None
    # A track that outlasts its file has a figure from before some program cut the file.
    whole = (max(container.start_time or 0, 0) + (container.duration or 0)) / av.time_base
    return end if end <= whole + 0.1 else None
