"""A preview and the queue as the page is sent them."""

from pathlib import Path
from typing import Any

from vidup.app import controls, words
from vidup.app.choices import Choices
from vidup.app.previews import Look
from vidup.app.queue.adding import Planned
from vidup.app.queue.entries import Entry
from vidup.app.queue.queue import Queue
from vidup.app.stamps import stamp_of
from vidup.base.commands import command_to_type
from vidup.base.notes import clock_time
from vidup.errors import printable
from vidup.options import read_time


def look_view(look: Look, is_current: bool, choices: Choices) -> dict[str, Any]:
    outline, pairs, step = look.outline, look.pairs, look.step
    view = {
        "problem": look.problem,
        "step": step and (step[0] if is_current else "set aside"),
        "doing": step and words.previewing(step[0], is_current, look.compiling, bool(outline)),
        "share": look.share,
        "expected": look.expected and words.expected(*look.expected),
        "motion": look.motions.get(look.moment),
    }
    if outline is None:
        return view
    return view | {
        "what": words.source(outline),
        "result": words.result(outline),
        "about": words.about_the_file(outline),
        "crisp": {"value": outline.crisp, "note": "" if choices.can_be_crisp else words.NOT_CRISP},
        "is_hdr": outline.kind.is_hdr,
        "may_be_a_tape": outline.kind.may_be_a_tape,
        "shape": float(outline.raster.display_aspect),
        "moments": [
            {"time": clock_time(time, int(max(look.times) < 8)), "pair": pairs.get(at)}
            for at, time in enumerate(look.times)
        ],
        "switches": choices.offered(dict(look.found), outline.switched_on),
        "warnings": words.sentences(look.notes.warnings),
        "notes": words.sentences(look.notes.choices),
    }


def outputs_view(jobs: list[Planned], owners: list[int], folder: Path) -> list[dict[str, Any]]:
    """`owners` has, for each job, the place of its video in the page's list."""
    return [
        {
            "of": owner,
            "name": entry.name,
            "file": printable(str(Path(entry.output).relative_to(folder))),
            "note": words.output_note(is_queued and entry.state == "waiting", bool(entry.on_disk())),
            "command": command_to_type(entry.input, entry.output, entry.flags),
        }
        for (entry, is_queued), owner in zip(jobs, owners, strict=True)
    ]


def queue_view(queue: Queue, revision: int) -> dict[str, Any]:
    """The entries are left out if the page has that `revision` of them."""
    with queue.lock:
        stored, run = queue.stored, queue.run
        waiting = [entry for entry in stored.entries if entry.state == "waiting"]
        failed = sum(entry.state == "failed" for entry in stored.entries)
        view: dict[str, Any] = {
            "revision": queue.revision,
            "paused": stored.paused,
            "notice": stored.notice,
            "waiting": len(waiting),
            "summary": words.queue_summary(
                len(waiting), failed, stored.paused, _seconds_left(waiting, queue)
            ),
            "run": run
            and {
                "id": run.entry.id,
                "share": run.entry.share if run.first else None,
                "status": words.running(run.entry.share, bool(run.first), run.compiling, run.seconds_left),
            },
        }
        if revision != queue.revision:
            view["entries"] = [_entry_view(entry, stored.paused) for entry in stored.entries]
    return view


def is_as_made(entry: Entry) -> bool:
    """Whether the file under the output's name is still the one that the job made."""
    return entry.state == "done" and entry.stamp is not None and stamp_of(entry.output) == entry.stamp


def _seconds_left(waiting: list[Entry], queue: Queue) -> float | None:
    """Only if every job's time is known."""
    total, run = 0.0, queue.run
    for entry in waiting:
        if run and run.entry is entry and run.seconds_left is not None:
            total += run.seconds_left
        elif entry.expected:
            total += entry.expected[0] * (1 - entry.share)
        else:
            return None
    return total


def _start_of(entry: Entry) -> float | None:
    """So that the clips of one tape have different thumbnails."""
    starts = (each.partition("=")[2] for each in entry.flags if each.startswith("--start="))
    return next((float(read_time("start", each)) for each in starts), None)


def _entry_view(entry: Entry, paused: bool) -> dict[str, Any]:
    view = {name: getattr(entry, name) for name in ("id", "name", "title", "state", "share")}
    view |= {
        "path": entry.input,
        "folder": printable(str(Path(entry.output).parent)),
        "file": printable(Path(entry.output).name),
        "command": command_to_type(entry.input, entry.output, entry.flags),
        "source": printable(str(Path(entry.input).parent)),
        "time": _start_of(entry),
        "problem": entry.problem and controls.named(entry.problem),
        "remedies": words.REMEDIES.get(entry.remedy or "", {}),
    }
    if entry.state == "cancelled":
        return view | {"status": words.cancelled(entry.share > 0)}
    if entry.state == "failed":
        return view | {"status": words.failed(entry.share)}
    if entry.state == "waiting":
        return view | {"status": words.waiting(entry.share, paused, entry.expected)}
    flicker = entry.report.get("flicker")
    return view | {
        "status": words.finished(entry.report, entry.stamp[0] if entry.stamp else 0, entry.seconds),
        "flicker": words.flicker(flicker),
        "flagged": flicker and flicker["flagged"],
        "warnings": [
            *words.incomplete(entry.report),
            *words.sentences(entry.report.get("warnings", ())),
            *words.unmended(entry.report),
        ],
        "notes": words.sentences(entry.report.get("notes", ())),
    }
