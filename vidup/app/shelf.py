"""Folders as the page shows them, and the videos that a person ticks in them."""

import os
import re
import string
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import platformdirs

from vidup.app import words
from vidup.app.bodies import Body
from vidup.app.queue.entries import Made
from vidup.app.videos import Video, home_of
from vidup.errors import VidupError, printable
from vidup.jobs.batch import discs, record
from vidup.jobs.batch.discovery import find_films, is_system_folder, looks_like_a_film
from vidup.jobs.batch.naming import Film, ending, full_path
from vidup.media.disc.files import is_disc_file
from vidup.media.disc.titles import disc_at

Item = dict[str, Any]
_USUAL_NAME = re.compile(r"(.+)-hd(?:-\d+)?")  # of an output, with its source's stem


def places() -> list[Item]:
    """Where a person would start to look: their own folders, and the drives."""
    own = {
        "Home": Path.home(),
        "Videos": platformdirs.user_videos_path(),
        "Desktop": platformdirs.user_desktop_path(),
        "Downloads": platformdirs.user_downloads_path(),
    }
    found = [{"name": name, "path": str(path), "kind": "folder"} for name, path in own.items()]
    found += [{"name": _name(path), "path": str(path), "kind": "drive"} for path in _drives()]
    return [each for each in found if os.path.isdir(each["path"])]  # noqa: PTH112


def _drives() -> Iterator[Path]:
    if sys.platform == "win32":
        yield from (Path(f"{letter}:\\") for letter in string.ascii_uppercase)
        return
    user = Path.home().name
    for parent in "/Volumes", f"/media/{user}", f"/run/media/{user}", "/media", "/mnt":
        with suppress(OSError):
            yield from sorted(filter(os.path.ismount, Path(parent).iterdir()))
    yield Path("/")


def listing(path: Path) -> dict[str, Any]:
    """Of a folder or a disc's image. It opens no video, so that it is quick however many there are.

    An item of the kind `file` is one that a batch would pass over.
    """
    path = full_path(path)
    try:
        items = _titles(path) if path.is_file() else _contents(path)
    except OSError as error:
        raise VidupError(words.unreadable_folder(_name(path), error)) from error
    return _around(path, items)


def all_files(folder: Path) -> dict[str, Any]:
    """For picking a folder, or any file."""
    try:
        folders, names = _scanned(folder := full_path(folder))
    except OSError as error:
        raise VidupError(words.unreadable_folder(_name(folder), error)) from error
    files = [_item("file", folder / name) for name in names]
    return _around(folder, [_item("folder", path) for path in folders] + files)


def _around(path: Path, items: list[Item]) -> dict[str, Any]:
    trail = [{"name": _name(each), "path": str(each)} for each in (*reversed(path.parents), path)]
    return {"path": str(path), "trail": trail, "items": items, "places": places()}


def _scanned(folder: Path) -> tuple[list[Path], list[str]]:
    """Its folders, and the names of its files."""
    with os.scandir(folder) as found:
        entries = sorted((each for each in found if not each.name.startswith(".")), key=_as_people_sort)
    folders = [Path(each.path) for each in entries if _is_folder(each)]
    folders = [path for path in folders if not (is_system_folder(path) or ".vidup-" in path.name)]
    return folders, [each.name for each in entries if _is_file(each)]


def _contents(folder: Path) -> list[Item]:
    folders, names = _scanned(folder)
    titles: list[Item] = []
    if discs.holds_disc(folder, names) or _is_disc(folder):
        inner = [path for path in folders if path.name.upper() == "VIDEO_TS"]
        is_one_of_several = inner and not _is_only_a_disc(folder)
        titles = [_item("disc", folder) | {"opens": str(inner[0])}] if is_one_of_several else _titles(folder)
        folders = [path for path in folders if path.name.upper() not in ("VIDEO_TS", "AUDIO_TS")]
        names = [name for name in names if not is_disc_file(name)]
    inside = [_item("disc" if _is_only_a_disc(path) else "folder", path) for path in folders]
    is_film = {path: looks_like_a_film(path) for path in (folder / name for name in names)}
    films = (Film.of_file(path, Path()) for path in is_film if is_film[path])
    videos = [
        _item("disc", film.path) if ending(film.path) in ("iso", "img") else _tile("video", film)
        for film in discs.with_sets_joined(list(films), discs.TitleChoice())
    ]
    others = [
        _tile("file", Film.of_file(path, Path()))
        for path in is_film
        if not is_film[path] and not re.search(r"\.vidup-(partial|lock)$", path.name)
    ]
    return sorted(inside, key=lambda item: item["kind"] != "folder") + titles + videos + others


