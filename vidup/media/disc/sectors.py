"""Inside a VOB, where each sector is one pack of an MPEG-2 program stream."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from vidup.media.disc.extents import SECTOR, Extents
from vidup.media.disc.ifo import time_of

TICKS = 90_000  # in a second
_LONGEST_UNIT = 1024  # sectors; a unit lasts at most 1.2 seconds at 10 Mbit/s

_START = b"\0\0\1"
_PACK = _START + b"\xba"
_NAVIGATION = _START + b"\xbf"
_PRIVATE, _PADDING = 0xBD, 0xBE
_LPCM_IDS = range(0xA0, 0xA8)
_RANGE_BYTE, _FULL_RANGE = 6, 0x80  # in the header of LPCM
_BLOCK = 256  # sectors
_SAMPLED_PLACES, _SAMPLED_SECTORS = 16, 32


@dataclass(frozen=True)
class Unit:
    """A VOB unit, which is about half a second of video, as its navigation pack describes it."""

    start: int  # when its first picture shows, in ticks
    end: int
    vob: int  # which recording it is of; timestamps start over in each
    sectors: int  # up to the next unit, or where units are interleaved, to the end of this run of them
    into_cell: int  # ticks since the start of its cell
    address: int  # its own sector, from the start of the title set's first VOB

    @classmethod
    def at(cls, vobs: Extents, sector: int) -> "Unit | None":
        pack = vobs.read(sector * SECTOR, SECTOR)
        if len(pack) < SECTOR or not (pack[0x26:0x2A] == pack[0x400:0x404] == _NAVIGATION):
            return None
        address, start, end, unit_end, run_end = (
            int.from_bytes(pack[at : at + 4]) for at in (0x2D, 0x39, 0x3D, 0x40F, 0x429)
        )
        vob, into_cell = int.from_bytes(pack[0x41F:0x421]), round(time_of(pack[0x423:0x427]) * TICKS)
        return cls(start, end, vob, max(unit_end, run_end) + 1, into_cell, address)


def starts_with_pack(data: Extents) -> bool:
    return data.read(0, len(_PACK)) == _PACK


def packs_in(data: Extents, backwards: bool = False) -> Iterator[int]:
    """The sectors that hold a pack. A rescue tool leaves zeros, or a mark of its own, in the others."""
    step = -1 if backwards else 1
    for first in range(0, data.size // SECTOR, _BLOCK)[::step]:
        block = data.read(first * SECTOR, _BLOCK * SECTOR)
        yield from (first + at for at in range(_BLOCK)[::step] if block.startswith(_PACK, at * SECTOR))


def first_unit(data: Extents, backwards: bool = False) -> tuple[int, Unit] | None:
    """The readable unit that is nearest to the start or the end, with its sector."""
    sectors = islice(packs_in(data, backwards), _LONGEST_UNIT)
    return next(((sector, unit) for sector in sectors if (unit := Unit.at(data, sector))), None)


def is_scrambled(block: bytes | bytearray) -> bool:
    return any(block[at + 6] & 0x30 for at in _packets(block))


def looks_scrambled(vobs: Extents) -> bool:
    return any(map(is_scrambled, _samples(vobs)))


def has_limited_lpcm(vobs: Extents) -> bool:
    """Whether it has LPCM that tells players to narrow its dynamic range."""
    return any(block[at] != _FULL_RANGE for block in _samples(vobs) for at in _range_bytes(block))


def _samples(vobs: Extents) -> Iterator[bytes]:
    """A few sectors from each of several places, spread evenly."""
    starts = {vobs.size // SECTOR * place // _SAMPLED_PLACES for place in range(_SAMPLED_PLACES)}
    return (vobs.read(start * SECTOR, _SAMPLED_SECTORS * SECTOR) for start in sorted(starts))


def mark_lpcm(block: bytearray) -> None:
    """FFmpeg takes LPCM for MLP unless it states the full dynamic range. The samples stay as they are."""
    for at in _range_bytes(block):
        block[at] = _FULL_RANGE


def _range_bytes(block: bytes | bytearray) -> Iterator[int]:
    for at in _packets(block):
        body = at + 9 + block[at + 8]
        is_inside = (body + _RANGE_BYTE) // SECTOR == at // SECTOR
        if block[at + 3] == _PRIVATE and is_inside and block[body] in _LPCM_IDS:
            yield body + _RANGE_BYTE


def renumber(block: bytearray, new_ids: Mapping[int, int | None]) -> None:
    """Give streams other ids. None turns a stream into padding."""
    for at in _packets(block):
        is_private = block[at + 3] == _PRIVATE
        place = at + 9 + block[at + 8] if is_private else at + 3
        if place // SECTOR != at // SECTOR:
            continue
        old = block[place] if is_private else 0x100 + block[place]
        if (new := new_ids.get(old, old)) is None:
            block[at + 3] = _PADDING
        else:
            block[place] = new & 0xFF


def shift_times(block: bytearray, ticks: int) -> None:
    """Add to every timestamp in these sectors."""
    for at in _packets(block):
        count = {2: 1, 3: 2}.get(block[at + 7] >> 6, 0)
        for place in range(at + 9, at + 9 + 5 * min(count, block[at + 8] // 5), 5):
            # The 33 bits are stored in runs of 3, 15 and 15, each followed by a marker bit.
            old = int.from_bytes(block[place : place + 5])
            time = ((old >> 33 & 7) << 30 | (old >> 17 & 0x7FFF) << 15 | old >> 1 & 0x7FFF) + ticks
            runs = (time >> 30 & 7) << 33 | (time >> 15 & 0x7FFF) << 17 | (time & 0x7FFF) << 1
            block[place : place + 5] = (old & 0xF1_0001_0001 | runs).to_bytes(5)


def announcement(subtitle_ids: Iterable[int]) -> bytes:
    """A sector with an empty packet of each stream. FFmpeg knows only of streams that it meets early on."""
    pack = _PACK + bytes.fromhex("440004000401 0189c3 f8")  # time zero, at a DVD's bit rate
    for stream in subtitle_ids:
        pack += _START + bytes([_PRIVATE, 0, 4, 0x81, 0, 0, stream])
    rest = SECTOR - len(pack) - 6
    return pack + _START + bytes([_PADDING]) + rest.to_bytes(2) + b"\xff" * rest


def _packets(block: bytes | bytearray) -> Iterator[int]:
    """Where each packet of picture, sound or subtitles starts, if its header is whole."""
    for pack in range(0, len(block) - SECTOR + 1, SECTOR):
        if not block.startswith(_PACK, pack) or block[pack + 4] >> 6 != 1:
            continue
        at, end = pack + 14 + (block[pack + 13] & 7), pack + SECTOR
        while at + 9 <= end and block.startswith(_START, at):
            has_content = block[at + 3] == _PRIVATE or 0xC0 <= block[at + 3] <= 0xEF
            if has_content and block[at + 6] >> 6 == 2 and at + 9 + block[at + 8] <= end:
                yield at
            at += 6 + (block[at + 4] << 8 | block[at + 5])
