"""Matroska's ordered chapters and linked files, which change what a player shows and FFmpeg passes over."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

# Element ids, from the Matroska specification.
_SEGMENT, _CLUSTER = 0x18538067, 0x1F43B675
_SEEK_HEAD, _SEEK, _SEEK_ID, _SEEK_POSITION = 0x114D9B74, 0x4DBB, 0x53AB, 0x53AC
_INFO, _OWN_FILE, _PREVIOUS_FILE, _NEXT_FILE = 0x1549A966, 0x73A4, 0x3CB923, 0x3EB923
_CHAPTERS, _EDITION, _IS_DEFAULT, _IS_ORDERED = 0x1043A770, 0x45B9, 0x45DB, 0x45DD
_ATOM, _START, _END, _LINKED_FILE, _IS_ENABLED, _DISPLAY, _TITLE = (
    0xB6,
    0x91,
    0x92,
    0x6E67,
    0x4598,
    0x80,
    0x85,
)

_LARGEST_ELEMENT = 1 << 20
_MOST_ELEMENTS = 10_000
NANOSECONDS = 10**9
_SLACK = NANOSECONDS // 2  # between chapters that are meant to follow each other


@dataclass(frozen=True)
class Stretch:
    """A chapter of an ordered edition, in nanoseconds of the file that it is taken from."""

    start: int
    end: int
    title: str
    is_linked: bool


@dataclass(frozen=True)
class Editions:
    count: int = 0
    ordered: tuple[Stretch, ...] = ()  # the default edition, if it is one that sets the order of play
    has_neighbours: bool = False  # files that a player puts before or after this one

    @classmethod
    def of(cls, path: Path) -> "Editions":
        with path.open("rb") as file:
            top = _top_level(file)
        info = dict(_children(top.get(_INFO, b"")))
        editions = [body for kind, body in _children(top.get(_CHAPTERS, b"")) if kind == _EDITION]
        default = max(editions, key=lambda edition: _number(edition, _IS_DEFAULT), default=b"")
        ordered = _stretches(default, info.get(_OWN_FILE)) if _number(default, _IS_ORDERED) else ()
        return cls(len(editions), tuple(ordered), _PREVIOUS_FILE in info or _NEXT_FILE in info)

    @property
    def has_links(self) -> bool:
        return any(stretch.is_linked for stretch in self.ordered)

    def not_carried(self, seconds: float) -> Iterator[str]:
        """What is lost by converting the file as it is stored, given its length."""
        starts = [*(stretch.start for stretch in self.ordered), round(seconds * NANOSECONDS)]
        ends = [0, *(stretch.end for stretch in self.ordered)]
        if self.has_links:
            yield "the linked files that its ordered chapters play"
        elif self.ordered and any(abs(start - end) > _SLACK for start, end in zip(starts, ends, strict=True)):
            yield "the order of play that its ordered chapters set"
        if self.has_neighbours:
            yield "the links to the previous and next files"
        if self.count > 1:
            yield f"the choice of {self.count} editions"


def _stretches(edition: bytes, own_file: bytes | None) -> Iterator[Stretch]:
    for kind, atom in _children(edition):
        if kind == _ATOM and _number(atom, _IS_ENABLED, default=1):
            fields = dict(reversed(list(_children(atom))))  # the first of each
            title = dict(_children(fields.get(_DISPLAY, b""))).get(_TITLE, b"").decode(errors="replace")
            is_linked = fields.get(_LINKED_FILE, own_file) != own_file
            yield Stretch(_number(atom, _START), _number(atom, _END), title.rstrip("\0"), is_linked)


def _top_level(file: BinaryIO) -> dict[int, bytes]:
    """The elements of interest: those before the first cluster, and chapters that the index puts later."""
    found: dict[int, bytes] = {}
    if not any(kind == _SEGMENT for kind, _ in _elements(file)):
        return found
    segment = file.tell()
    for kind, size in _elements(file):
        if kind == _CLUSTER:
            break
        if kind in (_SEEK_HEAD, _INFO, _CHAPTERS):
            found.setdefault(kind, file.read(min(size, _LARGEST_ELEMENT)))
    for kind, entry in _children(found.get(_SEEK_HEAD, b"")):
        if kind == _SEEK and _number(entry, _SEEK_ID) == _CHAPTERS and _CHAPTERS not in found:
            file.seek(min(segment + _number(entry, _SEEK_POSITION), file.seek(0, io.SEEK_END)))
            kind, size = next(_elements(file), (0, 0))
            found[_CHAPTERS] = file.read(min(size, _LARGEST_ELEMENT)) if kind == _CHAPTERS else b""
    return found


def _elements(file: BinaryIO) -> Iterator[tuple[int, int]]:
    """The id and size of each element from here on. While the caller has one, `file` is at its body."""
    position, end = file.tell(), file.seek(0, io.SEEK_END)
    for _ in range(_MOST_ELEMENTS):
        file.seek(min(position, end))
        kind, size = _variable_length(file), _variable_length(file)
        if not size:
            return
        length = int.from_bytes(size) - (1 << 7 * len(size))  # without the bit that gives its own length
        position = file.tell() + length
        yield int.from_bytes(kind), length


def _variable_length(file: BinaryIO) -> bytes:
    """The zero bits that it opens with count the bytes that follow."""
    first = file.read(1)
    more = 8 - first[0].bit_length() if first else 0
    rest = file.read(more)
    return first + rest if len(rest) == more < 8 else b""


def _children(body: bytes) -> Iterator[tuple[int, bytes]]:
    file = io.BytesIO(body)
    return ((kind, file.read(min(size, len(body)))) for kind, size in _elements(file))


def _number(body: bytes, wanted: int, default: int = 0) -> int:
    return next((int.from_bytes(value[:8]) for kind, value in _children(body) if kind == wanted), default)
