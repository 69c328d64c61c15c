"""Telling quickly whether a file or a disc is still the same one."""

from contextlib import suppress
from pathlib import Path

from vidup.media.disc.files import paths_in, video_folder

Stamp = list[int]  # the size, and the time of the last change


def stamp_of(path: str | Path) -> Stamp | None:
    """A disc's folder goes by its files, since a drive's folder is the same whatever disc is in it."""
    with suppress(OSError):
        files = paths_in(video_folder(Path(path)) or Path(path)) if Path(path).is_dir() else [Path(path)]
        states = [file.stat() for file in files]
        return [sum(each.st_size for each in states), max((each.st_mtime_ns for each in states), default=0)]
    return None
