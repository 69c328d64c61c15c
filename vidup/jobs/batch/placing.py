"""Whether a batch has made a job's output already, and if not, which name it gets."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, takewhile
from pathlib import Path

from vidup.errors import VidupError
from vidup.jobs.batch import record
from vidup.jobs.batch.contents import Contents
from vidup.jobs.batch.likeness import shows
from vidup.jobs.batch.record import Made
from vidup.jobs.job import Job
from vidup.results import Result

_SLACK = 0.5  # seconds by which an excerpt may end before the time that was asked for


@dataclass(frozen=True)
class Placed:
    job: Job  # with the name that its output has or gets
    wanted: Path
    contents: Contents  # of its source, from before the job read it
    earlier: Made | None = None  # the output that is there from this source
    is_finished: bool = False

    @property
    def remark(self) -> str | None:
        if self.is_finished:
            return None
        if self.earlier is None:
            is_usual = Path(self.job.output) == self.wanted
            return None if is_usual else f"{self.wanted} is not this video, so it becomes {self.job.output}"
        if self.earlier.contents.is_shorter_than(self.contents):
            return f"replacing {self.job.output}, since the source has grown"
        return (
            None if self.job.overwrite else f"replacing {self.job.output}, which a trial made of a part of it"
        )


class OutputFolder:
    def __init__(self, path: Path, jobs: Sequence[Job], lies_among_inputs: bool) -> None:
        self._path, self._lies_among_inputs = path, lies_among_inputs
        self._taken = {_key(name) for job in jobs for name in (job.input, job.output)}

    def seems_finished(self, job: Job) -> bool:
        """A quick answer, which may miss an output that is finished."""
        now, earlier = Contents.of(job.input), record.made_for(Path(job.output))
        return not job.overwrite and any(
            made.contents.stamp == now.stamp and _is_same_part(made, job) and _holds(made, job)
            for made in earlier
        )

    def place(self, job: Job) -> Placed:
        wanted, now = Path(job.output), Contents.of(job.input)
        if not now.size:  # it fails in its turn
            return Placed(job, wanted, now)
        for made in self._earlier(job, now):
            path = wanted.with_name(made.output)
            is_finished = _holds(made, job) and not made.contents.is_shorter_than(now)
            if is_finished and not job.overwrite:
                return Placed(_named(job, path), wanted, now, made, is_finished=True)
            if job.overwrite or _lies_within(made, job) or _is_outgrown(made, job, now):
                # Even so, -y does not swap a whole file for one with a shortfall.
                outdated = {} if is_finished and not made.shortfalls else made.files
                return Placed(replace(_named(job, path), outdated=outdated), wanted, now, made)
        is_another_sources = any(made.output == wanted.name for made in record.made_for(wanted))
        if job.overwrite and not is_another_sources:
            return Placed(job, wanted, now)
        free = next(path for path in self._names(wanted) if not os.path.lexists(path))
        self._taken.add(_key(free))
        return Placed(_named(job, free), wanted, now)

    def note_finished(self, placed: Placed) -> None:
        """So that the next batch knows at a glance what this one had to read the source for."""
        made = placed.earlier
        if made and (made.contents.stamp != placed.contents.stamp or not made.contents.sha256):
            self._add(placed, replace(made, contents=placed.contents))

    def note_converted(self, placed: Placed, result: Result) -> None:
        start, end = _excerpt(placed.job)
        source_ended_first = start + result.duration * getattr(result, "speed", 1) < end - _SLACK
        paths = [Path(name) for name in (result.output, placed.job.report) if name]
        paths += map(paths[0].with_name, result.report(per_frame=False)["kept"].get("beside", ()))
        made = self._made(placed, paths, start, None if source_ended_first else end)
        self._add(placed, replace(made, shortfalls=list(result.shortfalls)))

    def _made(self, placed: Placed, paths: list[Path], start: float, end: float | None) -> Made:
        """`paths` begins with the output."""
        return Made(
            wanted=placed.wanted.name,
            output=paths[0].name,
            files={path.name: record.fingerprint(path) or "" for path in paths},
            source=Path(placed.job.input).name,
            contents=placed.contents,
            title=placed.job.options.title,
            start=start,
            end=end,
            shortfalls=[],
            lies_among_inputs=self._lies_among_inputs,
            folder="",
            clip=_label(placed.job),
        )

    def _add(self, placed: Placed, made: Made) -> None:
        """If this fails, the output is still there, and the next batch goes by its pictures."""
        folder = placed.wanted.parent.relative_to(self._path).as_posix()
        with suppress(VidupError, OSError):
            is_trial = made.end is not None and not _is_whole_clip(placed.job)
            contents = made.contents.with_digest(placed.job.input, is_trial)
            record.add(self._path, replace(made, contents=contents, folder=folder))
            record.older_trial_file(placed.wanted.with_name(made.output)).unlink()

    def _earlier(self, job: Job, now: Contents) -> Iterator[Made]:
        """The outputs that came from this source: by the record, and else by their pictures."""
        wanted, recorded = Path(job.output), set()
        for made in record.made_for(wanted):
            is_own = _is_same_part(made, job) and made.contents.begins(job.input, now)
            if is_own and made.output not in recorded:
                yield made
            recorded.add(made.output)
        start, end = _excerpt(job)
        for path in takewhile(Path.is_file, self._names(wanted)):
            if path.name in recorded or job.overwrite:
                continue
            made = self._made(Placed(job, wanted, now), [path], 0.0, None)
            guesses, part = [made], replace(made, start=start, end=None if end == math.inf else end)
            if job.options.clip:  # the whole source does not stand for it
                guesses = [part]
            elif trial := record.older_trial(path):
                guesses = [replace(made, start=trial[0], end=trial[1], files=trial[2])]
            elif part != made:
                guesses.append(part)
            yield from (each for each in guesses if shows(path, job, each.start, each.end))

    def _names(self, wanted: Path) -> Iterator[Path]:
        yield wanted
        numbered = (wanted.with_stem(f"{wanted.stem}-{number}") for number in count(2))
        yield from (path for path in numbered if _key(path) not in self._taken)


def _key(path: str | Path) -> str:
    return os.path.realpath(path).casefold()  # many disks do not tell upper case from lower


def _named(job: Job, output: Path) -> Job:
    report = job.report and str(output) + job.report.removeprefix(job.output)
    return replace(job, output=str(output), report=report)


def _excerpt(job: Job) -> tuple[float, float]:
    start, duration = job.options.start, job.options.duration
    return float(start), math.inf if duration is None else float(start + duration)


def _label(job: Job) -> str | None:
    return job.options.clip.label if job.options.clip else None


def _is_whole_clip(job: Job) -> bool:
    return job.options.clip is not None and job.options.clip.span == job.options.excerpt


def _is_same_part(made: Made, job: Job) -> bool:
    return (made.title, made.clip) == (job.options.title, _label(job))


def _holds(made: Made, job: Job) -> bool:
    start, end = _excerpt(job)
    return made.start <= start and end <= (made.end or math.inf)


def _is_outgrown(made: Made, job: Job, now: Contents) -> bool:
    """The last clip of a half-copied tape had no end, and the same clip of the whole tape has one."""
    return (
        _is_whole_clip(job) and made.start == float(job.options.start) and made.contents.is_shorter_than(now)
    )


def _lies_within(made: Made, job: Job) -> bool:
    start, end = _excerpt(job)
    return start <= made.start and (made.end or math.inf) <= end
