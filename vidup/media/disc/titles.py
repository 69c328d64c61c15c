"""A disc's titles, and the choice of one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TypeVar

from vidup.base.notes import Notes, clock_time
from vidup.errors import VidupError
from vidup.media.disc import ifo
from vidup.media.disc.extents import SECTOR, Extent, Extents
from vidup.media.disc.files import (
    Files,
    files_in_folder,
    files_in_image,
    is_disc_file,
    is_image,
    part_of,
    title_set_of,
    video_folder,
)
from vidup.media.disc.sectors import first_unit
from vidup.media.disc.tables import Damaged

Parsed = TypeVar("Parsed")
_ALL_THE_REST = 1 << 44  # bytes; more than any cell can address


@dataclass(frozen=True)
class Title:
    number: int
    title_set: int
    contents: ifo.Contents | None = None  # None for a set of VOBs that has no IFO
    problem: str | None = None  # why its IFO cannot be used

    @property
    def seconds(self) -> Fraction | None:
        return self.contents.seconds if self.contents else None


class Disc:
    def __init__(self, name: str, files: Files) -> None:
        self.name, self._files = name, files
        self._loaded: dict[str, bytes] = {}
        self._backups_used: list[str] = []
        self._numbering_problem: str | None = None
        self.titles = self._listed_titles() or self._found_titles()

    def vobs(self, title: Title) -> Extents:
        """The parts of its set as one run of sectors, which is how cells address them."""
        parts, vobs = self.parts(title.title_set), Extents()
        missing = set(range(1, max(parts, default=1) + 1)) - parts.keys()
        refusal = VidupError(
            f"{self.name} lacks VTS_{title.title_set:02}_{min(missing, default=1)}.VOB;"
            " copy the disc again, with all its files"
        )
        for number, part in parts.items():
            if number - 1 in missing:  # the navigation packs tell where this one starts
                found = first_unit(part)
                gap = (found[1].address - found[0]) * SECTOR - vobs.size if found else 0
                vobs = Extents.joined([vobs, Extents([Extent(None, 0, gap if gap > 0 else _ALL_THE_REST)])])
            vobs = Extents.joined([vobs, part])
        needed = [cell.within(vobs) for cell in title.contents.cells] if title.contents else [vobs]
        if not (parts and all(each.is_whole for each in needed)):
            raise refusal
        return vobs

    def longest(self, title_set: int | None = None) -> Title:
        """The longest title of the disc, or of one title set."""
        titles = [title for title in self.titles if title_set in (None, title.title_set)]
        if not titles:
            raise VidupError(
                f"{self.name} has no titles; give the folder that holds VIDEO_TS, or copy the disc again"
            )
        best = max(titles, key=lambda title: title.seconds or 0)
        # A title of unknown length may be the film, if its set takes more room.
        rivals = [title for title in titles if title.contents is None]
        return max([best, *rivals], key=lambda title: self.size_of(title.title_set))

    def numbered(self, number: int) -> Title:
        for title in self.titles:
            if title.number == number:
                return title
        raise VidupError(f"{self.name} has no title {number}; it has {self._listing(self.titles) or 'none'}")

    def announce(self, chosen: Title, notes: Notes) -> None:
        others = self._listing([title for title in self.titles if title is not chosen])
        notes.say(
            f"taking title {self._listing([chosen])}"
            + (f"; --title picks another: {others}" if others else ", the only one")
        )
        for stem in self._backups_used:
            notes.say(f"{stem}.IFO is damaged or missing; using its backup, {stem}.BUP")
        if self._numbering_problem:
            notes.warn(f"{self._numbering_problem}; the titles may have other numbers than on the disc")
        unreadable = [title for title in self.titles if title.problem and self.size_of(title.title_set)]
        if unreadable:
            notes.warn(f"title {unreadable[0].number} cannot be read: {unreadable[0].problem}")
        if chosen.contents is None:
            notes.say("these VOBs have no IFO, so there are no chapters, languages or subtitle colours")
            return
        if chosen.contents.has_angles:
            notes.say("the title has several camera angles; taking the first")

    def _listing(self, titles: list[Title]) -> str:
        def length(title: Title) -> str:
            if title.seconds is not None:
                return clock_time(float(title.seconds))
            return "unreadable" if title.problem else f"{self.size_of(title.title_set) / 1e6:.1f} MB"

        return ", ".join(f"{title.number} ({length(title)})" for title in titles)

    def _listed_titles(self) -> list[Title]:
        if not self._has_ifo("VIDEO_TS"):
            return []
        try:
            listed = self._parsed("VIDEO_TS", ifo.disc_titles, lambda listed: listed.count(None))
        except Damaged as damage:
            self._numbering_problem = str(damage)
            return []
        # A title whose entry is lost may be the film. It is then one of those that no entry names.
        unnamed = (place for place in self._places() if place not in listed)
        places = [place or next(unnamed, None) for place in listed]
        return [self._title(number, *place) for number, place in enumerate(places, 1) if place]

    def _found_titles(self) -> list[Title]:
        """The titles of each set in turn, for a disc whose own list of them is lost."""
        titles: list[Title] = []
        for title_set, within in self._places():
            number = max(title_set, titles[-1].number + 1 if titles else 1)
            if not self._has_ifo(_stem(title_set)):
                titles.append(Title(number, title_set))
            elif within == 1 or len(titles) < ifo.MOST_TITLES:
                titles.append(self._title(number, title_set, within))
        return titles

    def _places(self) -> Iterator[tuple[int, int]]:
        """The pair (title set, number within the set) of every title whose set has VOBs."""
        for title_set in sorted({title_set_of(name) or 0 for name in self._files if part_of(name)}):
            try:
                count = self._parsed(_stem(title_set), ifo.title_count)
            except Damaged:
                count = 1
            yield from ((title_set, within) for within in range(1, count + 1))

    def _title(self, number: int, title_set: int, within: int) -> Title:
        try:
            parse = partial(ifo.title_contents, number=within, sectors=self.size_of(title_set) // SECTOR)
            contents = self._parsed(_stem(title_set), parse, lambda contents: len(contents.flaws))
        except Damaged as damage:
            return Title(number, title_set, problem=str(damage))
        return Title(number, title_set, contents)

    def _has_ifo(self, stem: str) -> bool:
        return f"{stem}.IFO" in self._files or f"{stem}.BUP" in self._files

    def _parsed(
        self, stem: str, parse: Callable[[bytes], Parsed], flaws: Callable[[Parsed], int] = lambda _: 0
    ) -> Parsed:
        """Parse the IFO, or its backup if that has fewer flaws."""
        problems, found = [], {}
        for name in (f"{stem}.IFO", f"{stem}.BUP"):
            try:
                found[name] = parse(self._load(name))
            except KeyError:
                problems.append(f"{name} is missing")
            except OSError as error:
                problems.append(f"{name} cannot be read ({error.strerror or error})")
            except Damaged as damage:
                problems.append(f"{name} is damaged ({damage})")
            if name in found and not flaws(found[name]):
                break
        if not found:
            raise Damaged(", and ".join(problems))
        best = min(found, key=lambda name: flaws(found[name]))
        if best.endswith("BUP") and stem not in self._backups_used:
            self._backups_used.append(stem)
        return found[best]

    def _load(self, name: str) -> bytes:
        if name not in self._loaded:
            # Only the latest set's pair is kept: the titles of a set come one after another.
            self._loaded = {key: data for key, data in self._loaded.items() if key[:-3] == name[:-3]}
            self._loaded[name] = self._files[name].read(0, ifo.MAX_SIZE)
        return self._loaded[name]

    def parts(self, title_set: int) -> dict[int, Extents]:
        own = (name for name in sorted(self._files) if title_set_of(name) == title_set)
        return {part: self._files[name] for name in own if (part := part_of(name))}

    def size_of(self, title_set: int) -> int:
        return sum(part.size for part in self.parts(title_set).values())


def _stem(title_set: int) -> str:
    return f"VTS_{title_set:02}_0"


def disc_at(name: str) -> Disc | None:
    """The disc that this folder, IFO or image stands for. None for any other file."""
    path = Path(name)
    if path.is_dir():
        if (folder := video_folder(path)) is None:
            raise IsADirectoryError("Is a directory, and holds no DVD; vidup batch converts folders")
        return Disc(name, files_in_folder(folder))
    path.open("rb").close()
    if is_disc_file(path.name) and path.suffix.upper() != ".VOB":
        return Disc(name, files_in_folder(path.parent))
    if not is_image(path):
        return None
    if not (files := files_in_image(path)):
        raise VidupError(
            f"{name} is not an image of a video DVD: it has no VIDEO_TS;"
            " open it, and give a video file from inside"
        )
    return Disc(name, files)
