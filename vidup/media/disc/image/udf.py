"""The UDF directory, which is the one that players read. The offsets are those of ECMA-167."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from vidup.media.disc.extents import SECTOR, Extent, Extents
from vidup.media.disc.tables import Damaged, Table

# The kinds of descriptor.
_ANCHOR, _PARTITION, _VOLUME, _FILE_SET, _NAME, _FILE, _EXTENDED_FILE = 2, 5, 6, 256, 257, 261, 266
_MORE_EXTENTS = 258
_RECORDED, _CONTINUATION = 0, 3  # the types of extent; the other two hold no data, and read as zeros
_SHORT, _LONG, _EMBEDDED = 0, 1, 3  # how a file's entry says where its data is
_IS_FOLDER, _IS_DELETED = 2, 4
_ANCHOR_SECTOR = 256
_MOST_DESCRIPTORS = 64
_MOST_FILES = 99 * 12 + 2  # of a disc
_LARGEST_FOLDER = 1 << 20

_Partitions = list[Extents]


class _Address(NamedTuple):
    block: int
    partition: int

    @classmethod
    def at(cls, table: Table, offset: int) -> "_Address":
        return cls(table.number(offset + 4, 4), table.number(offset + 8, 2))


def video_files(image: Extents, is_wanted: Callable[[str], bool]) -> dict[str, Extents] | None:
    """Those of VIDEO_TS, or else of the top folder. None if the image has no such directory."""
    last = image.size // SECTOR - 1
    places = (sector for sector in (_ANCHOR_SECTOR, last, last - _ANCHOR_SECTOR) if sector >= 0)
    if (anchor := next(filter(None, (_descriptor(image, each, _ANCHOR) for each in places)), None)) is None:
        return None
    try:
        partitions, file_set = _volume(image, anchor.number(20, 4))
    except Damaged:  # the descriptors have a second copy
        partitions, file_set = _volume(image, anchor.number(28, 4))
    names = dict(_names(partitions, _Address.at(_needed(partitions, file_set, _FILE_SET), 400)))
    if "VIDEO_TS/" in names:
        names = dict(_names(partitions, names["VIDEO_TS/"]))
    files = {}
    for name in islice(filter(is_wanted, names), _MOST_FILES):
        with suppress(Damaged):  # the title may not need this one
            files[name] = _content(partitions, names[name])
    return files


def _descriptor(space: Extents, block: int, *kinds: int) -> Table | None:
    data = space.read(block * SECTOR, SECTOR)
    is_sound = len(data) == SECTOR and (sum(data[:16]) - data[4]) % 256 == data[4]
    table = Table(data, "UDF descriptor", "little")
    return table if is_sound and table.number(0, 2) in kinds else None


def _needed(partitions: _Partitions, address: _Address, *kinds: int) -> Table:
    if (found := _descriptor(_partition(partitions, address.partition), address.block, *kinds)) is None:
        raise Damaged("a UDF descriptor is missing")
    return found


def _partition(partitions: _Partitions, number: int) -> Extents:
    if number >= len(partitions):
        raise Damaged("a UDF partition is missing")
    return partitions[number]


def _volume(image: Extents, first: int) -> tuple[_Partitions, _Address]:
    """The partitions as addresses number them, and where the set of files is described."""
    physical, volume = {}, None
    for sector in range(first, first + _MOST_DESCRIPTORS):
        if found := _descriptor(image, sector, _PARTITION):
            physical[found.number(22, 2)] = image.part(found.number(188, 4) * SECTOR, image.size)
        volume = volume or _descriptor(image, sector, _VOLUME)
    if volume is None:
        raise Damaged("its UDF volume is not described")
    partitions, at = [], 440
    for _ in range(volume.count(268, 4, 8, "the count of partitions")):
        entry = volume.table(at, "map of partitions")
        partitions.append(_mapped(entry, physical))
        at += entry.number(1, 1)
    return partitions, _Address.at(volume, 248)


def _mapped(entry: Table, physical: dict[int, Extents]) -> Extents:
    is_plain = entry.number(0, 1) == 1
    if (space := physical.get(entry.number(4 if is_plain else 38, 2))) is None:
        raise Damaged("a UDF partition is missing")
    kind = b"" if is_plain else entry.bytes_at(5, 23)
    if b"Virtual" in kind:
        raise Damaged("the disc was not finalised")
    # From UDF 2.50 on, the directory lies inside a file of its own.
    return _content([space], _Address(entry.number(40, 4), 0)) if b"Metadata" in kind else space


def _content(partitions: _Partitions, address: _Address) -> Extents:
    entry = _needed(partitions, address, _FILE, _EXTENDED_FILE)
    lengths = 168 if entry.number(0, 2) == _FILE else 208
    start, length = lengths + 8 + entry.number(lengths, 4), entry.number(lengths + 4, 4)
    form, own = entry.number(34, 2) & 7, partitions[address.partition]
    if form == _EMBEDDED:
        return own.part(address.block * SECTOR + start, length)
    if form not in (_SHORT, _LONG):
        raise Damaged("a UDF file is of an unknown form")
    parts: list[Extents] = []
    listing, followed = entry.bytes_at(start, length), set[_Address]()
    while listing:
        table, listing = Table(listing, "list of a file's extents", "little"), b""
        for at in range(0, len(table.data), 8 if form == _SHORT else 16):
            kind, size = divmod(table.number(at, 4), 1 << 30)
            if not size:
                break
            place = (
                _Address.at(table, at) if form == _LONG else address._replace(block=table.number(at + 4, 4))
            )
            if kind == _CONTINUATION:
                if place in followed or len(followed) == _MOST_DESCRIPTORS:
                    raise Damaged("a UDF file's list of extents has no end")
                followed.add(place)
                more = _needed(partitions, place, _MORE_EXTENTS)
                listing = more.bytes_at(24, more.number(20, 4))
                break
            if kind == _RECORDED:
                parts.append(_partition(partitions, place.partition).part(place.block * SECTOR, size))
            else:
                parts.append(Extents([Extent(None, 0, min(size, own.size))]))
    return Extents.joined(parts).part(0, entry.number(56, 8))


def _names(partitions: _Partitions, folder: _Address) -> Iterator[tuple[str, _Address]]:
    """In upper case. Those of folders end in a slash."""
    table, at = Table(_content(partitions, folder).read(0, _LARGEST_FOLDER), "list of files", "little"), 0
    if table.number(0, 2) != _NAME:
        raise Damaged("the list of a folder's files is blank")
    with suppress(Damaged):  # at its end
        while table.number(at, 2) == _NAME:
            flags, length = table.number(at + 18, 1), table.number(at + 19, 1)
            start = at + 38 + table.number(at + 36, 2)
            coded = table.bytes_at(start, length)
            name = coded[1:].decode("utf-16-be" if coded[:1] == b"\x10" else "latin-1", "replace")
            if not flags & _IS_DELETED:
                yield name.upper() + ("/" if flags & _IS_FOLDER else ""), _Address.at(table, at + 20)
            at = (start + length + 3) // 4 * 4
