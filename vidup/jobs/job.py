"""What a user asked for: an input, an output and options."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from vidup import registry
from vidup.base.notes import Notes
from vidup.base.outputs import is_stream, same_file
from vidup.errors import UsageError, VidupError
from vidup.jobs.chunked.chunks import CHUNK_SECONDS
from vidup.jobs.chunked.resume import ResumeFolder
from vidup.jobs.output import check_output
from vidup.media.containers import CONTAINERS
from vidup.media.files.inputs import Input
from vidup.media.opening import files_of
from vidup.options import Options
from vidup.pipeline.plan import Plan, make_plan
from vidup.quality.reports import check_report

_SHORT_JOB = 30  # seconds of video, which are made again in a few minutes


@dataclass(frozen=True)
class Job:
    input: str
    output: str
    options: Options
    overwrite: bool = False
    resume: bool | None = None  # None: wherever there is work worth saving
    report: str | None = None
    outdated: Mapping[str, str] = field(default_factory=dict)  # a batch's earlier files: fingerprints by name

    @property
    def film(self) -> tuple[str, int | None]:
        return self.input, self.options.title

    @property
    def name(self) -> str:
        """For messages."""
        return f"{self.input}, {self.options.clip.label}" if self.options.clip else self.input

    def may_replace(self, path: Path, is_whole: bool = True) -> bool:
        """Whether the new file may take this one's place. If it is not whole, the older may be better."""
        with suppress(OSError):
            if path.name in self.outdated and self.outdated[path.name] == Input(str(path)).fingerprint():
                return True
        return self.overwrite and (is_whole or not path.stat().st_size)

    def saves_work(self, plan: Plan) -> bool:
        if plan.source.single_picture or is_stream(self.input) or is_stream(self.output):
            return False
        if self.resume is not None:
            return self.resume
        # A model may take an hour for a few seconds.
        too_short = CHUNK_SECONDS if registry.files_of(plan.method) else _SHORT_JOB
        is_long = plan.duration is None or plan.duration > too_short
        return is_long or ResumeFolder(self.output, Notes(silent=True)).holds_chunks()

    def check(self) -> None:
        """The refusals that need no look inside the input."""
        if self.resume and (is_stream(self.input) or is_stream(self.output)):
            raise UsageError("--resume and --cluster need files, not pipes; leave them out, or give names")
        inputs = files_of(self.input)
        check_output(self.output, self.may_replace, inputs)
        if self.report is not None:
            if not self.options.flicker_check:
                raise UsageError("a report needs the flicker check; leave out --no-flicker-check")
            if same_file(self.report, self.output):
                raise UsageError(f"the report and the output are both {self.output}; give one another name")
            check_report(self.report, self.may_replace(Path(self.report)), inputs)

    def dry_run(self, notes: Notes) -> Plan:
        """Plan, and write nothing. It refuses what a real run would, but only warns of an existing file."""
        replace(self, overwrite=True).check()
        try:
            self.check()
        except VidupError as error:
            notes.warn(f"the conversion would stop: {error}")
        return make_plan(self.input, self.output, self.options, notes, hurried=True)


def suggested_output(input: str, options: Options) -> str:
    """A free name in the current folder, for a plan that was given no output."""
    path = Path(input).absolute()
    path = path.parent if path.name.upper() == "VIDEO_TS" else path
    container = CONTAINERS.get(path.suffix.lower().removeprefix("."))
    is_still = container and container.kind == "still" and path.is_file()
    ending = "png" if is_still else "mp4" if options.device else "mkv"
    stem = "video" if is_stream(input) else re.sub(r"%\d*d", "", path.stem)
    names = (f"{stem}-hd{number if number > 1 else ''}.{ending}" for number in count(1))
    return next(name for name in names if not os.path.lexists(name))
