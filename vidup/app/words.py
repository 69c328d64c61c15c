"""The app's own sentences, made from the words that it shares with the terminal. The page has only labels."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from vidup.app import controls
from vidup.base import words as common
from vidup.base.notes import clock_time, counted, file_size, listed
from vidup.base.words import duration, sentence
from vidup.errors import NotVideo, one_line, printable
from vidup.features.repair import repairs
from vidup.jobs.preview.findings import Kind, Outline
from vidup.media.tracks.selection import language_name

PURPOSES = {"tv": "A TV", "computer": "A computer", "archive": "An archive"}
REMEDIES = {
    "overwrite": {"keep": "Keep both", "replace": "Replace it"},
    "despite_room": {"despite_room": "Start anyway"},
}
SET_UNDER_MORE = "Set under More"
NOT_CRISP = "Only the usual method redraws, and only while it cleans the picture."
UNREADABLE = "vidup cannot read this file. It may be damaged."
CRASHED = "The work stopped unexpectedly. The video may be damaged, or the computer short of memory."
MOVED = "The file has been moved, changed or deleted since it was made."
ANOTHER_DISC = "This is no longer the disc that was added. Put that one back in, or add this one."
TOO_LATE = "That video was finished before it could be cancelled. Its file is kept, under Finished."
_COMPILING = sentence(common.COMPILING)
_CODECS = {"h264": "H.264", "mpeg2video": "MPEG-2", "mpeg4": "MPEG-4", "prores": "ProRes"}
_NAMES_LISTED = 3


def sentences(lines: Iterable[str]) -> list[str]:
    return [controls.named(sentence(line)) for line in lines]


def about_a_file(error: Exception, path: str) -> str:
    """The page shows the file's name already, so its folder is left out."""
    short = Path(path).parent.name if Path(path).name.upper() == "VIDEO_TS" else Path(path).name
    if isinstance(error, NotVideo):
        return UNREADABLE
    return controls.named(sentence(one_line(error).replace(printable(path), short)))


# On the shelf


def kind(found: Kind) -> str:
    return found.in_words(times="×")


def length(seconds: float | None, is_known: bool = True) -> str:
    return f"{'' if is_known else 'about '}{clock_time(max(seconds, 1))}" if seconds else ""


def title_name(number: int, is_longest: bool) -> str:
    return f"Title {number} (the longest)" if is_longest else f"Title {number}"


def name_with_title(disc: str, number: int) -> str:
    return f"{disc}, title {number}"


def name_of_a_clip(tape: str, number: int) -> str:
    return f"{tape}, recording {number}"


def left_out(names: Sequence[str]) -> list[str]:
    if not names:
        return []
    return [f"Left out what vidup has made already: {_some(names)}. To take such a file, tick it by itself."]


def _some(names: Sequence[str]) -> str:
    more = [f"{len(names) - _NAMES_LISTED} more"] if len(names) > _NAMES_LISTED else []
    return listed([*map(printable, names[:_NAMES_LISTED]), *more])


