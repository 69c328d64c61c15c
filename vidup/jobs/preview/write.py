"""A preview from start to end, as a page or as a split screen."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from vidup.base.delivery import Delivery, undone_on_failure, write_text
from vidup.base.notes import Notes, file_size, listed, log
from vidup.base.outputs import check_writable, claimed, is_stream, same_file
from vidup.base.words import duration
from vidup.errors import UsageError, VidupError
from vidup.jobs.job import Job
from vidup.jobs.preview.estimate import Estimate
from vidup.jobs.preview.moments import for_preview, sampled_pairs
from vidup.jobs.preview.samples import Sample
from vidup.jobs.preview.split_screen import write_split_screen
from vidup.jobs.preview.trial import Trial, try_out
from vidup.jobs.sampler import Sampler
from vidup.media.opening import files_of
from vidup.pipeline.description import plan_facts, plan_in_words
from vidup.pipeline.plan import Plan
from vidup.quality.pages.folders import Folders
from vidup.quality.pages.preview import BeforeAndAfter, PreviewWords, early_page, preview_page
from vidup.results import OnProgress, Progress, report_header

# Writes out how the user would do the whole job. Each name goes through the function that it is given.
Command = Callable[[Callable[[str], str]], str]

_SHARE_OF_THE_SAMPLES = 0.2  # in the work for a split screen


@dataclass(frozen=True)
class Preview:
    plan: Plan
    report: dict[str, Any]
    faults: dict[str, tuple[str, ...]]  # `source_faults` and `repaired`, as far as the samples show


def write_preview(job: Job, name: str, command: Command, notes: Notes, on_progress: OnProgress) -> Preview:
    as_video = _check(job, name)
    counter = count(1)

    def progress(start: float, end: float) -> Callable[[float], None]:
        return lambda share: on_progress(Progress(next(counter), start + share * (end - start)))

    with claimed(name):
        plan = job.dry_run(notes)
        sampler = for_preview(plan, Sampler.of(plan.source, plan.options.excerpt))
        plan = replace(plan, source=sampler.source)
        if as_video:
            samples, expected, faults = try_out(plan, sampler, notes, progress(0, _SHARE_OF_THE_SAMPLES))
            times = [each.middle.time for each in samples]
            delivery = Delivery(name, job.may_replace)
            write_split_screen(plan, sampler, times, delivery, notes, progress(_SHARE_OF_THE_SAMPLES, 1))
            if delivery.detour:
                notes.warn(delivery.detour)
            name = delivery.name
        else:
            name, (_, expected, faults) = _write_page(
                plan, sampler, job, name, command, notes, progress(0, 1)
            )
    notes.say(f"the whole conversion should take {_in_words(expected)}")
    names = {"input": job.input, "output": job.output, "preview": name, "command": command(str)}
    figures = {"estimated_seconds": expected.seconds, "estimated_bytes": expected.size}
    return Preview(plan, report_header() | names | plan_facts(plan, notes) | figures | faults, faults)


def _write_page(
    plan: Plan,
    sampler: Sampler,
    job: Job,
    name: str,
    command: Command,
    notes: Notes,
    on_frame: Callable[[float], None],
) -> tuple[str, Trial]:
    """The first picture can be looked at while the rest is made. Also returns the name that the page got."""
    pairs: list[BeforeAndAfter] = []
    undoing, may_replace = ExitStack(), job.overwrite
    folders = Folders(job.input, job.output, job.report, name, settings=job.options)

    def write(page: str) -> None:
        nonlocal name, may_replace
        if may_replace or not os.path.lexists(name):
            undoing.enter_context(undone_on_failure(name))
        name, may_replace = write_text(name, page, may_replace), True

    def add_pair(sample: Sample) -> None:
        is_first = not pairs
        pairs.extend(sampled_pairs(plan, sampler, [sample]))
        if is_first and pairs and not is_stream(name):
            write(early_page(folders.left_out(job.input), pairs[0]))
            log.info("the first picture is in %s; the rest follows", name)

    with undoing:
        trial = try_out(plan, sampler, notes, on_frame, add_pair)
        (source, *planned), middles = plan_in_words(plan), [each.middle for each in trial.samples]
        topics = dict(row for feature in plan.features for row in feature.preview_words(middles))
        found = [source, *topics.items()]
        found.append(("faults", listed(trial.faults["source_faults"]) or "none of tape or film"))
        told = PreviewWords(
            job.input, _in_words(trial.expected), found, planned, notes.choices, notes.warnings
        )
        write(preview_page(folders.left_out(told), command(folders.left_out), pairs))
    return name, trial


def _check(job: Job, name: str) -> bool:
    """Refuse before any work. True for a video, False for a page."""
    ending = Path(name).suffix.lower()
    if ending not in (".html", ".htm", ".mp4"):
        raise UsageError(f"preview must be a name that ends in .html or .mp4, not {name!r}")
    if is_stream(job.input):
        raise UsageError("--preview looks at several places of its input, so it needs a file, not a pipe")
    if same_file(name, job.output):
        raise VidupError(f"the preview and the output are both {name}; give one another name")
    check_writable(name, job.overwrite, files_of(job.input))
    return ending == ".mp4"


def _in_words(expected: Estimate) -> str:
    return f"about {duration(expected.seconds)} on this machine, and make about {file_size(expected.size)}"
