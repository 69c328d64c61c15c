"""Numbered pictures as one input, named by a pattern such as `f%04d.png`."""

import hashlib
import os
import re
from fractions import Fraction
from pathlib import Path

from av.container import InputContainer

from vidup.base.notes import Notes, counted
from vidup.errors import VidupError
from vidup.media.read.inputs import DEMUXER_OPTIONS, Input

DEFAULT_RATE = Fraction(25)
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


class Sequence(Input):
    seeks_by_time = True

    def __init__(self, name: str, rate: Fraction | None, notes: Notes) -> None:
        super().__init__(name)
        numbers = list(pictures_of(name))
        if not numbers:
            raise VidupError(f"cannot read {name}: no file has that name, or fits it as a pattern")
        self._numbers, self._rate = range(numbers[0], numbers[-1] + 1), rate or DEFAULT_RATE
        for expected, number in zip(self._numbers, numbers, strict=False):
            if number != expected:  # FFmpeg would take the gap for the end
                raise VidupError(f"{name} has a gap: {self._picture(expected).name} is missing")
        self.duration = len(numbers) / self._rate
        hint = "" if rate else "; --input-rate sets another rate"
        notes.say(f"reading {counted(len(numbers), 'picture')} at {float(self._rate):.5g} a second{hint}")

    def open(self, all_tracks: bool = False) -> InputContainer:
        before, width, after = _parts(self.name)
        # Only the number is a pattern, though the folders' names may have a % too.
        start, end = (text.replace("%", "%%") for text in (f"{self.path.parent}{os.sep}{before}", after))
        options = {
            "pattern_type": "sequence",
            "start_number": str(self._numbers[0]),
            "framerate": str(self._rate),
        }
        return self._open(f"file:{start}%0{width}d{end}", DEMUXER_OPTIONS | options, "image2")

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
