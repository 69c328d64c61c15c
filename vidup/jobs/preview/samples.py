"""Converting a few short spans as the whole would be, and noting what each costs."""

import itertools
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

from vidup import registry
from vidup.base.clock import Span
from vidup.base.pool import Pool
from vidup.features.rate import Rate
from vidup.jobs.preview.timed_pool import TimedPool
from vidup.jobs.sampler import Sampler
from vidup.media.write.in_memory import EncodedFrames
from vidup.options import usable_cores
from vidup.picture.findings import Marks
from vidup.picture.frames import Frame
from vidup.pipeline.conversion import enlarged_frames
from vidup.pipeline.plan import Plan

_FEWEST_FRAMES = 16  # of a sample


@dataclass(frozen=True)
class Sample:
    """One span: its middle frame, and what it cost."""

    middle: Frame
    jpeg: bytes  # of that frame, after encoding
    frames: int
    marks: Marks
    duration: Fraction
    seconds_a_frame: float
    keyframe_sizes: list[int]
    other_sizes: list[int]


def converted(
    plan: Plan, sampler: Sampler, span: Span, pool: Pool | None = None
) -> Generator[Frame, None, None]:
    with closing(enlarged_frames(plan, sampler.reader(), span, pool)) as made:
        yield from (each.frame for each in made)


def plain(plan: Plan, in_motion: bool = False) -> Plan:
    """What a player or FFmpeg would make: the same deinterlacing, crop and colours, and then only Lanczos.

    `in_motion`, it repeats frames to fill a higher rate. A still must show the same moment on both sides.
    """
    features = tuple(
        replace(feature, is_on=False) if in_motion and isinstance(feature, Rate) else feature
        for feature in plan.features
        if not feature.is_enhancement
    )
    options = replace(plan.options, flicker_check=False)
    return replace(plan, method=registry.create("lanczos"), features=features, options=options)


def frames_to_time(plan: Plan) -> int:
    return max(_FEWEST_FRAMES, 3 * plan.workers)


def take_samples(
    plan: Plan, sampler: Sampler, on_frame: Callable[[float], None], count: int = 0, places: int = 4
) -> Iterator[Sample]:
    """Each has `count` frames, or else enough to time them. `on_frame` is told the share that is done."""
    count = count or frames_to_time(plan)
    spans = sampler.spans(count / plan.encoding.rate, places, plan.stretch)
    made = itertools.count(1)

    def advance() -> None:
        on_frame(min(next(made) / (count * len(spans)), 1))

    sample = None
    for sample in filter(None, (_sample(plan, sampler, span, advance) for span in spans)):
        yield sample
    if not sample:  # its frames lie far apart, as a slide show's do, or its header overstates its length
        yield from filter(None, [_sample(plan, sampler, Span(), advance, count)])


def _sample(
    plan: Plan, sampler: Sampler, span: Span, on_frame: Callable[[], None], most: int = 0
) -> Sample | None:
    frames, clocks, pool = [], [_clocks()], TimedPool(plan.workers)
    with closing(converted(plan, sampler, span, pool)) as made:
        for frame in made:
            frames.append(frame)
            clocks.append(_clocks())
            on_frame()
            if len(frames) == most:
                break
    if not frames:
        return None
    encoded = EncodedFrames.of(plan.encoding, frames)
    # The first round of frames is not timed, since it waits for seeking, reading ahead and compiling.
    first = plan.workers if len(frames) > plan.workers else len(frames) - 1
    wall, cpu = _each(clocks[first], clocks[-1], len(frames) - first)
    encoder_wall, encoder_cpu = _each(clocks[-1], _clocks(), len(frames))
    pooled = pool.seconds_a_frame()  # it misses what a model does on threads of its own
    wall, cpu = max(wall, pooled / plan.workers), max(cpu, pooled)
    middle = len(frames) // 2
    return Sample(
        middle=frames[middle],
        jpeg=encoded.jpeg(middle),
        frames=len(frames),
        marks=Counter(mark for frame in frames for mark in frame.marks),
        duration=frames[-1].time + frames[-1].duration - frames[0].time,
        # In a conversion the two run side by side, and share the cores.
        seconds_a_frame=max(wall, encoder_wall, (cpu + encoder_cpu) / usable_cores()),
        keyframe_sizes=encoded.sizes(keyframes=True),
        other_sizes=encoded.sizes(keyframes=False),
    )


def _clocks() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def _each(before: tuple[float, float], after: tuple[float, float], count: int) -> tuple[float, float]:
    return (after[0] - before[0]) / count, (after[1] - before[1]) / count
