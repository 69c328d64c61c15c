"""Following a title's cells through its VOBs, and laying them end to end on one clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from vidup.media.disc.extents import SECTOR, Extents
from vidup.media.disc.ifo import Cell
from vidup.media.disc.sectors import TICKS, Unit

_LONGEST_UNIT = 1024  # sectors; a unit lasts at most 1.2 seconds at 10 Mbit/s


@dataclass(frozen=True)
class Piece:
    """A cell, as it is played."""

    data: Extents
    shift: int = 0  # ticks to add to its timestamps
    start: int = 0  # after that
    end: int = 0


@dataclass(frozen=True)
class Playback:
    pieces: tuple[Piece, ...]
    continuous: bool = False  # whether the shifts close every break in the timestamps

    @classmethod
    def of(cls, cells: tuple[Cell, ...], vobs: Extents) -> "Playback":
        """Of the cells that are there, up to the first that is not."""
        present = next((index for index, cell in enumerate(cells) if _is_absent(cell, vobs)), len(cells))
        cells = cells[:present]
        followed = {cell: _sectors(cell, vobs) for cell in set(cells)}
        data = [followed[cell] for cell in cells]
        times = [_times(cell, vobs) for cell in cells]
        known = [each for each in times if each]
        if len(known) == len(cells):
            return cls(tuple(_retimed(cells, data, known)), continuous=True)
        # The navigation packs are not to be trusted. The breaks get closed as in any joined MPEG file.
        first = Unit.at(vobs, cells[0].first)
        starts = list(accumulate(map(_ticks, cells), initial=first.start if first else 0))
        return cls(tuple(Piece(each, 0, *starts[index : index + 2]) for index, each in enumerate(data)))

    @property
    def data(self) -> Extents:
        return Extents.joined(piece.data for piece in self.pieces)

    @property
    def seconds(self) -> Fraction:
        return Fraction(self.pieces[-1].end - self.pieces[0].start, TICKS)


@dataclass(frozen=True)
class _Times:
    """A cell's own timestamps."""

    start: int
    end: int
    vob: int


def _is_absent(cell: Cell, vobs: Extents) -> bool:
    return (cell.first + 1) * SECTOR > vobs.size


def _ticks(cell: Cell) -> int:
    return round(cell.seconds * TICKS)


def _times(cell: Cell, vobs: Extents) -> _Times | None:
    """From its first and last navigation packs. None if they are lost, or at odds with the IFO."""
    first, last = Unit.at(vobs, cell.first), Unit.at(vobs, cell.last_unit)
    if first and last:
        agrees = abs(last.end - first.start - _ticks(cell)) <= TICKS + _ticks(cell) // 500
        return _Times(first.start, last.end, first.vob) if agrees and last.end > first.start else None
    if first:
        return _Times(first.start, first.start + _ticks(cell), first.vob)
    return _Times(last.end - _ticks(cell), last.end, last.vob) if last else None


def _retimed(cells: tuple[Cell, ...], data: list[Extents], times: list[_Times]) -> Iterator[Piece]:
    shift = 0
    for index, own in enumerate(times):
        if index:
            before = times[index - 1]
            runs_on = own.vob == before.vob and cells[index].first == cells[index - 1].last + 1
            if not (runs_on and abs(own.start - before.end) < TICKS):
                shift += before.end - own.start
        yield Piece(data[index], shift, own.start + shift, own.end + shift)


def _sectors(cell: Cell, vobs: Extents) -> Extents:
    runs = _own_runs(cell, vobs) if cell.interleaved else [(cell.first, cell.last + 1)]
    return Extents.joined(vobs.part(first * SECTOR, (stop - first) * SECTOR) for first, stop in runs)


def _own_runs(cell: Cell, vobs: Extents) -> Iterator[tuple[int, int]]:
    """Between an interleaved cell's ends, runs of its own recording take turns with runs of others."""
    sector, stop = cell.first, min(cell.last + 1, vobs.size // SECTOR)
    own: int | None = None
    unreadable = 0
    while sector < stop and unreadable < _LONGEST_UNIT:
        if (unit := Unit.at(vobs, sector)) is None:
            sector, unreadable = sector + 1, unreadable + 1
            continue
        own, unreadable = unit.vob if own is None else own, 0
        if unit.vob == own:
            yield sector, min(sector + unit.sectors, stop)
        sector += unit.sectors
