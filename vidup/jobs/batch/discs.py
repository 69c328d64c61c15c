"""The films that a disc, or a numbered set of VOB files, gives a batch."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from vidup.base.notes import clock_time, listed, log
from vidup.errors import VidupError
from vidup.jobs.batch.naming import Film, ending, full_path, parent_name
from vidup.jobs.batch.play_all import played_again
from vidup.media.disc.files import files_in_image, is_image, part_of, paths_in, title_set_of, video_folder
from vidup.media.disc.titles import Disc, Title, disc_at


@dataclass(frozen=True)
class TitleChoice:
    """With neither, each disc's longest title."""

    number: int | None = None
    longer_than: Fraction | None = None


def holds_disc(folder: Path, names: list[str]) -> bool:
    """Whether a folder with these files is a disc's. Without an IFO, only its name can say so."""
    has_ifo = any(title_set_of(name) and ending(Path(name)) != "vob" for name in names)
    return any(map(part_of, names)) and (has_ifo or _is_video_ts(folder))


def is_disc_image(path: Path) -> bool:
    """An ISO that cannot be read counts too, so that it fails in its turn."""
    if ending(path) not in ("iso", "img"):
        return False
    try:
        return path.is_file() and is_image(path) and bool(files_in_image(path))
    except (OSError, VidupError):
        return ending(path) == "iso"


def folder_film(folder: Path, place: Path) -> Film:
    """For the disc whose files lie in `folder`, which would itself be at `place` among the outputs."""
    home = full_path(folder)
    if _is_video_ts(folder):
        home, place = home.parent, place.parent
    return Film(folder, place.parent, home.name or "disc", "dvd", parent_name(home))


def titles_of(film: Film, choice: TitleChoice) -> list[Film]:
    """A disc as one film, or as one for each chosen title."""
    if choice.number is not None:
        return [_numbered(film, choice.number)]
    if (disc := _disc(film.path)) is None:
        return [film]
    if choice.longer_than is not None:
        titles = _longer_than(disc, disc.titles, choice.longer_than)
        return [_numbered(film, title.number) for title in titles]
    if len(disc.titles) > 1 and not any(title.contents or title.problem for title in disc.titles):
        return [_numbered(film, title.number) for title in disc.titles]  # no IFO tells which set is the film
    return [film]


def with_sets_joined(files: list[Film], choice: TitleChoice) -> Iterator[Film]:
    """The parts of a numbered set of VOBs become one film, where all of them are among `files`."""
    given = {film.path for film in files}
    for film in files:
        parts = _whole_set(film.path) if part_of(film.path.name) else []
        if len(parts) < 2 or not given.issuperset(parts):
            yield film
        elif film.path == parts[0]:
            yield from _set_films(film, choice)


def _whole_set(vob: Path) -> list[Path]:
    """Empty unless the file's folder opens as the disc that has this set."""
    with suppress(OSError):
        if video_folder(vob.parent) == vob.parent:
            own = (path for path in paths_in(vob.parent) if title_set_of(path.name) == title_set_of(vob.name))
            return [path for path in own if part_of(path.name)]
    return []


def _set_films(first_part: Film, choice: TitleChoice) -> list[Film]:
    film = replace(first_part, path=first_part.path.parent, stem=first_part.stem.rpartition("_")[0])
    disc, title_set = _disc(film.path), title_set_of(first_part.path.name)
    titles = [title for title in disc.titles if title.title_set == title_set] if disc else []
    if disc is None or not titles:
        return [film]
    if choice.longer_than is None or len(titles) == 1:
        return [replace(film, title=disc.longest(title_set).number)]
    return [_numbered(film, title.number) for title in _longer_than(disc, titles, choice.longer_than)]


def _longer_than(disc: Disc, titles: list[Title], least: Fraction) -> list[Title]:
    """Also those of unknown length. A title that only plays others again is left out."""
    present = (each for each in titles if disc.parts(each.title_set))
    chosen = [each for each in present if each.seconds is None or each.seconds >= least]
    for title in sorted(chosen, key=lambda each: (each.seconds or 0, each.number), reverse=True):
        if others := played_again(disc, title, chosen):
            chosen.remove(title)
            which = listed([f"title {each.number}" for each in others])
            log.info("%s: passing over title %d, which repeats %s", disc.name, title.number, which)
    if not chosen:
        log.warning("%s has no title of %s or more", disc.name, clock_time(float(least)))
    return chosen


def is_unreadable_disc(film: Film) -> bool:
    return (film.path.is_dir() or is_disc_image(film.path)) and _disc(film.path) is None


def _disc(path: Path) -> Disc | None:
    """None also for a disc that cannot be read, which says why when its turn comes."""
    with suppress(OSError, VidupError):
        return disc_at(str(path))
    return None


def _numbered(film: Film, number: int) -> Film:
    return replace(film, stem=f"{film.stem}-title{number:02}", title=number)


def _is_video_ts(folder: Path) -> bool:
    return full_path(folder).name.upper() == "VIDEO_TS"
