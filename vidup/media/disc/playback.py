"""Following a title's cells through its VOBs, and laying them end to end on one clock."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from vidup.media.disc.extents import SECTOR, Extents
from vidup.media.disc.ifo import Cell
from vidup.media.disc.listed_tracks import Translation
from vidup.media.disc.sectors import TICKS, Unit, first_unit, packs_in


@dataclass(frozen=True)
class Piece:
    """A cell, as it is played. One that is lost has no data."""

    data: Extents
    shift: int = 0  # ticks to add to its timestamps
    start: int = 0  # in ticks, after the shift
    end: int = 0
    translation: Translation = field(default_factory=Translation)


class Blank(NamedTuple):
    """A lost cell, or the lost start or end of one. In seconds."""

    time: float  # from the start of the title as it is played
    length: float


@dataclass(frozen=True)
class Playback:
    pieces: tuple[Piece, ...]  # one for each cell
    continuous: bool = False  # whether the shifts close every break in the timestamps
    blanks: tuple[Blank, ...] = ()

    @classmethod
    def of(cls, cells: tuple[Cell, ...], vobs: Extents) -> "Playback":
        followed = {cell: _Read.of(cell, vobs) for cell in set(cells)}
        read = [followed[cell] for cell in cells]
        continuous = all(each.times for each in read if each.data.size)
        pieces = tuple(_retimed(read) if continuous else _by_the_tables(read))
        blanks = (
            Blank((start - pieces[0].start) / TICKS, ticks / TICKS)
            for each, piece in zip(read, pieces, strict=True)
            for start, ticks in (
                (piece.start, each.blank_head),
                (piece.end - each.blank_tail, each.blank_tail),
            )
            if ticks > 0
        )
        return cls(pieces, continuous, tuple(blanks))

    @property
    def data(self) -> Extents:
        return Extents.joined(piece.data for piece in self.pieces)

    @property
    def seconds(self) -> Fraction:
        return Fraction(self.pieces[-1].end - self.pieces[0].start, TICKS)


class _Times(NamedTuple):
    """A cell's own timestamps."""

    start: int
    end: int
    vob: int


class _Read(NamedTuple):
    """What the VOBs hold of a cell."""

    cell: Cell
    data: Extents
    first: Unit | None = None  # the first unit that can be read
    times: _Times | None = None
    blank_head: int = 0  # ticks
    blank_tail: int = 0

    @classmethod
    def of(cls, cell: Cell, vobs: Extents) -> "_Read":
        data = _sectors(cell, vobs)
        if (first_pack := next(packs_in(data), None)) is None:
            is_cut_off = (cell.first + 1) * SECTOR > vobs.size  # which has a warning of its own
            return cls(cell, Extents(), blank_head=0 if is_cut_off else _ticks(cell))
        first, last = (found and found[1] for found in (first_unit(data), first_unit(data, backwards=True)))
        if not (first and last and (times := _times(cell, vobs, first))):
            return cls(cell, data, first)
        # The loss of the navigation pack alone costs no frames.
        head = first.start - times.start if first_pack > 1 else 0
        ends_blank = (next(packs_in(data, backwards=True)) + 2) * SECTOR < data.size
        return cls(cell, data, first, times, head, times.end - last.start if ends_blank else 0)


def _ticks(cell: Cell) -> int:
    return round(cell.seconds * TICKS)


def _times(cell: Cell, vobs: Extents, readable: Unit) -> _Times | None:
    """A cell's times, from its first and last navigation packs or else from the `readable` one.

    None if they contradict the length that the IFO states.
    """
    first, last, ticks = Unit.at(vobs, cell.first), Unit.at(vobs, cell.last_unit), _ticks(cell)
    if first and last:
        agrees = not ticks or abs(last.end - first.start - ticks) <= TICKS + ticks // 500
        return _Times(first.start, last.end, first.vob) if agrees and last.end > first.start else None
    if last:
        return _Times(last.end - ticks, last.end, last.vob)
    start = first.start if first else readable.start - readable.into_cell
    return _Times(start, start + ticks, readable.vob)


def _retimed(read: list[_Read]) -> Iterator[Piece]:
    """Shift the cells onto one clock. A lost cell leaves a gap only in the midst of one recording."""
    before = next((each.times for each in read if each.times), _Times(0, 0, 0))
    shift, end, lost, next_sector, is_first = 0, before.start, 0, None, True
    for cell, data, _, own, *_ in read:
        next_sector = cell.last + 1 if is_first or cell.first == next_sector else None
        if own is None:
            lost += _ticks(cell)
            yield Piece(data, shift, end, end)
            continue
        runs_on = own.vob == before.vob and next_sector and abs(own.start - before.end - lost) < TICKS
        if not (is_first or runs_on):
            shift += before.end - own.start
        before, end, lost, next_sector, is_first = own, own.end + shift, 0, cell.last + 1, False
        yield Piece(data, shift, own.start + shift, end, cell.translation)


def _by_the_tables(read: list[_Read]) -> Iterator[Piece]:
    """Place the cells by the IFO's lengths, for a disc whose navigation packs are wrong.

    No timestamp is shifted. The reader closes their breaks, as in any joined MPEG file.
    """
    first = next(each.first for each in read if each.data.size)
    lengths = (_ticks(each.cell) if each.data.size else 0 for each in read)
    starts = list(accumulate(lengths, initial=first.start if first else 0))
    for index, each in enumerate(read):
        yield Piece(each.data, 0, starts[index], starts[index + 1], each.cell.translation)


def _sectors(cell: Cell, vobs: Extents) -> Extents:
    if not cell.interleaved:
        return cell.within(vobs)
    runs = _own_runs(cell, vobs)
    return Extents.joined(vobs.part(first * SECTOR, (stop - first) * SECTOR) for first, stop in runs)


def _own_runs(cell: Cell, vobs: Extents) -> Iterator[tuple[int, int]]:
    """The sectors of an interleaved cell that are its own. Those of other angles lie between them."""
    sector, stop = cell.first, min(cell.last + 1, vobs.size // SECTOR)
    own = opening.vob if (opening := Unit.at(vobs, sector)) else cell.vob
    while sector < stop:
        if (unit := Unit.at(vobs, sector)) is None:
            if not (found := first_unit(vobs.part(sector * SECTOR, (stop - sector) * SECTOR))):
                return
            sector, unit = sector + found[0], found[1]
        own = unit.vob if own is None else own
        if unit.vob == own:
            yield sector, min(sector + unit.sectors, stop)
        sector += unit.sectors
