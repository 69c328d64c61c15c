"""Finding a disc's files, in a folder or in an image, whatever the case of their names."""

import re
from pathlib import Path

from vidup.errors import VidupError
from vidup.media.disc.extents import SECTOR, Extents
from vidup.media.disc.image import iso9660, udf
from vidup.media.disc.tables import Damaged

Files = dict[str, Extents]  # by their names in upper case

_DISC_FILE = re.compile(r"(?:VIDEO_TS|VTS_(\d\d)_(\d))\.(IFO|BUP|VOB)", re.IGNORECASE | re.ASCII)
_DESCRIPTORS = 16 * SECTOR  # where an image says which file systems it has


def is_disc_file(name: str) -> bool:
    return _DISC_FILE.fullmatch(name) is not None


def title_set_of(name: str) -> int | None:
    """The number of the title set that a file of this name belongs to."""
    found = _DISC_FILE.fullmatch(name)
    return int(found[1]) or None if found and found[1] else None


def part_of(name: str) -> int | None:
    """The number of a VOB among those of its title set. Number 0 holds menus, and is no part."""
    found = _DISC_FILE.fullmatch(name)
    return int(found[2]) or None if found and title_set_of(name) and found[3].upper() == "VOB" else None


def paths_in(folder: Path) -> list[Path]:
    """The files of a disc that lie directly in `folder`."""
    return sorted(path for path in folder.iterdir() if is_disc_file(path.name) and path.is_file())


def video_folder(folder: Path) -> Path | None:
    """Where the disc in `folder` has its files: in VIDEO_TS, or in the folder itself."""
    inner = [path for path in folder.iterdir() if path.name.upper() == "VIDEO_TS" and path.is_dir()]
    return next((place for place in (*inner, folder) if paths_in(place)), None)


def files_in_folder(folder: Path) -> Files:
    return {path.name.upper(): Extents.of_file(path) for path in paths_in(folder)}


def is_image(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(_DESCRIPTORS + 1)
        return path.suffix.lower() == ".iso" or file.read(5) in (b"CD001", b"BEA01")


def files_in_image(path: Path) -> Files:
    """Where the files lie in the image. Empty if it is not of a video DVD.

    Most discs list their files in both ISO 9660 and UDF. Where the two differ, UDF wins, as in players.
    """
    image, lists, problems = Extents.of_file(path), [], []
    for directory in iso9660, udf:
        try:
            if (listed := directory.video_files(image, is_disc_file)) is not None:
                lists.append(listed)
        except Damaged as damage:
            problems.append(damage)
    files = {name: data for listed in lists for name, data in listed.items()}
    if problems and not files:
        raise VidupError(f"the directory of the image {path} is damaged: {problems[0]}; copy the disc again")
    if not lists:
        raise VidupError(f"{path} is not a disc image; give the disc's folder, or copy the disc again")
    return files
