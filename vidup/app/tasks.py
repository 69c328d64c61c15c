"""What the workers do. Each task imports what it needs of `jobs`, and tells the app how it goes."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from filelock import FileLock

from vidup.app import form
from vidup.app.stamps import Stamp, stamp_of
from vidup.app.workers import News, Tell
from vidup.base.notes import Notes
from vidup.base.outputs import beside, claimed
from vidup.errors import VidupError
from vidup.features.repair import repairs

if TYPE_CHECKING:
    from vidup.jobs.preview.contents import Strip
    from vidup.jobs.preview.findings import Glance, Kind
    from vidup.jobs.sampler import Sampler
    from vidup.pipeline.plan import Plan

_SECONDS_BETWEEN_NEWS = 0.2
_MOST_BYTES_TO_A_PIXEL = 8
_surveyed: dict[tuple, Sampler] = {}  # the latest, since a VOB or a TS is read through for it


class Order(NamedTuple):
    """A job on its way to a worker."""

    read_job: form.ReadJob
    input: str
    output: str
    flags: tuple[str, ...]
    stamp: str = ""  # of the input, so that no plan outlives a change to it

    @property
    def words(self) -> list[str]:
        return [*self.flags, "--", self.input, self.output]


def warm_up(tell: Tell, folder: Path) -> None:
    from vidup.jobs import warm_up

    warm_up.warm_up(folder)


def glance(tell: Tell, name: str, title: int | None) -> Glance:
    from vidup.jobs.preview import findings

    return findings.glance(name, title)


def scan(tell: Tell, name: str, title: int | None) -> Kind:
    from vidup.jobs.preview import findings

    return findings.scanned_kind(name, title)


def tracks(tell: Tell, name: str, title: int | None) -> list[tuple[str, str, str]]:
    """The kind, label and language of each."""
    from vidup.jobs.preview import contents

    return [(each.kind, each.label, each.language) for each in contents.tracks_in(name, title)]


def recordings(tell: Tell, name: str, title: int | None) -> Strip | None:
    from vidup.jobs.preview import contents

    return contents.strip_of(name, title)


def thumbnail_at(tell: Tell, name: str, title: int | None, time: float, stamp: str) -> bytes | None:
    from vidup.jobs.preview import contents

    return contents.thumbnail_at(_sampler(name, title, stamp), Fraction(time).limit_denominator())


@lru_cache(1)
def _sampler(name: str, title: int | None, _stamp: str) -> Sampler:
    from vidup.jobs.preview import contents

    return contents.sampler_of(name, title)


def fields(tell: Tell, declared: Sequence[form.Declared]) -> list[dict[str, Any]]:
    """It also imports what a preview needs, while the person is still choosing."""
    import vidup.jobs.preview.write  # noqa: F401

    return form.groups(declared)


@lru_cache(1)
def _planned(order: Order) -> tuple[Plan, Sampler, Notes]:
    from vidup.jobs.preview.moments import for_preview
    from vidup.jobs.sampler import Sampler

    plan = order.read_job(order.words).dry_run(notes := Notes())
    key = order.input, order.stamp, plan.options.title, plan.options.excerpt
    if key not in _surveyed:
        _surveyed.clear()
        _surveyed[key] = Sampler.of(plan.source, plan.options.excerpt)
    return replace(plan, source=_surveyed[key].source), for_preview(plan, _surveyed[key]), notes


def pictures(tell: Tell, order: Order, first: int, have: list[int]) -> None:
    """The plan, and then a draft of each moment but those that the app has, from `first` on."""
    from vidup.features.adjust.passes import LATEST_GRADE
    from vidup.jobs.output import require_frames
    from vidup.jobs.preview import findings, moments
    from vidup.results.tally import Tally

    plan, sampler, notes = _planned(order)
    sampler = replace(sampler, most_context=moments.DRAFT_CONTEXT)
    times = moments.moment_times(plan, sampler)
    shown = [float(plan.source_time(each)) for each in times]
    outline, found = findings.Outline.of(plan), findings.switch_labels(plan)
    tell({"outline": outline, "found": found, "notes": notes, "times": shown})
    for index in ((first + step) % len(times) for step in range(len(times))):
        if index not in have:
            frame = moments.frame_at(plan, sampler, times[index])
            require_frames(plan, Tally(int(frame is not None)))
            tell({})
            if frame and (pair := moments.pair_of(plan, sampler, frame)):
                guessed = findings.switch_labels(plan, [frame])
                news = {"pair": (index, pair.plain, pair.converted), "guessed": guessed}
                tell(news | {"grade": frame.found(LATEST_GRADE)})


def figures(tell: Tell, order: Order) -> News:
    """The time, the size and the faults, and the moments again, out of the encoder."""
    from vidup.jobs.preview import findings, moments
    from vidup.jobs.preview.trial import try_out

    plan, sampler, notes = _planned(order)
    trial = try_out(plan, sampler, notes, _sharing(tell))
    pairs = list(moments.sampled_pairs(plan, sampler, trial.samples))
    faults = {name: repairs()[name].switch.label for name in trial.faults["source_faults"]}
    return {
        "expected": (trial.expected.seconds, trial.expected.size),
        "found": findings.switch_labels(plan, [each.middle for each in trial.samples]) | faults,
        "pairs": [(each.time, each.plain, each.converted) for each in pairs],
        "notes": notes,
    }


def motion(tell: Tell, order: Order, middle: float, video: str, before: str, after: str) -> bool:
    """Whether it has sound, which goes to `before` and `after`."""
    from vidup.jobs.preview.motion import write_motion, write_sounds

    plan, sampler, _ = _planned(order)
    time = plan.output_time(Fraction(middle).limit_denominator())
    write_motion(plan, sampler, time, video, _sharing(tell))
    return write_sounds(plan, sampler, time, before, after)


def convert(
    tell: Tell,
    order: Order,
    turn: Path,
    size: int | None,
    despite_room: bool,
    replaces: dict[str, Stamp | None],
) -> News:
    """The job's report, or else what it lacks of room. `size` is the preview's estimate, if it had one."""
    from vidup.app.permitted import PermittedJob
    from vidup.jobs.chunked.cluster import connected
    from vidup.jobs.running import started

    job = PermittedJob.of(order.read_job(order.words), replaces)
    job.check()  # before its claim, which would make the folder of a drive that is out
    addresses = [word.partition("=")[2] for word in order.flags if word.startswith("--cluster=")]
    with (
        FileLock(turn),  # the worker of an app that was just killed may take a moment to end
        connected(addresses[-1]) if addresses else nullcontext() as cluster,
        started(job, cluster) as running,
    ):
        if not despite_room and (lack := _lack_of_room(running.plan, job.output, size)):
            return {"lacks_room": lack}
        on_share = _sharing(tell)
        result = running.finish(
            lambda progress: on_share(progress.share or 0), lambda file: tell({"written": stamp_of(file)})
        )
    return {"report": result.report(per_frame=False)}


def _lack_of_room(plan: Plan, output: str, size: int | None) -> tuple[int, int] | None:
    """The bytes that are needed and those that are free."""
    from vidup.jobs import room
    from vidup.jobs.preview.trial import try_out
    from vidup.jobs.sampler import Sampler

    if (free := room.free_bytes(output)) is None:
        return None
    if size is None:
        sampler = Sampler.of(plan.source, plan.options.excerpt)
        plan, (width, height) = replace(plan, source=sampler.source), plan.encoding.raster.size
        size = int((plan.duration or 0) * plan.encoding.rate * width * height * _MOST_BYTES_TO_A_PIXEL)
        if room.bytes_needed(output, size) > free:  # else it would fit even without compression
            size = try_out(plan, sampler, Notes(silent=True), lambda _: None).expected.size
    needed = room.bytes_needed(output, size)
    return (needed, free) if needed > free else None


def discard(output: str) -> None:
    """Clear away the unfinished work of a job. The app does this itself."""
    from vidup.jobs.chunked.resume import ResumeFolder

    if not os.path.lexists(Path(output).parent):
        return
    with suppress(VidupError, OSError), claimed(output):  # another run may be at work on it
        beside(output, "partial").unlink(missing_ok=True)
        ResumeFolder(output, Notes(silent=True)).remove()


def _sharing(tell: Tell) -> Callable[[float], None]:
    due = 0.0

    def on_share(share: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due or share >= 1:
            due = now + _SECONDS_BETWEEN_NEWS
            tell({"share": share})

    return on_share
