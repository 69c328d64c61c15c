"""Converting many files, going on past those that fail."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, NamedTuple

from vidup import registry
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.base.outputs import writing
from vidup.errors import UsageError, VidupError, one_line
from vidup.jobs.batch.clips import Divider
from vidup.jobs.batch.discovery import Pair, find_pairs
from vidup.jobs.batch.discs import TitleChoice
from vidup.jobs.batch.naming import Naming
from vidup.jobs.batch.placing import OutputFolder, Placed
from vidup.jobs.chunked.cluster import Cluster
from vidup.jobs.job import Job
from vidup.jobs.preview.estimate import forecast
from vidup.jobs.running import Running, started
from vidup.media.opening import files_of
from vidup.media.read.sequence import is_pattern
from vidup.media.write.formats import find_encoder
from vidup.pipeline.description import plan_facts
from vidup.pipeline.plan import make_plan
from vidup.quality.reports import check_report_name
from vidup.results import OnProgress, report_header


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: Literal["converted", "skipped", "failed", "planned"]
    error: str | None = None
    details: dict[str, Any] = field(default_factory=dict)

    def report(self) -> dict[str, Any]:
        job = self.job
        names = {"input": job.input, "output": job.output, "status": self.status, "error": self.error}
        title = {} if job.options.title is None else {"title": job.options.title}
        details = {key: value for key, value in self.details.items() if key not in report_header()}
        if clip := job.options.clip:
            start, end = job.options.start, job.options.excerpt.end
            details["clip"] = {"label": clip.label, "start": float(start), "end": end and float(end)}
        return names | title | details


def plan_jobs(
    given: Sequence[str], naming: Naming, like: Job, titles_over: Fraction | None, divider: Divider
) -> tuple[list[Job], list[Outcome]]:
    """A job like `like` for each input or clip, and a failure for each that cannot be looked into.

    Whatever would fail for every file is refused here, once.
    """
    options = like.options
    registry.outlook_of(registry.create(options.method, options.settings))
    if options.codec:
        find_encoder(options.codec)
    if like.report is not None:
        check_report_name(like.report)
    if options.title is not None and titles_over is not None:
        raise UsageError("give --title or --titles-over, not both")
    if options.chapters and divider.split == "recordings":
        raise UsageError("give --chapters or --split recordings, not both")
    found = find_pairs(given, naming, TitleChoice(options.title, titles_over), divider)

    # Beside numbered pictures, which need a rate, `--input-rate` is not meant for the videos.
    are_pictures = {is_pattern(str(pair.input)) for pair in found.pairs}
    if options.input_rate and len(are_pictures) > 1:
        Notes().say("--input-rate applies to the numbered pictures; the videos keep their speed")

    def job_for(pair: Pair, span: Span) -> Job:
        rate = options.input_rate if len(are_pictures) == 1 or is_pattern(str(pair.input)) else None
        return replace(
            like,
            input=str(pair.input),
            output=str(pair.output),
            options=replace(options, title=pair.title, input_rate=rate, clip=pair.clip, chapters=None).taking(
                span
            ),
            report=like.report and f"{pair.output}.{Path(like.report).name}",
        )

    failures = [Outcome(replace(like, input=name), "failed", why) for name, why in found.unreadable.items()]
    spans = [divider.taken_of(pair.clip) if pair.clip else options.excerpt for pair in found.pairs]
    if spans and not any(spans):
        raise VidupError("no clip lies between --start and the end; choose other times")
    return [job_for(pair, span) for pair, span in zip(found.pairs, spans, strict=True) if span], failures


def input_bytes(job: Job) -> int:
    with suppress(OSError):
        size = sum(path.stat().st_size for path in map(Path, files_of(job.input)) if path.is_file())
        return round(size * job.options.clip.share) if job.options.clip else size
    return 0


def dry_run(jobs: Sequence[Job], folder: OutputFolder) -> Iterator[Outcome]:
    for job in jobs:
        notes = Notes(f"{job.name}: ")
        try:
            placed = folder.place(job)
            if placed.is_finished:
                yield _already_there(placed)
                continue
            job = _announced(placed, notes)
            plan = make_plan(job.input, job.output, job.options, notes, hurried=True)
            figures = forecast(plan, notes)
        except Exception as error:
            yield Outcome(job, "failed", one_line(error))
            continue
        yield Outcome(job, "planned", details=plan_facts(plan, notes) | figures)


class _Begun(NamedTuple):
    placed: Placed
    running: Running
    resources: ExitStack


def run_batch(
    jobs: Sequence[Job],
    folder: OutputFolder,
    cluster: Cluster | None,
    progress_of: Callable[[Job], OnProgress],
) -> Generator[Outcome, None, None]:
    """Outcomes in the order of `jobs`. On a cluster, later files start while it has room for their chunks."""
    waiting = deque(jobs)
    begun: deque[Outcome | _Begun] = deque()

    def has_room() -> bool:
        chunks = [len(entry.running.submitted or ()) or 1 for entry in begun if isinstance(entry, _Begun)]
        return cluster is not None and sum(chunks[1:]) < cluster.slots

    try:
        while waiting or begun:
            while waiting and (not begun or has_room()):
                begun.append(_begin(waiting.popleft(), folder, cluster))
            entry = begun.popleft()
            yield entry if isinstance(entry, Outcome) else _finish(entry, folder, progress_of)
    finally:
        for entry in begun:
            if isinstance(entry, _Begun):
                entry.resources.close()


def _begin(job: Job, folder: OutputFolder, cluster: Cluster | None) -> Outcome | _Begun:
    stack, notes = ExitStack(), Notes(f"{job.name}: ")
    try:
        placed = folder.place(job)
        if placed.is_finished:
            folder.note_finished(placed)
            return _already_there(placed)
        job = _announced(placed, notes)
        with writing(job.output):
            Path(job.output).parent.mkdir(parents=True, exist_ok=True)
        job.check()
        return _Begun(placed, stack.enter_context(started(job, cluster, notes)), stack)
    except Exception as error:
        return Outcome(job, "failed", one_line(error))


def _announced(placed: Placed, notes: Notes) -> Job:
    if placed.remark:
        notes.say(placed.remark)
    return placed.job


def _finish(begun: _Begun, folder: OutputFolder, progress_of: Callable[[Job], OnProgress]) -> Outcome:
    job = begun.placed.job
    try:
        with begun.resources:
            result = begun.running.finish(progress_of(job))
            folder.note_converted(begun.placed, result)
    except Exception as error:
        return Outcome(job, "failed", one_line(error))
    return Outcome(replace(job, output=result.output), "converted", details=result.report(per_frame=False))


def _already_there(placed: Placed) -> Outcome:
    """What it lacked when it was made, it still lacks."""
    lacks = placed.earlier.shortfalls if placed.earlier else []
    return Outcome(placed.job, "skipped", details={"warnings": lacks, "shortfalls": lacks} if lacks else {})
