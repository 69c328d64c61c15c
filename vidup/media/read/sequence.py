"""Numbered pictures as one input, named by a pattern such as `f%04d.png`."""

import hashlib
import io
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import av
from av.container import InputContainer

from vidup.base.clock import Span
from vidup.base.notes import Notes, counted
from vidup.errors import VidupError
from vidup.media.ffmpeg import new_packet
from vidup.media.files.inputs import DEMUXER_OPTIONS, Input
from vidup.media.read.decode import decoder_for
from vidup.media.read.losses import Loss

DEFAULT_RATE = Fraction(25)
_MOST_NAMED = 10
_JPEG_SCAN, _JPEG_END = b"\xff\xda", b"\xff\xd9"
_PATTERN = re.compile(r"(?P<before>.*)%(?P<width>\d{0,2})d(?P<after>.*)", re.ASCII | re.DOTALL)


def is_pattern(name: str) -> bool:
    """A file that exists is never one, whatever its name."""
    return _PATTERN.fullmatch(Path(name).name) is not None and not os.path.lexists(name)


def without_number(name: str) -> str:
    """`shot_%04d.png` gives `shot_.png`."""
    before, _, after = _parts(name)
    return before + after


def pictures_of(name: str) -> dict[int, Path]:
    """By their numbers, in order."""
    before, width, after = _parts(name)
    found = {}
    for path in Path(name).parent.iterdir():
        digits = path.name.removeprefix(before).removesuffix(after)
        if re.fullmatch(r"[0-9]{1,18}", digits) and path.name == f"{before}{int(digits):0{width}}{after}":
            found[int(digits)] = path
    return dict(sorted(found.items()))


def _parts(name: str) -> tuple[str, int, str]:
    found = _PATTERN.fullmatch(Path(name).name)
    assert found
    return found["before"].replace("%%", "%"), int(found["width"] or 1), found["after"].replace("%%", "%")


def _opened(url: str, _flags: int, _options: dict[str, str]) -> BinaryIO:
    """FFmpeg takes an empty picture for the end, but goes on after one that it cannot decode."""
    return io.BytesIO(Path(url.removeprefix("file:")).read_bytes() or bytes(64))


def _is_cut_jpeg(path: Path) -> bool:
    """FFmpeg decodes as much of one as there is, and reports nothing."""
    if path.suffix.lower() not in (".jpg", ".jpeg"):
        return False
    with suppress(OSError), path.open("rb") as file:
        file.seek(-len(_JPEG_END), os.SEEK_END)
        if file.read() == _JPEG_END:
            return False
        data = path.read_bytes()  # cameras put more after the end
        return data.rfind(_JPEG_END) <= data.rfind(_JPEG_SCAN)
    return True


class Sequence(Input):
    seeks_by_time = True

    def __init__(self, name: str, rate: Fraction | None, notes: Notes) -> None:
        super().__init__(name)
        numbers = list(pictures_of(name))
        if not numbers:
            raise VidupError(
                f"cannot read {name}: no file has that name, or fits it as a pattern; check its spelling"
            )
        self._numbers, self._rate = range(numbers[0], numbers[-1] + 1), rate or DEFAULT_RATE
        for expected, number in zip(self._numbers, numbers, strict=False):
            if number != expected:  # FFmpeg would take the gap for the end
                raise VidupError(
                    f"{name} has a gap: {self._picture(expected).name} is missing;"
                    " put that picture back, or number the rest anew"
                )
            if not os.access(self._picture(number), os.R_OK):  # so would it a link to nothing
                raise VidupError(f"cannot read {self._picture(number).name}, which is part of {name}")
        self._has_empty = not all(self._picture(number).stat().st_size for number in numbers)
        self.duration = len(numbers) / self._rate
        hint = "" if rate else "; --input-rate sets another rate"
        notes.say(f"reading {counted(len(numbers), 'picture')} at {float(self._rate):.5g} a second{hint}")

    @property
    def namesake(self) -> None:
        return None

    def open(self, all_tracks: bool = False) -> InputContainer:
        before, width, after = _parts(self.name)
        # Only the number is a pattern, though the folders' names may have a % too.
        start, end = (text.replace("%", "%%") for text in (f"{self.path.parent}{os.sep}{before}", after))
        options = {
            "pattern_type": "sequence",
            "start_number": str(self._numbers[0]),
            "framerate": str(self._rate),
        }
        opener = {"io_open": _opened} if self._has_empty else {}
        return self._open(f"file:{start}%0{width}d{end}", DEMUXER_OPTIONS | options, "image2", **opener)

    def name_the_broken(self, losses: Iterable[Loss], excerpt: Span, notes: Notes) -> None:
        """After a conversion. Only the pictures around each of its `losses` are decoded again."""
        suspects = {
            round(loss.time * self._rate) + step
            for loss in losses
            for step in range(-loss.frames, loss.frames + 1)
        }
        broken = [
            self._picture(number).name
            for place, number in enumerate(self._numbers)
            if place / self._rate in excerpt
            and (_is_cut_jpeg(self._picture(number)) or (place in suspects and not self._decodes(number)))
        ]
        if broken:
            more = f" and {len(broken) - _MOST_NAMED} more" if len(broken) > _MOST_NAMED else ""
            which = f"{', '.join(broken[:_MOST_NAMED])}{more} {'is' if len(broken) == 1 else 'are'}"
            notes.lacking(f"{which} empty or broken; the other pictures keep their times")

    def _decodes(self, number: int) -> bool:
        """As the kind of picture that its name says it is."""
        with suppress(av.FFmpegError, OSError), self.open() as container:
            decoder = decoder_for(container.streams.video[0])
            images = decoder.decode(new_packet(self._picture(number).read_bytes())) + decoder.decode(None)
            return bool(images) and not images[0].is_corrupt
        return False

    def digest(self) -> str:
        digest = hashlib.sha256(str(self._rate).encode())
        for number in self._numbers:
            digest.update(Input(str(self._picture(number))).digest().encode())
        return digest.hexdigest()

    def fingerprint(self) -> str:
        ends = self._numbers[0], self._numbers[-1]
        return " ".join(Input(str(self._picture(number))).fingerprint() for number in ends)

    def _picture(self, number: int) -> Path:
        before, width, after = _parts(self.name)
        return self.path.with_name(f"{before}{number:0{width}}{after}")
