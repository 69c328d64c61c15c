"""What a finished conversion tells its user and its caller."""

from dataclasses import asdict

from vidup.base.notes import Notes
from vidup.jobs.tally import Tally
from vidup.media.read import losses
from vidup.pipeline.plan import Plan
from vidup.results import Result


def result_of(plan: Plan, tally: Tally, notes: Notes, names: tuple[str, str], seconds: float) -> Result:
    """`names` are those of the input and the output."""
    for line in losses.describe(tally.losses):
        notes.warn(line)
    log = tally.flicker if plan.options.flicker_check else None
    return Result(
        input=names[0],
        output=names[1],
        method=plan.options.method,
        settings=asdict(plan.method),
        source_size=plan.source.raster.size,
        size=plan.encoding.raster.size,
        frames=tally.frames,
        duration=tally.end,
        seconds=seconds,
        deinterlace=plan.deinterlacing.mode,
        notes=tuple(notes.choices),
        warnings=tuple(notes.warnings),
        flicker=log.summary() if log else None,
        _log=log,
    )
