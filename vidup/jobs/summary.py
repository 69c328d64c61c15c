"""What a finished conversion tells its user and its caller."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

from vidup.base.notes import Notes, clock_time, counted
from vidup.jobs.tally import Tally
from vidup.media.interlace.treatments import MODE_OF_SCAN, SCAN_OF_MODE, Deinterlacing, Mode
from vidup.media.read import losses
from vidup.media.read.decode import MID_GOP
from vidup.pipeline.plan import Plan
from vidup.results import Passage, Result

_MOST_LISTED = 8
_WORDS = {"soft-film": "soft-telecined film", "shifted": "shifted fields"}


def result_of(plan: Plan, tally: Tally, notes: Notes, names: tuple[str, str], seconds: float) -> Result:
    """`names` are those of the input and the output."""
    for line in losses.describe(tally.losses):
        notes.warn(line)
    if skipped := sum(loss.frames for loss in tally.losses if loss.kind == MID_GOP):
        notes.say(f"the recording starts between keyframes: passing over {counted(skipped, 'frame')}")
    how = plan.deinterlacing
    passages = tally.passages if how.passages else [Passage(SCAN_OF_MODE[how.mode], 0.0, tally.end)]
    if how.passages and any(passage.scan != "progressive" for passage in passages):
        notes.say(describe_passages(passages))
    if plan.restore and tally.frames:
        notes.say(f"restoration found, on average: {tally.scenes.mean().in_words()}")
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
        deinterlace=_main_mode(how, passages),
        notes=tuple(notes.choices),
        warnings=tuple(notes.warnings),
        flicker=log.summary() if log else None,
        _log=log,
        passages=tuple(passages),
        restore=plan.restore,
        scenes=tally.scenes.scenes() if plan.restore else (),
    )


def describe_passages(passages: Sequence[Passage]) -> str:
    """Such as `film 0:00-1:32:10, video to the end`."""
    names = [_WORDS.get(passage.scan, passage.scan) for passage in passages]
    if len(passages) == 1:
        return f"{names[0]} throughout"
    decimals = int(min(passage.end - passage.start for passage in passages) < 2)
    parts = [
        f"{name} {clock_time(passage.start, decimals)}-{clock_time(passage.end, decimals)}"
        for name, passage in zip(names, passages, strict=True)
    ]
    if len(parts) > _MOST_LISTED:
        rest = Counter(names[_MOST_LISTED - 2 :])
        counts = ", ".join(f"{count} {name}" for name, count in rest.items())
        return f"{', '.join(parts[: _MOST_LISTED - 2])}, then more passages ({counts}); --report lists all"
    return ", ".join([*parts[:-1], f"{names[-1]} to the end"])


def _main_mode(how: Deinterlacing, passages: Sequence[Passage]) -> Mode:
    """The mode that was asked for, or else the one that changed the most of the video."""
    if not how.passages or how.passages.told_film:
        return how.mode
    seconds: dict[Mode, float] = {}
    for passage in passages:
        if (mode := MODE_OF_SCAN[passage.scan]) != "off":
            seconds[mode] = seconds.get(mode, 0) + passage.end - passage.start
    return max(seconds, key=seconds.__getitem__, default="off")
