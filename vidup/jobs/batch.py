"""Converting many files, going on past those that fail."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from vidup import registry
from vidup.base.notes import Notes
from vidup.base.outputs import writing
from vidup.errors import one_line
from vidup.jobs.cluster import Cluster
from vidup.jobs.convert import Job, Running, started
from vidup.jobs.discovery import Naming, find_pairs
from vidup.media.write.formats import find_encoder
from vidup.options import Options
from vidup.pipeline.plan import make_plan
from vidup.quality.reports import check_report_name
from vidup.results import OnProgress


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: Literal["converted", "skipped", "failed", "planned"]
    error: str | None = None
    details: dict[str, Any] = field(default_factory=dict)

    def report(self) -> dict[str, Any]:
        names = {
            "input": self.job.input,
            "output": self.job.output,
            "status": self.status,
            "error": self.error,
        }
        return names | {
            key: value for key, value in self.details.items() if key not in ("format_version", "vidup")
        }


def plan_jobs(
    given: Sequence[str], naming: Naming, options: Options, overwrite: bool, chunked: bool, report: str | None
) -> list[Job]:
    """Whatever would fail for every file is refused here, once."""
    registry.create(options.method, options.settings)
    if options.codec:
        find_encoder(options.codec)
    if report is not None:
        check_report_name(report)
    return [
        Job(
            str(pair.input),
            str(pair.output),
            options,
            overwrite,
            chunked,
            report and f"{pair.output}.{Path(report).name}",
        )
        for pair in find_pairs(given, naming)
    ]


def is_finished(job: Job) -> bool:
    """An output gets its name only when complete, so one that exists is finished."""
    return not job.overwrite and Path(job.output).is_file() and Path(job.input).exists()


def dry_run(jobs: Sequence[Job]) -> Iterator[Outcome]:
    for job in jobs:
        if is_finished(job):
            yield Outcome(job, "skipped")
            continue
        notes = Notes(f"{job.input}: ")
        try:
            plan = make_plan(job.input, job.output, job.options, notes)
        except Exception as error:
            yield Outcome(job, "failed", one_line(error))
            continue
        details = {
            "method": job.options.method,
            "source_size": list(plan.source.raster.size),
            "size": list(plan.encoding.raster.size),
            "codec": plan.encoding.encoder,
            "pix_fmt": plan.encoding.format.name,
            "deinterlace": plan.deinterlacing.mode,
            "tracks": [f"{track.label}: {track.action}" for track in plan.tracks],
            "notes": notes.choices,
            "warnings": notes.warnings,
        }
        yield Outcome(job, "planned", details=details)


def run_batch(
    jobs: Sequence[Job],
    cluster: Cluster | None,
    before: Callable[[Job], None],
    progress_of: Callable[[Job], OnProgress],
) -> Generator[Outcome, None, None]:
    """Outcomes in the order of `jobs`. On a cluster, later files start while it has room for their chunks."""
    waiting = deque(jobs)
    begun: deque[Outcome | tuple[Running, ExitStack]] = deque()

    def has_room() -> bool:
        chunks = [len(entry[0].submitted or ()) or 1 for entry in begun if isinstance(entry, tuple)]
        return cluster is not None and sum(chunks[1:]) < cluster.slots

    try:
        while waiting or begun:
            while waiting and (not begun or has_room()):
                begun.append(_begin(waiting.popleft(), cluster, before))
            entry = begun.popleft()
            yield entry if isinstance(entry, Outcome) else _finish(*entry, progress_of)
    finally:
        for entry in begun:
            if isinstance(entry, tuple):
                entry[1].close()


def _begin(
    job: Job, cluster: Cluster | None, before: Callable[[Job], None]
) -> Outcome | tuple[Running, ExitStack]:
    stack = ExitStack()
    try:
        if is_finished(job):
            return Outcome(job, "skipped")
        with writing(job.output):
            Path(job.output).parent.mkdir(parents=True, exist_ok=True)
        job.check()
        before(job)
        return stack.enter_context(started(job, cluster, Notes(f"{job.input}: "))), stack
    except Exception as error:
        return Outcome(job, "failed", one_line(error))


def _finish(running: Running, stack: ExitStack, progress_of: Callable[[Job], OnProgress]) -> Outcome:
    try:
        with stack:
            result = running.finish(progress_of(running.job))
    except Exception as error:
        return Outcome(running.job, "failed", one_line(error))
    return Outcome(running.job, "converted", details=result.report(per_frame=False))
