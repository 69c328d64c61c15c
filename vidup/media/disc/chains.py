"""A title's program chains: which of a title set's they are, their order of play, and their chapters."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from vidup.base.notes import counted
from vidup.media.disc.tables import Damaged, Table

_MOST_CHAPTERS = 999
_MOST_CHAINS = 999  # of one title
_LINK_TO_CHAIN = b"\x20\x04"  # a command with no condition


@dataclass(frozen=True)
class Chain:
    """A list of cells, with the streams and the subtitle colours that go with them."""

    number: int
    table: Table
    title: int  # within the set
    is_entry: bool  # its title starts with it

    @property
    def cell_count(self) -> int:
        return self.table.number(3, 1)

    @property
    def cells(self) -> Table:
        return self.table.table(self.table.number(0xE8, 2), "list of cells")

    def recording(self, cell: int) -> int | None:
        with suppress(Damaged):
            return self.table.table(self.table.number(0xEA, 2), "list of positions").number(4 * cell, 2)
        return None

    def first_cell(self, program: int) -> int:
        """The index, from zero, of the cell at which a program starts."""
        if not 1 <= program <= self.table.number(2, 1):
            raise Damaged(f"a chapter starts at program {program}, which it lacks")
        programs = self.table.table(self.table.number(0xE6, 2), "list of programs")
        return programs.count(program - 1, 1, self.cell_count, "a cell") - 1

    @property
    def following(self) -> int:
        """The chain that plays next, or zero. Of its closing commands, only a plain link is followed."""
        with suppress(Damaged):
            commands = self.table.table(self.table.number(0xE4, 2), "list of commands")
            first_after = 8 + 8 * commands.number(0, 2)
            if commands.number(2, 2) and commands.bytes_at(first_after, 2) == _LINK_TO_CHAIN:
                return commands.number(first_after + 6, 2) & 0x7FFF
        return self.table.number(0x9C, 2)


class Stretch(NamedTuple):
    """A chain, as a title plays it."""

    chain: Chain
    first_cell: int
    chapters: set[int]  # the first cell of each


class Route:
    """The way of one title through the chains of its set."""

    def __init__(self, header: Table, title: int) -> None:
        self._list, self._title = header.table_in_sector(0xCC, "list of program chains"), title
        self.flaws: list[str] = []
        self._own = [chain for chain in self._readable_chains() if chain.title == title][:_MOST_CHAINS]
        self.stretches = list(self._followed(self._chapters(header)))

    @property
    def passed_over(self) -> list[Chain]:
        """The title's chains to which no chapter and no link leads."""
        played = {stretch.chain.number for stretch in self.stretches}
        return [chain for chain in self._own if chain.number not in played]

    def _chain(self, number: int) -> Chain:
        if not 1 <= number <= self._list.number(0, 2):
            raise Damaged(f"a title plays program chain {number}, which it lacks")
        table = self._list.table(self._list.number(8 * number + 4, 4), "program chain")
        is_entry, title = divmod(self._list.number(8 * number, 1), 0x80)
        return Chain(number, table, title, bool(is_entry))

    def _readable_chains(self) -> Iterator[Chain]:
        for number in range(1, min(self._list.number(0, 2), _MOST_CHAINS) + 1):
            with suppress(Damaged):
                yield self._chain(number)

    def _chapters(self, header: Table) -> dict[int, set[int]]:
        """The cells at which chapters start in each chain. A title can play without any."""
        chapters: dict[int, set[int]] = {}
        entries: list[tuple[int, int]] = []
        is_exact = False
        with suppress(Damaged):
            entries, is_exact = _chapter_entries(header, self._title)
        lost = 0
        for number, program in entries:
            try:
                chain = self._chain(number)
                cells = {chain.first_cell(program)} if chain.cell_count else set()  # some hold only commands
            except Damaged:
                if not is_exact:  # the list ends here
                    break
                lost += 1
                if not chapters:  # the title still starts where it did
                    chapters = {chain.number: {0} for chain in self._own if chain.is_entry}
            else:
                if not is_exact and chapters and chain.title != self._title:
                    break
                chapters.setdefault(number, set()).update(cells)
        if chapters:
            if lost:
                self.flaws.append(f"{counted(lost, 'chapter')} cannot be found")
            return chapters
        if (entry := next((chain for chain in self._own if chain.is_entry), None)) is None:
            raise Damaged("it lacks a title")
        self.flaws.append("the list of chapters is lost, so they may differ from the disc's")
        chapters = {entry.number: {0}}
        with suppress(Damaged):
            for program in range(1, entry.table.number(2, 1) + 1):
                chapters[entry.number].add(entry.first_cell(program))
        return chapters

    def _followed(self, chapters: dict[int, set[int]]) -> Iterator[Stretch]:
        """The chains in their order of play, which ends at a link back or to another title."""
        seen: set[int] = set()
        for start in chapters:
            number, first_cell = start, min(chapters[start], default=0)
            while number and number not in seen and len(seen) < _MOST_CHAINS:
                try:
                    chain = self._chain(number)
                    following = chain.following
                except Damaged:
                    self.flaws.append("a part of the title cannot be found")
                    break
                if number not in chapters and chain.is_entry and chain.title != self._title:
                    break
                seen.add(number)
                yield Stretch(chain, first_cell, chapters.get(number, set()))
                number, first_cell = following, 0


def _chapter_entries(header: Table, title: int) -> tuple[list[tuple[int, int]], bool]:
    """The chain and the program of each chapter, and True if the table states where their list ends."""
    table = header.table_in_sector(0xC8, "list of chapters")
    count = min(table.number(0, 2), 99)
    if title > count:
        raise Damaged("it lacks a title")
    starts = [table.number(8 + 4 * index, 4) for index in range(count)]
    start, stated_end = starts[title - 1], table.number(4, 4) + 1
    room = min(len(table.data), start + 4 * _MOST_CHAPTERS)
    if start < 8 + 4 * title:
        raise Damaged("a title's list of chapters is missing")
    # Some discs point the list of a title that is never played far outside, to trip up copiers.
    ends = [end for end in (*starts[title : title + 1], stated_end) if start + 4 <= end <= room]
    is_exact = bool(ends) and ends[0] == [*starts, stated_end][title]
    places = range(start, (ends[0] if ends else room) - 3, 4)
    entries = [(table.number(at, 2), table.number(at + 2, 2)) for at in places]
    while entries and entries[-1] == (0, 0):  # some authoring tools pad the list
        entries.pop()
    return entries, is_exact