def unreadable_folder(name: str, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return f"There is no folder “{name}”. If it is on a drive, plug that in."
    if isinstance(error, PermissionError):
        return f"You are not allowed to look into {name}."
    return f"{name} cannot be read: {error.strerror or error}."


# In the preview


def source(outline: Outline) -> str:
    return " · ".join(filter(None, (kind(outline.kind), length(outline.seconds))))


def result(outline: Outline) -> str:
    width, height = outline.raster.size
    return f"{width}×{height}, {float(outline.rate):.0f} frames a second"


def about_the_file(outline: Outline) -> str:
    """It follows the plan, since what is set under More wins over the purpose."""
    file = f"{'An' if outline.container.startswith(('M', 'A')) else 'A'} {outline.container} file"
    if outline.is_lossless:
        return f"{file} without any loss from compression. It is very large."
    if outline.plays_on_a_tv:
        return f"{file} that TVs, phones and tablets play."
    tracks = ", with the sound and subtitles as they are" if outline.copies_tracks else ""
    return f"{file}, compressed as {_CODECS.get(outline.codec, outline.codec.upper())}{tracks}. VLC plays it."


def track(label: str, language: str) -> str:
    name = language_name(language)
    return printable(f"{name}: {label}" if name else label[:1].upper() + label[1:])


def strip(recordings: int, blank: float) -> str:
    blanks = f", and {common.length(blank)} without a picture" if blank else ""
    return f"{counted(recordings, 'recording')}{blanks}"


def forbidden_sign(name: str, sign: str) -> str:
    return f"“{name}” has {printable(sign).strip() or 'a tab'} in it, which Windows forbids in a name"


def output_note(is_queued: bool, is_in_the_way: bool) -> str:
    return (
        "In the queue already" if is_queued else "Already there: you will be asked" if is_in_the_way else ""
    )


def previewing(step: str, is_current: bool, compiling: bool, is_planned: bool) -> str:
    if not is_current:
        return "This preview was stopped for another."
    if compiling:
        return _COMPILING
    return {
        "pictures": "Making the picture…" if is_planned else "Looking at the video…",
        "figures": "Looking for faults, and timing it…",
        "motion": "Making a few seconds in motion…",
    }[step]


def expected(seconds: float, size: int) -> dict[str, str]:
    return {"time": duration(seconds), "size": file_size(size)}


# Before the start


def unwritable(folder: Path) -> str:
    return f"Nothing can be saved in {printable(str(folder))}. Choose another folder."


def lack_of_room(folder: Path, needed: int, free: int, with_others: bool = False) -> str:
    who = "With the videos in the queue, this" if with_others else "This"
    return (
        f"{who} needs about {file_size(needed)} while it works, and the disk of {printable(str(folder))}"
        f" has {file_size(free)} free. Make room, or save to another disk."
    )


def ask_about_room(lack: str) -> dict[str, Any]:
    answers = [{"label": "Add anyway", "gives": {"despite_room": True}, "risky": True}]
    return {"title": "The disk is too small", "text": lack, "answers": answers}


def ask_about_files(files: Mapping[str, str]) -> dict[str, Any]:
    """Each answer comes back with the `files` that it is about."""
    is_one = len(files) == 1
    answers: list[dict[str, Any]] = [
        {
            "label": "Replace it" if is_one else "Replace them",
            "gives": {"if_exists": "replace", "files": files},
            "risky": True,
        },
        {"label": "Skip it" if is_one else "Skip them", "gives": {"if_exists": "skip", "files": files}},
        {"label": "Keep both", "gives": {"if_exists": "keep", "files": files}},
    ]
    return {
        "title": "That file is already there" if is_one else f"{len(files)} files are already there",
        "text": "If you keep both, the new file gets a number.",
        "lines": [printable(str(Path(Path(path).parent.name, Path(path).name))) for path in files],
        "answers": answers,
    }


def added(new: int, again: int, chosen: int) -> str:
    parts = [f"Added {counted(new, 'video')} to the queue."] if new or not again else []
    if again:
        parts.append(
            f"{counted(again, 'video')} will go on from where {'it' if again == 1 else 'they'} stopped."
        )
    if rest := chosen - new - again:
        parts.append(f"{rest} of {chosen} {'was' if rest == 1 else 'were'} skipped, or in the queue already.")
    return " ".join(parts)


# In the queue


def queue_summary(waiting: int, failed: int, paused: bool, seconds: float | None) -> str:
    trouble = f"{counted(failed, 'video')} could not be converted." if failed else ""
    return " ".join(filter(None, (trouble, _work_left(waiting, paused, seconds)))) or "Nothing is left to do."


def _work_left(waiting: int, paused: bool, seconds: float | None) -> str:
    if not waiting:
        return "Paused." if paused else ""
    left = f"{counted(waiting, 'video')} to go" + (f", about {duration(seconds)}" if seconds else "")
    if paused:
        return f"Paused, with {left}. The work so far is kept."
    return f"{left}. You can close this tab: the work goes on."


def waiting(share: float, paused: bool, expected: Sequence[float] | None) -> str:
    parts = ["Paused" if paused else "Waiting", f"{int(share * 100)}% done" if share >= 0.01 else ""]
    if expected:
        parts += [f"about {duration(expected[0] * (1 - share))}", file_size(expected[1])]
    return " · ".join(filter(None, parts))


def running(share: float, has_frames: bool, compiling: bool, seconds_left: float | None) -> str:
    if compiling:
        return _COMPILING
    if not has_frames:
        return "Going on where it stopped…" if share else "Looking through the video…"
    if share >= 0.999:
        return "Putting the file together…"
    left = "working out the time left" if seconds_left is None else f"about {duration(seconds_left)} left"
    return f"{int(share * 100)}% · {left}"


def failed(share: float) -> str:
    kept = f" The {int(share * 100)}% that is done is kept." if share >= 0.01 else ""
    return f"Try again once that is put right, or cancel it.{kept}"


def cancelled(has_work: bool) -> str:
    return "Cancelled. In a minute its work is deleted." if has_work else "Cancelled."


def in_the_way(output: str) -> str:
    return f"A file called {printable(Path(output).name)} has appeared there meanwhile. It was left as it is."


def finished(report: dict[str, Any], size: int, seconds: float) -> str:
    picture = "×".join(map(str, report.get("size", ())))
    parts = picture, length(report.get("duration")), file_size(size), f"made in {duration(seconds)}"
    return " · ".join(filter(None, parts))


def unmended(report: dict[str, Any]) -> list[str]:
    """A video may have been queued without a preview, or its moments may have missed a fault."""
    return [
        f"{kind.words.finding.capitalize()}. To mend that, add the video again with its switch on."
        for name, kind in repairs().items()
        if name in report.get("source_faults", ()) and name not in report.get("repaired", ())
    ]


def flicker(verdict: dict[str, Any] | None) -> str:
    if not (verdict and verdict["flagged"]):
        return f"Flicker: {common.flicker(verdict)}."
    return (
        f"Flicker {common.flicker(verdict)}. Have a look there. If it shows,"
        " convert it again with a lower Sharpness, or the method lanczos, under More."
    )


def incomplete(report: dict[str, Any]) -> list[str]:
    return [sentence(common.INCOMPLETE)] if report.get("shortfalls") else []


def damaged_queue(aside: Path) -> str:
    return (
        f"The saved queue could not be read, and is kept as {printable(str(aside))}."
        " Add the videos again with the same choices, and each goes on where it was."
    )


def unsaved_queue(reason: str) -> str:
    return f"The queue could not be saved, so a restart may forget it: {reason}."
