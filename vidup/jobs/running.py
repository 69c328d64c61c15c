"""Running one job from start to end: in one pass, resumable, or on a cluster."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from vidup.base.delivery import Delivery
from vidup.base.notes import Notes, counted
from vidup.base.outputs import claimed, is_stream
from vidup.errors import VidupError
from vidup.jobs.chunked.chunks import ChunkedJob
from vidup.jobs.chunked.cluster import Cluster, Submitted, connected
from vidup.jobs.chunked.resume import ResumeFolder
from vidup.jobs.job import Job
from vidup.jobs.one_pass import convert_in_one_pass
from vidup.jobs.output import warn_of_older_pictures
from vidup.jobs.preview.findings import Kind
from vidup.jobs.shortfalls import FileStates, check_length, check_unchanged, file_states, has_vanished
from vidup.media.interlace.treatments import SCAN_OF_MODE
from vidup.media.read import losses
from vidup.media.read.decode import MID_GOP
from vidup.media.read.sequence import Sequence
from vidup.pipeline.plan import Plan, make_plan
from vidup.quality.reports import write_flicker_report
from vidup.results import OnProgress, Result
from vidup.results.tally import Tally

_VANISHED = "has vanished during the conversion"


def run_job(job: Job, cluster: str | None, on_progress: OnProgress) -> Result:
    job.check()
    with (
        nullcontext() if cluster is None else connected(cluster) as connection,
        started(job, connection) as running,
    ):
        return running.finish(on_progress)


@dataclass
class Running:
    """A planned job. On a cluster, its chunks are on their way."""

    job: Job
    plan: Plan
    notes: Notes
    began: float
    chunks: ChunkedJob | None = None
    submitted: Submitted | None = None
    files: FileStates = field(default_factory=dict)  # of the input, from before it was planned

    def finish(self, on_progress: OnProgress, on_written: Callable[[Path], None] = lambda _: None) -> Result:
        """`on_written` is given the complete file, just before that takes its name."""
        job, notes = self.job, self.notes
        delivery = Delivery(job.output, lambda path: job.may_replace(path, is_whole=not notes.shortfalls))
        with self._blaming_a_vanished_source():
            if self.chunks is not None:
                (self.chunks.make_here if self.submitted is None else self.submitted.collect)(on_progress)
                if has_vanished(self.files):
                    raise VidupError(_VANISHED)
            with delivery.under_way():
                if self.chunks is None:
                    tally = convert_in_one_pass(self.plan, delivery, notes, on_progress)
                else:
                    tally = self.chunks.join(delivery)
                self._check_for_losses(tally)
                on_written(delivery.path)
        if self.chunks is not None:
            self.chunks.folder.remove_this_job()
        if delivery.detour:
            reason = "nothing is replaced by a file that lacks a part: " if job.overwrite else ""
            notes.warn(reason + delivery.detour)
        warn_of_older_pictures(self.plan, delivery.name, tally.frames, notes)
        if delivery.companions:
            saved: dict[str, Any] = {"beside": [path.name for path in delivery.companions.values()]}
            tally.kept |= saved
        result = replace(self.result(tally), output=delivery.name)
        if job.report is not None:
            may_replace = job.may_replace(Path(job.report), is_whole=not notes.shortfalls)
            write_flicker_report(job.report, result.report(), tally.flicker, may_replace)
        return result

    @contextmanager
    def _blaming_a_vanished_source(self) -> Iterator[None]:
        """To a reader, a drive that was pulled out looks like a damaged file."""
        try:
            yield
        except VidupError as error:
            if not has_vanished(self.files):
                raise
            if self.chunks is not None:
                self.chunks.forget_damage()
            kept = "" if self.chunks is None else ", which goes on from the saved work"
            raise VidupError(
                f"{self.job.input} {_VANISHED}; put it back, and run the same command again{kept}"
            ) from error

    def _check_for_losses(self, tally: Tally) -> None:
        plan, notes = self.plan, self.notes
        damage = list(losses.describe(tally.losses, losses.MISSING))
        ends_early = tally.end + plan.stretch / plan.footage.rate < (plan.duration or 0)
        if (damage or ends_early) and has_vanished(self.files):
            notes.lacking(f"the source {_VANISHED}, and the output lacks a part of it")
        else:
            for line in damage:
                notes.lacking(line)
            if isinstance(plan.source.input, Sequence):
                plan.source.input.name_the_broken(tally.losses, plan.options.excerpt, notes)
        check_length(plan, tally, notes)
        check_unchanged(self.job.input, self.files, notes)

    def result(self, tally: Tally) -> Result:
        """Also adds the closing lines to the notes."""
        plan, notes = self.plan, self.notes
        for line in losses.describe(tally.losses, losses.CHANGED):
            notes.warn(line)
        if skipped := sum(loss.frames for loss in tally.losses if loss.kind == MID_GOP):
            notes.detail(f"the recording starts between keyframes: passing over {counted(skipped, 'frame')}")
        found = plan.facts
        if tally.tape and tally.tape.blanks:
            found["blank"] = tally.tape.blank_seconds * float(plan.stretch)
        for feature in plan.features:
            found |= feature.report_fields(tally, notes)
        own = {field.name: found.pop(field.name) for field in fields(Result) if field.name in found}
        log = tally.flicker if plan.options.flicker_check and tally.frames else None
        return Result(
            input=self.job.input,
            output=self.job.output,
            method=plan.options.method,
            settings=plan.settings,
            source_size=plan.footage.raster.size,
            size=plan.encoding.raster.size,
            frames=tally.frames,
            duration=tally.end,
            seconds=time.monotonic() - self.began,
            rate=float(plan.encoding.rate),
            source_kind=Kind.of(plan.source, SCAN_OF_MODE[own["deinterlace"]]).in_words(),
            kept=dict.fromkeys(("sound", "subtitles", "chapters"), 0) | tally.kept,
            notes=tuple(notes.choices),
            warnings=tuple(notes.warnings),
            shortfalls=tuple(notes.shortfalls),
            flicker=log.summary() if log else None,
            _log=log,
            _more=found,
            **own,
        )


@contextmanager
def started(job: Job, cluster: Cluster | None = None, notes: Notes | None = None) -> Iterator[Running]:
    began, notes = time.monotonic(), notes or Notes()
    with claimed(job.output), ExitStack() as stack:
        job.check()  # again, now that no other run can finish it meanwhile
        files = file_states(job.input)
        running = Running(
            job, make_plan(job.input, job.output, job.options, notes), notes, began, files=files
        )
        if job.saves_work(running.plan):
            running.chunks = ChunkedJob(running.plan, job.output, notes)
            stack.callback(running.chunks.folder.remove_if_empty)
            running.plan = running.chunks.plan
            if cluster is not None:
                running.submitted = stack.enter_context(closing(cluster.submit(running.chunks)))
        elif not is_stream(job.output):
            ResumeFolder(job.output, notes).warn_if_unused()
        yield running
