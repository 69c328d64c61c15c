"""From a batch's files, folders and globs to pairs of input and output."""

import glob
import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from vidup.base.notes import counted, log
from vidup.base.outputs import same_file
from vidup.errors import UsageError, VidupError, one_line
from vidup.jobs.batch import discs
from vidup.jobs.batch.clips import Divider
from vidup.jobs.batch.discs import TitleChoice
from vidup.jobs.batch.naming import Film, Naming, as_people_count, counted_on, ending, is_still
from vidup.jobs.batch.record import is_no_input
from vidup.media.containers import SUBTITLE_ENDINGS, VIDEO_ENDINGS
from vidup.media.disc.files import is_disc_file
from vidup.media.read import sequence
from vidup.options import Clip

# What Windows, macOS, Linux and network drives keep for themselves, besides names that start with a dot.
_SYSTEM_FOLDER = re.compile(
    r"\$recycle\.bin|recycle[rd]|system volume information|\$windows\.~\w+|found\.\d{3}|config\.msi"
    r"|__macosx|network trash folder|temporary items|lost\+found"
    r"|[#@]recycle|#snapshot|@recently-snapshot|@eadir",
    re.IGNORECASE,
)
_COMPANIONS = SUBTITLE_ENDINGS | {"moi", "thm"}
_HIDDEN_BY_WINDOWS = stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_SYSTEM


@dataclass(frozen=True)
class Pair:
    input: Path
    output: Path
    title: int | None
    clip: Clip | None


@dataclass(frozen=True)
class Found:
    pairs: list[Pair]
    unreadable: dict[str, str]  # folders, and inputs that were to be divided, each with the reason


def find_pairs(given: Sequence[str], naming: Naming, choice: TitleChoice, divider: Divider) -> Found:
    """Every input or clip once, in order. Refuses names that would collide."""
    search = _Search(naming.folder, choice)
    films: dict[tuple[str, int | None], Film] = {}
    for film in search.films(given):
        if not is_no_input(film.path):
            films.setdefault((os.path.realpath(film.path), film.title), film)
    parts = [part for film in films.values() for part in _parts(film, naming, divider, search.unreadable)]
    if naming.has_field("number"):
        _check_countable(parts, choice, search.unreadable)
    pairs = [Pair(each.path, naming.output_for(each), each.title, each.clip) for each in counted_on(parts)]
    outputs = {os.path.realpath(pair.output) for pair in pairs}
    # A file that another input would make is an earlier run's output, unless it is its own.
    kept = [pair for pair in pairs if os.path.realpath(pair.input) not in outputs or _is_own_output(pair)]
    if not (kept or search.unreadable or divider.tapes):
        raise VidupError(
            f"found no video files in {', '.join(given)}; check the name, or give the files themselves"
        )
    taken: dict[str, Pair] = {}
    for pair in kept:
        if _is_own_output(pair):
            raise UsageError(f"{pair.input} would be its own output; choose another --output-dir or --name")
        # Many disks do not tell upper case from lower.
        other = taken.setdefault(os.path.realpath(pair.output).casefold(), pair)
        if other is not pair:
            hint = "use --name '{stem}-{ext}' or '{parent}/{stem}', or add {number}"
            raise UsageError(f"{other.input} and {pair.input} would both become {pair.output}; {hint}")
    return Found(kept, search.unreadable)


def _parts(film: Film, naming: Naming, divider: Divider, unreadable: dict[str, str]) -> list[Film]:
    try:
        return divider.parts_of(film, naming.has_field("date"))
    except Exception as error:
        unreadable[str(film.path)] = one_line(error)
        return []


def _check_countable(films: list[Film], choice: TitleChoice, unreadable: dict[str, str]) -> None:
    """An input of unknown parts would give all later files wrong numbers, and others on the next run."""
    names = list(unreadable)
    if choice.longer_than is not None:
        names += [str(film.path) for film in films if discs.is_unreadable_disc(film)]
    if names:
        why = unreadable.get(names[0], "it cannot be read")
        raise VidupError(f"cannot count the files for {{number}} beyond {names[0]}: {why}")


def find_films(folder: Path) -> tuple[list[Film], dict[str, str]]:
    """Every film in and below a folder, and the folders that cannot be read, with the reasons."""
    search = _Search(folder, TitleChoice())
    return list(search.films([str(folder)])), search.unreadable


def looks_like_a_film(path: Path) -> bool:
    """By its name alone, except for an `.img`, which may be an image of anything."""
    return _is_video(path) or ending(path) == "iso" or discs.is_disc_image(path)


def lies_among_inputs(folder: Path, given: Sequence[str]) -> bool:
    roots = (Path(name) if os.path.lexists(name) else _fixed_part(name) for name in given)
    return any(_inside(folder, root) or _inside(root, folder) for root in roots)


