"""What a batch calls each output."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from vidup.errors import UsageError, unknown
from vidup.media.containers import CONTAINERS
from vidup.options import Clip

_FIELD = re.compile(r"\{([^{}]*)\}")
_NUMBER = re.compile(r"number(?:\+(\d{1,6}))?(?::0?([1-9]))?")  # with what to add, and its digits


@dataclass(frozen=True)
class Film:
    """One thing to convert."""

    path: Path
    place: Path  # the folder that its output goes in, below the output folder
    stem: str
    ext: str
    parent: str
    title: int | None = None
    is_still: bool = False
    clip: Clip | None = None
    clip_number: str = ""  # if the source is split
    among_titles: int = 1  # its place among those that are taken of its disc
    number: int = 1  # its place in the whole batch
    date: str | None = None  # looked for only if its name needs it

    @classmethod
    def of_file(cls, path: Path, place: Path) -> "Film":
        return cls(path, place, path.stem, ending(path), parent_name(path), is_still=is_still(path))


@dataclass(frozen=True)
class Naming:
    folder: Path
    template: str
    container: str
    method: str

    def __post_init__(self) -> None:
        if self.container not in CONTAINERS:
            raise unknown("container", self.container, CONTAINERS)
        # Windows has the most ways to leave a folder, so its rules hold for the template everywhere.
        name = PureWindowsPath(self._filled(Film(Path(), Path(), "film", "avi", "videos")))
        if name.anchor or not name.parts or not all(part.strip(". ") for part in name.parts):
            raise self._outside()

    def output_for(self, film: Film) -> Path:
        name = Path(self._filled(film))
        if name.anchor or not name.parts or ".." in name.parts:
            raise self._outside()
        return self.folder / film.place / f"{name}.{film.ext if film.is_still else self.container}"

    def has_field(self, name: str) -> bool:
        return any(each.startswith(name) for each in _FIELD.findall(self.template))

    def _filled(self, film: Film) -> str:
        fields = {"stem": film.stem, "ext": film.ext, "parent": film.parent, "method": self.method}
        fields |= {"clip": film.clip_number or f"{film.among_titles:02}", "date": film.date or "undated"}

        def value(match: re.Match[str]) -> str:
            if found := _NUMBER.fullmatch(match[1]):
                return f"{film.number + int(found[1] or 0):0{found[2] or 2}}"
            if match[1] not in fields:
                raise unknown("field in the name template", match[1], [*fields, "number"])
            return fields[match[1]]

        tells_clips_apart = self.has_field("clip") or self.has_field("number")
        suffix = f"-{film.clip_number}" if film.clip_number and not tells_clips_apart else ""
        return _FIELD.sub(value, self.template) + suffix

    def _outside(self) -> UsageError:
        return UsageError(f"the name template {self.template!r} must give a name inside the output folder")


def as_people_count(film: Film) -> list[tuple[str, str]]:
    """A key that puts `Disc 2` before `Disc 10`."""
    padded = (re.sub(r"\d+", lambda number: number[0].zfill(20), part) for part in film.path.parts)
    return [(part.casefold(), part) for part in padded]


def counted_on(films: list[Film]) -> Iterator[Film]:
    titles: Counter[Path] = Counter()
    for number, film in enumerate(films, 1):
        titles[film.path] += 1
        yield replace(film, number=number, among_titles=titles[film.path])


def full_path(path: Path) -> Path:
    """Without `..`, but by the names of any links, which are those that the user knows."""
    return Path(os.path.normpath(path.absolute()))


def parent_name(path: Path) -> str:
    return full_path(path).parent.name or "root"


def ending(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def is_still(path: Path) -> bool:
    return ending(path) in CONTAINERS and CONTAINERS[ending(path)].kind == "still"
