"""Parsing IFO files, the tables that say what a disc's titles are made of.

Only a field without which the title cannot play raises `Damaged`. Any other fault is one of its `flaws`.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

from vidup.base.notes import clock_time, counted
from vidup.media.disc.chains import Chain, Route
from vidup.media.disc.extents import SECTOR, Extents
from vidup.media.disc.listed_tracks import Colour, Track, Translation, listing_of
from vidup.media.disc.tables import Damaged, Table

MAX_SIZE = 16 << 20  # far above any real IFO
MOST_TITLES = 99
_MOST_CELLS = 2048  # in one title; a program chain has at most 255, and nearly every title is one chain


@dataclass(frozen=True)
class Cell:
    """A stretch of a title set's VOBs, in sectors from the start of the first."""

    first: int
    last_unit: int  # where the last VOB unit starts
    last: int
    seconds: Fraction
    interleaved: bool  # with another angle's or version's sectors
    vob: int | None = None  # which recording it is of
    translation: Translation = field(default_factory=Translation)

    def within(self, vobs: Extents) -> Extents:
        return vobs.part(self.first * SECTOR, (self.last + 1 - self.first) * SECTOR)


@dataclass(frozen=True)
class Contents:
    """One title."""

    cells: tuple[Cell, ...]  # in the order of play, of the first angle
    chapters: tuple[int, ...]  # the index of each one's first cell
    has_angles: bool
    display_aspect: Fraction | None
    lines: int
    audio: tuple[Track, ...]
    subtitles: tuple[Track, ...]
    spare_subtitles: frozenset[int]
    palette: tuple[Colour, ...]
    flaws: tuple[str, ...]  # what is damaged, and what that costs
    losses: tuple[str, ...]  # what is undamaged, but cannot reach the output

    @property
    def seconds(self) -> Fraction:
        return _length(self.cells)


def disc_titles(data: bytes) -> list[tuple[int, int] | None]:
    """From VIDEO_TS.IFO: each title's set and its number within that set, or None if those are damaged."""
    table = _header(data, b"DVDVIDEO-VMG").table_in_sector(0xC4, "list of titles")
    entries = (8 + 12 * index for index in range(table.count(0, 2, MOST_TITLES, "the count of titles")))
    places = [(table.number(at + 6, 1), table.number(at + 7, 1)) for at in entries]
    titles = [place if min(place) >= 1 and max(place) <= MOST_TITLES else None for place in places]
    if not any(titles):
        raise Damaged("its list of titles is blank")
    return titles


def title_count(data: bytes) -> int:
    """From a title set's IFO."""
    table = _header(data, b"DVDVIDEO-VTS").table_in_sector(0xC8, "list of chapters")
    return table.count(0, 2, MOST_TITLES, "the count of titles")


def title_contents(data: bytes, number: int, sectors: int = 0) -> Contents:
    """From a title set's IFO: the title that has this number within the set, whose VOBs have `sectors`."""
    header = _header(data, b"DVDVIDEO-VTS")
    route, last_sector = Route(header, number), max(header.number(0x0C, 4), sectors - 1)
    played: list[tuple[Chain, list[Cell]]] = []
    chapters, count, lost, has_angles = set(), 0, 0, False
    for chain, first, starts in route.stretches:
        cells: list[Cell] = []
        played.append((chain, cells))
        for index in range(first, chain.cell_count):
            if index in starts:
                chapters.add(count + len(cells))
            try:
                cell, angle = _cell(chain, index, last_sector)
            except Damaged:
                lost += 1
                continue
            has_angles |= angle > 0
            if angle <= 1:
                cells.append(cell)
        count += len(cells)
        if count + lost > _MOST_CELLS:
            raise Damaged(f"a title has over {_MOST_CELLS} cells")
    if not count:
        raise Damaged("a title has no cells inside its title set")
    by_length = sorted((each for each in played if each[1]), key=lambda each: -_length(each[1]))
    listing = listing_of(header, [chain.table for chain, _ in by_length])
    translations = {
        chain.number: each for (chain, _), each in zip(by_length, listing.translations, strict=True)
    }
    in_order = [
        replace(cell, translation=translations[chain.number]) for chain, own in played for cell in own
    ]
    lost_cells = [f"the picture and sound of {counted(lost, 'cell')} cannot be found"] if lost else []
    video = header.number(0x200, 1)
    return Contents(
        cells=tuple(in_order),
        chapters=tuple(sorted(index for index in chapters | {0} if index < count)),
        has_angles=has_angles,
        display_aspect={0: Fraction(4, 3), 3: Fraction(16, 9)}.get(video >> 2 & 3),
        lines=576 if video >> 4 & 3 == 1 else 480,
        audio=listing.audio,
        subtitles=listing.subtitles,
        spare_subtitles=listing.spare_subtitles,
        palette=listing.palette,
        flaws=(*route.flaws, *lost_cells),
        losses=(*listing.losses, *_not_played(route.passed_over, in_order, last_sector)),
    )


def _header(data: bytes, mark: bytes) -> Table:
    if not data.startswith(mark):
        raise Damaged("it does not start as an IFO does")
    return Table(data, "header")


def _not_played(chains: list[Chain], played: list[Cell], last_sector: int) -> Iterator[str]:
    others, seen = {}, {cell.first for cell in played}
    places = [
        (chain, index) for chain in chains if len(chain.table.data) > 3 for index in range(chain.cell_count)
    ]
    for chain, index in places[:_MOST_CELLS]:
        with suppress(Damaged):
            cell, angle = _cell(chain, index, last_sector)
            if angle <= 1 and cell.first not in seen:
                others[cell.first] = cell
    if (seconds := _length(list(others.values()))) >= 1:
        yield f"{clock_time(float(seconds))} of the title is left out: only the disc's programs lead there"


def _length(cells: tuple[Cell, ...] | list[Cell]) -> Fraction:
    return sum((cell.seconds for cell in cells), Fraction(0))


def _cell(chain: Chain, index: int, last_sector: int) -> tuple[Cell, int]:
    """A cell and its angle: 0 if it has no others, 1 for the first, and more for the rest."""
    table, at = chain.cells, 24 * index
    flags, (first, last_unit, last) = (
        table.number(at, 1),
        (table.number(at + each, 4) for each in (8, 16, 20)),
    )
    if not first <= last <= last_sector:
        raise Damaged("a cell lies outside its title set")
    angle = max(flags >> 6, 1) if flags >> 4 & 3 == 1 else 0
    seconds = time_of(table.bytes_at(at + 4, 4))
    last_unit = min(max(first, last_unit), last)
    return Cell(first, last_unit, last, seconds, bool(angle or flags & 4), chain.recording(index)), angle


def time_of(code: bytes) -> Fraction:
    """Seconds, from a timecode in decimal digits. The top two bits of its frame count give the rate."""
    hours, minutes, seconds, frames = (10 * (byte >> 4) + (byte & 15) for byte in (*code[:3], code[3] & 63))
    whole = 3600 * hours + 60 * minutes + seconds
    return whole + Fraction(frames, 25) if code[3] >> 6 == 1 else Fraction(30 * whole + frames, 30000) * 1001