class _Search:
    def __init__(self, output_folder: Path, choice: TitleChoice) -> None:
        self.unreadable: dict[str, str] = {}
        self._output_folder, self._choice = output_folder, choice
        self._disc_folders: set[str] = set()

    def films(self, given: Sequence[str]) -> Iterator[Film]:
        found = [film for name in given for film in sorted(self._expand(name), key=as_people_count)]
        # A glob may match both a disc's folder and the files in it.
        return discs.with_sets_joined(
            [film for film in found if not self._is_in_a_disc(film.path)], self._choice
        )

    def _expand(self, name: str) -> Iterator[Film]:
        path = Path(name)
        matches = [] if os.path.lexists(name) else sorted(glob.glob(name, recursive=True))  # noqa: PTH207
        if not (matches or _is_folder(path)):
            yield from self._named(path)
            return
        root = _fixed_part(name) if matches else path
        skip_outputs = not _inside(root, self._output_folder)
        for match in map(Path, matches or [name]):
            if any(map(_SYSTEM_FOLDER.fullmatch, _place(match, root).parts)):
                continue
            films = self._under(match, root) if _is_folder(match) else self._of_file(match, root, stills=True)
            yield from (
                each for each in films if not (skip_outputs and _inside(each.path, self._output_folder))
            )

    def _named(self, path: Path) -> list[Film]:
        """A name given outright is tried whatever its ending. A missing file fails in its turn."""
        film = Film.of_file(path, Path())
        if sequence.is_pattern(str(path)):
            stem = sequence.without_number(path.name).removesuffix(path.suffix).strip(" ._-")
            return [replace(film, stem=stem or film.parent, is_still=False)]
        if is_disc_file(path.name) and ending(path) != "vob":
            return self._of_disc(path.parent, Path())
        return discs.titles_of(film, self._choice) if discs.is_disc_image(path) else [film]

    def _of_file(self, path: Path, root: Path, stills: bool = False) -> list[Film]:
        film = Film.of_file(path, _place(path.parent, root))
        if _is_video(path) or (stills and is_still(path)):
            return [film]
        return discs.titles_of(film, self._choice) if discs.is_disc_image(path) else []

    def _of_disc(self, folder: Path, place: Path) -> list[Film]:
        self._disc_folders.add(os.path.realpath(folder))
        return discs.titles_of(discs.folder_film(folder, place), self._choice)

    def _is_in_a_disc(self, path: Path) -> bool:
        return is_disc_file(path.name) and os.path.realpath(path.parent) in self._disc_folders

    def _under(self, top: Path, root: Path) -> Iterator[Film]:
        passed_over = []
        for folder, names in self._folders(top):
            if discs.holds_disc(folder, names):
                yield from self._of_disc(folder, _place(folder, root))
                names = [name for name in names if not is_disc_file(name)]
            stems = tuple(Path(name).stem.casefold() for name in names if _is_video(Path(name)))
            for path in (folder / name for name in names):
                yield from (films := self._of_file(path, root))
                goes_with_a_film = ending(path) in _COMPANIONS and path.name.casefold().startswith(stems)
                if not (films or goes_with_a_film or ".vidup-" in str(path)):
                    passed_over.append(path.suffix.lower() or "no ending")
        if passed_over:
            endings = ", ".join(sorted(set(passed_over)))
            log.info("%s: passing over %s (%s)", top, counted(len(passed_over), "other file"), endings)

    def _folders(self, top: Path) -> Iterator[tuple[Path, list[str]]]:
        """Each folder worth searching, once however many links lead to it, with the names of its files."""

        def note(error: OSError) -> None:
            self.unreadable[str(error.filename)] = f"cannot read the folder: {error.strerror}"

        visited = set()
        for parent, folders, files in os.walk(top, onerror=note, followlinks=True):
            visited.add(os.path.realpath(parent))
            wanted = (Path(parent, name) for name in folders if not is_system_folder(Path(parent, name)))
            folders[:] = sorted(path.name for path in wanted if os.path.realpath(path) not in visited)
            yield Path(parent), sorted(name for name in files if not name.startswith("."))


def is_system_folder(path: Path) -> bool:
    with suppress(OSError):
        if getattr(path.stat(), "st_file_attributes", 0) & _HIDDEN_BY_WINDOWS == _HIDDEN_BY_WINDOWS:
            return True
    return path.name.startswith(".") or _SYSTEM_FOLDER.fullmatch(path.name) is not None


def _is_video(path: Path) -> bool:
    is_of_video_cd = re.fullmatch(r"avseq\d+\.dat", path.name.lower()) is not None
    return ending(path) in VIDEO_ENDINGS or is_of_video_cd


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112  # Path.is_dir raises where the parent cannot be entered


def _is_own_output(pair: Pair) -> bool:
    with suppress(OSError):  # such an input fails in its turn
        return same_file(pair.input, pair.output)
    return False


def _place(path: Path, root: Path) -> Path:
    """Where something found under `root` belongs under the output folder."""
    return Path(*(part for part in Path(os.path.relpath(path, root)).parts if part != ".."))


def _fixed_part(pattern: str) -> Path:
    path = Path(pattern)
    return next(filter(_is_folder, (path, *path.parents)), Path())


def _inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())