def _titles(path: Path) -> list[Item]:
    if (disc := disc_at(str(path))) is None:
        raise VidupError(f"{_name(path)} is a file, not a folder")
    longest, items = disc.longest(), []
    for title in disc.titles:
        (film,) = discs.titles_of(_film_at(path), discs.TitleChoice(title.number))
        role = "" if title is not longest else "longest" if len(disc.titles) > 1 else "only"
        name = words.title_name(title.number, role == "longest")
        items.append(_tile("video", film) | {"name": name, "role": role})
    return items


def videos_in(chosen: list[Body], made: Mapping[str, Made]) -> dict[str, Any]:
    """For each ticked item its videos. Those of a folder go into a folder of its name.

    Finished files are left out, since nobody means to enlarge those again.
    """
    by_item, problems = [], []
    for item in chosen:
        path, kind = item.path("path"), item.get("kind", str)
        if kind == "folder":
            films, unreadable = find_films(path)
            films = [replace(film, place=path.name / film.place) for film in films]
            problems += [words.sentence(f"{name}: {why}") for name, why in unreadable.items()]
        elif kind == "disc":
            films = discs.titles_of(_film_at(path), discs.TitleChoice())
        else:
            by_item.append([Video.read(item.part("video"))])
            continue
        by_item.append([Video.of(film) for film in films])
    finished = _finished([video for videos in by_item for video in videos], made)
    return {
        "videos": [
            [each.for_the_page() for each in videos if each.path not in finished] for videos in by_item
        ],
        "said": " ".join([*problems[:1], *words.left_out(list(finished.values()))]),
    }


def _finished(videos: list[Video], made: Mapping[str, Made]) -> dict[str, str]:
    """Their names by their paths.

    They are known by the app's memory, even if they were moved; by a batch's; or by their original's name.
    """
    known = {(Path(path).name, each.stamp[0]) for path, each in made.items() if each.stamp}
    stems = {video.stem for video in videos}

    def is_finished(path: Path) -> bool:
        usual = _USUAL_NAME.fullmatch(path.stem)
        if usual and stems & {usual[1], re.sub(r"-(title)?\d+$", "", usual[1])}:
            return True
        with suppress(OSError):
            if (path.name, path.stat().st_size) in known:
                return True
        return record.is_no_input(path) or any(each.output == path.name for each in record.made_for(path))

    return {video.path: video.name for video in videos if is_finished(Path(video.path))}


def _film_at(path: Path) -> Film:
    return (discs.folder_film if path.is_dir() else Film.of_file)(path, Path())


def _item(kind: str, path: Path) -> Item:
    return {"kind": kind, "path": str(path), "name": printable(path.name)}


def _tile(kind: str, film: Film) -> Item:
    video = Video.of(film)
    return {"kind": kind, "path": video.path, "name": video.name, "video": video.for_the_page()}


def _name(path: Path) -> str:
    return printable(path.name or path.drive or "This computer")


def _is_disc(folder: Path) -> bool:
    """By a few names, since listing every folder would be slow on a network."""
    marks = ("VIDEO_TS/VIDEO_TS.IFO", "video_ts/video_ts.ifo", "VIDEO_TS/VTS_01_1.VOB", "VIDEO_TS.IFO")
    return any(os.path.isfile(folder / mark) for mark in marks)  # noqa: PTH113


def _is_only_a_disc(folder: Path) -> bool:
    """With other videos in it, it shows as a folder, so that ticking it takes those too."""
    if not _is_disc(folder):
        return False
    paths = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    films = (path for path in paths if looks_like_a_film(path) and not path.name.startswith("."))
    return all(is_disc_file(path.name) and home_of(path.parent) == folder for path in films)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    with suppress(OSError):
        return entry.is_dir()
    return False


def _is_file(entry: os.DirEntry[str]) -> bool:
    with suppress(OSError):
        return entry.is_file()
    return False


def _as_people_sort(entry: os.DirEntry[str]) -> list[Any]:
    """Tape 2 comes before tape 10."""
    parts = re.split(r"([0-9]+)", entry.name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
