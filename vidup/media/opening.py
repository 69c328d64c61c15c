"""From a name to the input that it stands for: a file, a pipe, numbered pictures or a disc's title."""

import os
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av

from vidup.base.notes import Notes
from vidup.base.outputs import is_stream
from vidup.errors import UsageError, VidupError
from vidup.media.disc.files import is_disc_file, paths_in, video_folder
from vidup.media.disc.inputs import DiscTitle, open_disc, open_vob
from vidup.media.files.inputs import Input, raise_failure
from vidup.media.files.pipe import Pipe
from vidup.media.read.sequence import Sequence, is_pattern, pictures_of
from vidup.media.read.timing import duration_of


def input_named(
    name: str | os.PathLike[str],
    notes: Notes | None = None,
    title: int | None = None,
    rate: Fraction | None = None,
) -> Input:
    """Only a disc takes a `title`, and only numbered pictures need a `rate`."""
    name, notes = os.fspath(name), notes or Notes()
    media: Input
    try:
        if is_stream(name):
            media = Pipe(name)
        elif is_pattern(name):
            media = Sequence(name, rate, notes)
        elif disc_title := open_disc(name, title, notes):
            media = disc_title
        else:
            media = open_vob(name, notes) or Input(name)
    except OSError as error:
        raise_failure(name, error)
    if title is not None and not isinstance(media, DiscTitle):
        raise UsageError(
            f"only a disc has titles, and {media.name} is not a disc's folder or image; leave out --title"
        )
    return media


def files_of(name: str) -> list[str]:
    """Every file that an input of this name may read, so that no output overwrites one."""
    path, more = Path(name), []
    with suppress(OSError):  # then it cannot be read either
        if is_pattern(name):
            more = list(pictures_of(name).values())
        elif path.is_dir():
            more = paths_in(video_folder(path) or path)
        elif is_disc_file(path.name):
            more = paths_in(path.parent)
    return [name, *map(str, more)]


def claimed_length(name: str, title: int | None = None, rate: Fraction | None = None) -> float | None:
    """The length in seconds that the headers state. None if they state none or cannot be read."""
    with suppress(VidupError, OSError):
        if is_stream(name):
            return None
        media = input_named(name, Notes(silent=True), title, rate)
        if media.duration:
            return float(media.duration)
        with media.open() as container:
            start = Fraction(container.start_time or 0, av.time_base)
            stated = duration_of(container, container.format.name.split(",")[0], start)
            return float(stated or (container.duration or 0) / av.time_base) or None
    return None
