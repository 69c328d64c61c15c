"""The videos that `vidup.flicker` and `vidup.compare` are given: files, or iterables of arrays.

Both read a video more than once. So arrays go into a temporary file, and memory does not grow with length.
"""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vidup.arrays import USUAL_RATE, ArrayCoding
from vidup.base.notes import Notes
from vidup.errors import UsageError, VidupError
from vidup.jobs.viewing import Viewing
from vidup.media.opening import files_of
from vidup.options import Name, Options
from vidup.picture.colour import REC709

Video = Name | Iterable[ArrayLike]


@dataclass(frozen=True)
class Given:
    name: str  # for messages and reports
    path: str
    is_arrays: bool = False

    def viewed(self, deinterlace: str, notes: Notes, title: int | None = None) -> Viewing:
        if not self.is_arrays:
            return Viewing.of(self.path, deinterlace, notes, title)
        # As in `upscale_frames`, arrays are progressive unless the caller says otherwise.
        viewing = Viewing.of(self.path, "off" if deinterlace == "auto" else deinterlace, notes, title)
        return replace(viewing, source=viewing.source.with_footage(colour=REC709))


def files_among(videos: Iterable[Video | None]) -> list[str]:
    return [
        file for each in videos if isinstance(each, str | os.PathLike) for file in files_of(os.fspath(each))
    ]


@contextmanager
def as_files(videos: dict[str, Video], peak: float | None, input_rate: Any) -> Iterator[list[Given]]:
    """`videos` are by the names of their parameters."""
    rate, given = Options.read(input_rate=input_rate).input_rate, []
    with ExitStack() as stack:
        for role, video in videos.items():
            if isinstance(video, str | os.PathLike):
                given.append(Given(os.fspath(video), os.fspath(video)))
                continue
            if not isinstance(video, Iterable) or isinstance(video, bytes):
                raise UsageError(f"{role} must be a file's name or an iterable of arrays, not {video!r}")
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="vidup-"))
            _write(path := Path(folder, f"{role}.y4m"), role, iter(video), peak, rate or USUAL_RATE)
            given.append(Given(f"<{role}>", str(path), is_arrays=True))
        if (peak is not None or rate) and not any(each.is_arrays for each in given):
            raise UsageError("peak and input_rate are for arrays; a file states its own")
        yield given


def _write(path: Path, role: str, arrays: Iterator[ArrayLike], peak: float | None, rate: Fraction) -> None:
    if (first := next(arrays, None)) is None:
        raise UsageError(f"{role} has no frames")
    try:
        coding = ArrayCoding(np.asarray(first), peak, rate)
        footage = coding.footage
        grey = "mono" if footage.levels.depth == 8 else "mono16"
        sampling, (width, height) = grey if footage.format.model == "grey" else "444p16", footage.raster.size
        header = f"YUV4MPEG2 W{width} H{height} F{rate.numerator}:{rate.denominator} Ip A1:1 C{sampling}"
        _append(path, f"{header} XCOLORRANGE=FULL\n".encode())
        for number, array in enumerate(chain([first], arrays)):
            planes = coding.frame(number, np.asarray(array)).planes[:3]
            _append(path, b"FRAME\n", *(plane.tobytes() for plane in planes))
    except UsageError as error:
        raise UsageError(f"{role}: {error}") from None


def _append(path: Path, *parts: bytes) -> None:
    try:
        with path.open("ab") as file:
            file.writelines(parts)
    except OSError as error:
        raise VidupError(
            f"cannot keep the arrays in {tempfile.gettempdir()}: {error.strerror}; set TMPDIR to another"
        ) from error
