"""Matroska's ordered chapters and linked files, which players follow and FFmpeg ignores."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from vidup.media.ebml import SEGMENT, children, elements, number

# Element ids, from the Matroska specification.
_CLUSTER = 0x1F43B675
_SEEK_HEAD, _SEEK, _SEEK_ID, _SEEK_POSITION = 0x114D9B74, 0x4DBB, 0x53AB, 0x53AC
_INFO, _OWN_FILE, _PREVIOUS_FILE, _NEXT_FILE = 0x1549A966, 0x73A4, 0x3CB923, 0x3EB923
_CHAPTERS, _EDITION, _IS_DEFAULT, _IS_ORDERED = 0x1043A770, 0x45B9, 0x45DB, 0x45DD
_ATOM, _START, _END, _LINKED_FILE, _IS_ENABLED = 0xB6, 0x91, 0x92, 0x6E67, 0x4598
_DISPLAY, _TITLE = 0x80, 0x85

_LARGEST_ELEMENT = 1 << 20
NANOSECONDS = 10**9
_SLACK = NANOSECONDS // 2  # between chapters that are meant to follow each other


@dataclass(frozen=True)
class OrderedChapter:
    """A chapter of an ordered edition, in nanoseconds of the file that it is taken from."""

    start: int
    end: int
    title: str
    is_linked: bool


@dataclass(frozen=True)
class Editions:
    count: int = 0
    ordered: tuple[OrderedChapter, ...] = ()  # the default edition, if it is one that sets the order of play
    has_neighbours: bool = False  # files that a player puts before or after this one

    @classmethod
    def of(cls, path: Path) -> "Editions":
        with path.open("rb") as file:
            top = _top_level(file)
        info = dict(children(top.get(_INFO, b"")))
        editions = [body for kind, body in children(top.get(_CHAPTERS, b"")) if kind == _EDITION]
        default = max(editions, key=lambda edition: number(edition, _IS_DEFAULT), default=b"")
        ordered = _ordered_chapters(default, info.get(_OWN_FILE)) if number(default, _IS_ORDERED) else ()
        return cls(len(editions), tuple(ordered), _PREVIOUS_FILE in info or _NEXT_FILE in info)

    @property
    def has_links(self) -> bool:
        return any(chapter.is_linked for chapter in self.ordered)

    def not_carried(self, seconds: float) -> Iterator[str]:
        """What is lost by converting the file as it is stored, given its length."""
        starts = [*(chapter.start for chapter in self.ordered), round(seconds * NANOSECONDS)]
        ends = [0, *(chapter.end for chapter in self.ordered)]
        if self.has_links:
            yield "the linked files that its ordered chapters play"
        elif self.ordered and any(abs(start - end) > _SLACK for start, end in zip(starts, ends, strict=True)):
            yield "the order of play that its ordered chapters set"
        if self.has_neighbours:
            yield "the links to the previous and next files"
        if self.count > 1:
            yield f"the choice of {self.count} editions"


def _ordered_chapters(edition: bytes, own_file: bytes | None) -> Iterator[OrderedChapter]:
    for kind, atom in children(edition):
        if kind == _ATOM and number(atom, _IS_ENABLED, default=1):
            fields = dict(reversed(list(children(atom))))  # the first of each
            title = dict(children(fields.get(_DISPLAY, b""))).get(_TITLE, b"").decode(errors="replace")
            is_linked = fields.get(_LINKED_FILE, own_file) != own_file
            yield OrderedChapter(number(atom, _START), number(atom, _END), title.rstrip("\0"), is_linked)


def _top_level(file: BinaryIO) -> dict[int, bytes]:
    """The elements of interest: those before the first cluster, and chapters that the index puts later."""
    found: dict[int, bytes] = {}
    if not any(kind == SEGMENT for kind, _ in elements(file)):
        return found
    segment = file.tell()
    for kind, size in elements(file):
        if kind == _CLUSTER:
            break
        if kind in (_SEEK_HEAD, _INFO, _CHAPTERS):
            found.setdefault(kind, file.read(min(size, _LARGEST_ELEMENT)))
    for kind, entry in children(found.get(_SEEK_HEAD, b"")):
        if kind == _SEEK and number(entry, _SEEK_ID) == _CHAPTERS and _CHAPTERS not in found:
            file.seek(min(segment + number(entry, _SEEK_POSITION), file.seek(0, io.SEEK_END)))
            kind, size = next(elements(file), (0, 0))
            found[_CHAPTERS] = file.read(min(size, _LARGEST_ELEMENT)) if kind == _CHAPTERS else b""
    return found
