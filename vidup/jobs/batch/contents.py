"""Knowing a source again by its bytes, whatever it is called and wherever it lies."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from vidup.media.files.inputs import Input
from vidup.media.opening import files_of

_BLOCK = 1 << 20
_ENOUGH_FOR_A_TRIAL = 16 << 20  # bytes; reading a whole tape would take longer than a trial of it


@dataclass(frozen=True)
class Contents:
    """A source's files, taken end to end."""

    stamp: str  # quick to take, and the same for as long as nothing touches the files
    size: int
    filled: int  # without the zeros at the end, by which some programs make room for a copy
    hashed: int = 0  # the bytes that `sha256` covers
    sha256: str = ""

    @classmethod
    def of(cls, input: str) -> "Contents":
        """As it is now, but without the slow digest."""
        paths = _paths(input)
        states = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, paths)]
        size, ends, zeros = sum(size for size, _ in states), "", 0
        with suppress(OSError, IndexError):  # the job will meet the same error, and report it
            ends, zeros = Input(str(paths[0])).fingerprint(), _zeros_at_the_end(paths[-1])
        return cls(hashlib.sha256(f"{states}{ends}".encode()).hexdigest()[:32], size, size - zeros)

    def with_digest(self, input: str, is_trial: bool = False) -> "Contents":
        count = min(self.filled, _ENOUGH_FOR_A_TRIAL) if is_trial else self.filled
        return replace(self, hashed=count, sha256=_digest(input, self.stamp, count))

    def begins(self, input: str, now: "Contents") -> bool:
        """Whether the source, whose contents are `now`, is this one or a longer copy of it."""
        if self.stamp == now.stamp:
            return True
        return now.filled >= self.filled and _digest(input, now.stamp, self.hashed) == self.sha256

    def is_shorter_than(self, other: "Contents") -> bool:
        return self.size < other.size or self.filled < other.filled


def _paths(input: str) -> list[Path]:
    return [path for path in map(Path, files_of(input)) if os.path.isfile(path)]  # noqa: PTH113


@lru_cache(4)  # the titles of a disc share its files
def _digest(input: str, stamp: str, count: int) -> str:
    digest = hashlib.sha256()
    for path in _paths(input):
        with path.open("rb") as file:
            while block := file.read(min(count, _BLOCK)):
                digest.update(block)
                count -= len(block)
    return digest.hexdigest()


def _zeros_at_the_end(path: Path) -> int:
    size = path.stat().st_size
    with path.open("rb") as file:
        for start in reversed(range(0, size, _BLOCK)):
            file.seek(start)
            if data := file.read(min(_BLOCK, size - start)).rstrip(b"\0"):
                return size - start - len(data)
    return size
