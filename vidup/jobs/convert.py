"""One file's conversion from start to end: in one pass, resumable, or on a cluster."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

from vidup import registry
from vidup.base.notes import Notes
from vidup.base.outputs import claimed, is_stream, same_file
from vidup.errors import UsageError
from vidup.jobs.chunks import ChunkedJob
from vidup.jobs.cluster import Cluster, Submitted, connected
from vidup.jobs.one_pass import convert_in_one_pass
from vidup.jobs.output import check_output
from vidup.jobs.summary import result_of
from vidup.media.read.inputs import files_of
from vidup.options import DEFAULT_METHOD, Options
from vidup.pipeline.plan import Plan, make_plan
from vidup.quality.reports import check_report, write_flicker_report
from vidup.results import OnProgress, Result

Name = str | os.PathLike[str]

# The first release passed these keywords on to the method, so a method with such an option still gets them.
_LATER_KEYWORDS = {
    *("restore", "sharpness", "crop", "aspect", "end", "title", "input_rate"),
    *("audio", "subtitles", "bitrate", "device", "preview", "dry_run"),
}


def convert(
    input: Name,
    output: Name,
    method: registry.MethodChoice = DEFAULT_METHOD,
    *,
    overwrite: bool = False,
    resume: bool = False,
    cluster: str | None = None,
    report: Name | None = None,
    progress: OnProgress | None = None,
    **options: Any,
) -> Result:
    """Enlarge the video or picture `input` into `output`, as the `vidup` command does.

    The keywords are the command's options: `scale` or `size`, `codec`, `crf`, `preset`,
    `encoder_options` (a dict), `pix_fmt`, `deinterlace`, `colorspace`, `denoise`, `start`, `duration`,
    `workers` and `flicker_check`. Any other is an option of the method, as are the items of the dict
    `settings`. `progress` is called with a `Progress` as frames are done.

    Raises VidupError, or for a wrong argument its subclass UsageError, and then leaves no output.
    """
    job = Job(
        os.fspath(input),
        os.fspath(output),
        _read_keywords(method, options),
        overwrite,
        resume or cluster is not None,
        None if report is None else os.fspath(report),
    )
    return run_job(job, cluster, progress or (lambda _: None))


def _read_keywords(method: registry.MethodChoice, keywords: dict[str, Any]) -> Options:
    own = _LATER_KEYWORDS & {option.name for option in registry.class_of(method).options()}
    settings = {name: value for name, value in keywords.items() if name in own}
    rest = {name: value for name, value in keywords.items() if name not in own}
    rest["settings"] = {**(keywords.get("settings") or {}), **settings}
    chosen = registry.installed_name(method) if isinstance(method, str) else registry.create(method)
    return Options.read(method=chosen, **rest)


def run_job(job: "Job", cluster: str | None, on_progress: OnProgress) -> Result:
    job.check()
    with (
        nullcontext() if cluster is None else connected(cluster) as connection,
        started(job, connection) as running,
    ):
        return running.finish(on_progress)


@dataclass(frozen=True)
class Job:
    input: str
    output: str
    options: Options
    overwrite: bool = False
    chunked: bool = False
    report: str | None = None

    def check(self) -> None:
        """The refusals that need no look inside the input."""
        if self.chunked and (is_stream(self.input) or is_stream(self.output)):
            raise UsageError("--resume and --cluster need files, not pipes")
        inputs = files_of(self.input)
        check_output(self.output, self.overwrite, inputs)
        if self.report is not None:
            if not self.options.flicker_check:
                raise UsageError("a report needs the flicker check")
            if same_file(self.report, self.output):
                raise UsageError(f"the report and the output are both {self.output}")
        check_report(self.report, self.overwrite, inputs)


@dataclass
class Running:
    """A planned job that holds the claim on its output. On a cluster, its chunks are on their way."""

    job: Job
    plan: Plan
    notes: Notes
    began: float
    chunks: ChunkedJob | None = None
    submitted: Submitted | None = None

    def finish(self, on_progress: OnProgress) -> Result:
        job, plan = self.job, self.plan
        if self.chunks is None:
            tally = convert_in_one_pass(plan, job.output, self.notes, on_progress)
        else:
            (self.chunks.make_here if self.submitted is None else self.submitted.collect)(on_progress)
            tally = self.chunks.join()
        result = result_of(plan, tally, self.notes, (job.input, job.output), time.monotonic() - self.began)
        if job.report is not None:
            write_flicker_report(job.report, result.report(), tally.flicker)
        return result


@contextmanager
def started(job: Job, cluster: Cluster | None = None, notes: Notes | None = None) -> Iterator[Running]:
    began, notes = time.monotonic(), notes or Notes()
    with claimed(job.output), ExitStack() as stack:
        job.check()  # again, now that no other run can finish it meanwhile
        running = Running(job, make_plan(job.input, job.output, job.options, notes), notes, began)
        if job.chunked and not running.plan.source.single_picture:
            running.chunks = ChunkedJob(running.plan, job.output, notes)
            if cluster is not None:
                running.submitted = stack.enter_context(closing(cluster.submit(running.chunks)))
        yield running
