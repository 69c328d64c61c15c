"""Adding videos to the queue, after asking about files in the way and a disk that is too small."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from vidup.app import words
from vidup.app.bodies import Body
from vidup.app.choices import Choices
from vidup.app.previews import Previews
from vidup.app.queue.entries import Entry, Files, Stored
from vidup.app.queue.naming import Names, told_apart
from vidup.app.queue.queue import Queue
from vidup.app.stamps import stamp_of
from vidup.app.videos import Video
from vidup.errors import VidupError
from vidup.jobs import room


@dataclass
class Answers:
    """An answer about files holds for those that its question named, as they were then."""

    by_file: dict[tuple[str, str], str] = field(default_factory=dict)  # replace, keep or skip
    despite_room: bool = False

    @classmethod
    def read(cls, given: list[Body]) -> "Answers":
        answers = cls(despite_room=any(each.get("despite_room", bool, False) for each in given))
        for each in given:
            files = each.part("files")
            for path in files.names():
                answers.by_file[path, files.get(path, str)] = each.get("if_exists", str)
        return answers

    def about(self, files: Files) -> str | None:
        given = {self.by_file.get(each) for each in _as_text(files).items()}
        return given.pop() if len(given) == 1 else None


class Planned(NamedTuple):
    entry: Entry
    is_queued: bool  # then it is the queue's own entry


def planned(
    stored: Stored, previews: Previews, videos: list[Video], choices: Choices, answers: Answers
) -> list[Planned]:
    """The job of each video. The page lists these very jobs before they are added."""
    names, jobs = Names(stored, [video.path for video in videos]), []
    for video in told_apart(videos, choices):
        entry = _entry(video, choices, previews)
        if queued := names.same_job(entry):
            names.keep(queued)
        else:
            names.give(entry, lambda files: answers.about(files) == "keep")
        jobs.append(Planned(queued or entry, bool(queued)))
    return jobs


def add(
    queue: Queue, previews: Previews, videos: list[Video], choices: Choices, answers: Answers
) -> dict[str, Any]:
    """With a question, nothing is added."""
    with queue.lock:
        jobs = planned(queue.stored, previews, videos, choices, answers)
        new, unanswered = [], Files()
        for entry in (job.entry for job in jobs if not job.is_queued):
            entry.replaces, entry.despite_room = entry.on_disk(), answers.despite_room
            if not entry.replaces or answers.about(entry.replaces) == "replace":
                new.append(entry)
            elif answers.about(entry.replaces) != "skip":
                unanswered |= entry.replaces
        if unanswered:
            return {"question": words.ask_about_files(_as_text(unanswered))}
        sizes = [entry.expected[1] for entry in new if entry.expected]
        if not answers.despite_room and (lack := lack_of_room(choices.folder, sizes, queue.stored.entries)):
            return {"question": words.ask_about_room(lack)}
        for folder in {Path(entry.output).parent for entry in new}:
            _make(folder)
        again = [job.entry for job in jobs if job.is_queued and job.entry.state != "waiting"]
        queue.stored.last |= {"purpose": choices.purpose, "folder": str(choices.folder)}
        queue.add(new, again)
    previews.rest()
    return {"added": len(new), "said": words.added(len(new), len(again), len(videos))}


def _as_text(files: Files) -> dict[str, str]:
    """A stamp's numbers are too long for JavaScript."""
    return {path: str(stamp) for path, stamp in files.items()}


def _entry(video: Video, choices: Choices, previews: Previews) -> Entry:
    output = choices.output_for(video)
    flags = job_flags(choices, video, previews.found(video), output)
    entry = Entry(video.name, video.path, video.title, str(output), flags, source=stamp_of(video.path))
    look = previews.known(previews.order(replace(video, clip=None), choices))
    if look and look.expected and look.outline:
        whole, clip = look.outline.seconds, video.clip
        share = ((clip.end or whole) - clip.start) / whole if clip and whole else 1
        entry.expected = [look.expected[0] * share, round(look.expected[1] * share)]
    return entry


def job_flags(choices: Choices, video: Video, found: dict[str, str], output: Path) -> list[str]:
    return [*choices.flags(video, found, output), "--resume"]


def _make(folder: Path) -> None:
    """Now and not when the job starts, by when its drive may be out and the path lead to another disk."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return
    raise VidupError(words.unwritable(folder))


def lack_of_room(folder: Path, sizes: list[int], waiting: list[Entry]) -> str | None:
    """For files of these sizes, after those that wait for the same disk."""
    if not sizes or (free := room.free_bytes(folder)) is None:
        return None
    disk = _disk_of(folder)
    ahead = [
        round(entry.expected[1] * (1 - entry.share))
        for entry in waiting
        if entry.expected and entry.state == "waiting" and _disk_of(Path(entry.output)) == disk
    ]
    needed = sum(ahead) + sum(sizes) + (room.COPIES - 1) * max(sizes)
    return words.lack_of_room(folder, needed, free, bool(ahead)) if needed > free else None


def _disk_of(path: Path) -> int | None:
    with suppress(OSError):
        return room.nearest_folder(path).stat().st_dev
    return None
