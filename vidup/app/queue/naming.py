"""The name that each new job's output gets, and whether the queue has that job already."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from vidup.app.choices import Choices
from vidup.app.queue.entries import Entry, Files, Stored
from vidup.app.stamps import stamp_of
from vidup.app.videos import Video


class Names:
    """No two jobs get one output, and no job's output is another's input or another video's result."""

    def __init__(self, stored: Stored, inputs: list[str]) -> None:
        unfinished = [entry for entry in stored.entries if entry.state in ("waiting", "failed")]
        paths = (*inputs, *(path for entry in unfinished for path in (entry.input, entry.output)))
        self._taken = {path.casefold() for path in paths}  # many disks ignore case
        self._made = {path.casefold(): made for path, made in stored.made.items()}
        self._jobs = defaultdict(list)
        for entry in stored.entries:
            if entry.state != "done":
                self._jobs[_work_of(entry)].append(entry)

    def same_job(self, new: Entry) -> Entry | None:
        """The unfinished one that does the same work, even if its name got a number."""
        wanted = Path(new.output)
        numbered = re.escape(str(wanted.with_suffix(""))) + r"(-\d+)?" + re.escape(wanted.suffix)
        alike = (each for each in self._jobs[_work_of(new)] if not is_another_disc(each))
        free = (
            each for each in alike if each.state != "cancelled" or each.output.casefold() not in self._taken
        )
        return next((each for each in free if re.fullmatch(numbered, each.output)), None)

    def keep(self, entry: Entry) -> None:
        """A cancelled job's name is free, unless that job is to go on after all."""
        self._taken.add(entry.output.casefold())

    def give(self, entry: Entry, is_to_be_kept: Callable[[Files], bool]) -> None:
        """Number its output if it must be. `is_to_be_kept` is asked about the first files in the way."""
        keeps = False
        for output in _numbered(Path(entry.output)):
            entry.rename(output)
            if output.casefold() in self._taken or self._is_anothers(entry):
                continue
            if not (files := entry.on_disk()) or not (keeps := keeps or is_to_be_kept(files)):
                break
        self._taken.add(entry.output.casefold())

    def _is_anothers(self, entry: Entry) -> bool:
        """Even if that file has been edited since."""
        made = self._made.get(entry.output.casefold())
        return bool(made and not made.shows_the_same_as(entry) and stamp_of(entry.output))


def told_apart(videos: list[Video], choices: Choices) -> list[Video]:
    """Those of one name from different folders go into folders of those names."""
    outputs = [str(choices.output_for(video)).casefold() for video in videos]
    parents = defaultdict(set)
    for video, output in zip(videos, outputs, strict=True):
        parents[output].add(Path(video.path).parent.name)
    return [
        replace(video, place=str(Path(video.place, Path(video.path).parent.name)))
        if len(parents[output]) > 1 and not video.given_name
        else video
        for video, output in zip(videos, outputs, strict=True)
    ]


def is_another_disc(entry: Entry) -> bool:
    """Whether the drive or folder holds another one by now. A new copy of it has other times of change."""
    now = stamp_of(entry.input) if Path(entry.input).is_dir() else None
    return bool(entry.source and now and now[0] and now[0] != entry.source[0])


def _numbered(output: Path) -> Iterator[str]:
    yield str(output)
    yield from (str(output.with_stem(f"{output.stem}-{number}")) for number in count(2))


def _work_of(entry: Entry) -> tuple[str, ...]:
    return entry.input, *sorted(each.replace(f"={entry.output}", "=", 1) for each in entry.flags)
