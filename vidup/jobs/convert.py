"""`vidup.convert`"""

import os
import time
from dataclasses import replace
from typing import Any

from vidup import registry
from vidup.base.notes import Notes
from vidup.errors import UsageError
from vidup.features import read_options
from vidup.jobs.job import Job, suggested_output
from vidup.jobs.preview.estimate import forecast
from vidup.jobs.preview.write import write_preview
from vidup.jobs.running import Running, run_job
from vidup.options import Name, method_for
from vidup.results import OnProgress, Result
from vidup.results.tally import Tally


def convert(
    input: Name,
    output: Name | None,
    method: registry.MethodChoice | None = None,
    *,
    overwrite: bool = False,
    resume: bool | None = None,
    cluster: str | None = None,
    report: Name | None = None,
    progress: OnProgress | None = None,
    preview: Name | None = None,
    dry_run: bool = False,
    **options: Any,
) -> Result:
    """Enlarge the video or picture `input` into `output`, as the `vidup` command does.

    The keywords are the command's options, with `_` for `-`. `--for` is `device`, `encoder_options` is a
    dict, `stages` a list, and `flicker_check` true or false. The items of the dict `settings` are options
    of the method, and so is any keyword that is not vidup's. `method` is a name or a method object, and None
    leaves it to vidup. `model` is an ONNX file to enlarge with. `progress` is called with a `Progress` as
    frames are done.

    With `preview` or `dry_run`, `output` is not written and may be None; the result describes the plan.

    Raises VidupError, or for a wrong argument its subclass UsageError, and then leaves no output.
    """
    method = method_for(method, options.get("model"))
    if method is not None:
        method = registry.installed_name(method) if isinstance(method, str) else registry.create(method)
    read = read_options(method=method, **options)
    if preview is not None and dry_run:
        raise UsageError("give preview or dry_run, not both")
    if output is None and preview is None and not dry_run:
        raise UsageError("output may be None only with preview or dry_run")
    job = Job(
        os.fspath(input),
        suggested_output(os.fspath(input), read) if output is None else os.fspath(output),
        read,
        overwrite,
        resume if cluster is None else True,
        None if report is None else os.fspath(report),
    )
    progress = progress or (lambda _: None)
    if preview is None and not dry_run:
        return run_job(job, cluster, progress)
    began, notes = time.monotonic(), Notes()
    if preview is None:
        forecast(plan := job.dry_run(notes), notes)
        return Running(job, plan, notes, began).result(Tally())
    given = ({} if method is None else {"method": method}) | options
    arguments = "".join(f", {name}={value!r}" for name, value in given.items())
    call = f"vidup.convert({job.input!r}, {job.output!r}{arguments})"
    shown = write_preview(job, os.fspath(preview), lambda spelt: spelt(call), notes, progress)
    result = Running(job, shown.plan, notes, began).result(Tally())
    return replace(result, source_faults=shown.faults["source_faults"], repaired=shown.faults["repaired"])
