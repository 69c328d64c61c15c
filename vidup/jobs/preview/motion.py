"""A few seconds as one video, with before above after. Two videos would not play in step under a wipe."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

import numpy as np

from vidup.base.clock import Span
from vidup.base.delivery import Delivery
from vidup.base.notes import Notes
from vidup.geometry import Size
from vidup.jobs.preview.samples import converted, plain
from vidup.jobs.preview.split_screen import as_h264, write_silent
from vidup.jobs.sampler import Sampler
from vidup.picture.frames import Frame
from vidup.pipeline.plan import Plan

_SECONDS = Fraction(3)


def write_motion(
    plan: Plan, sampler: Sampler, middle: Fraction, name: str, on_frame: Callable[[float], None]
) -> None:
    """`on_frame` is told the share that is done."""
    encoding = as_h264(plan.encoding, "veryfast")
    length = min(plan.duration or _SECONDS, _SECONDS)
    start = max(min(middle - length / 2, (plan.duration or length) - length), Fraction(0))
    frames = _stacked(replace(plan, encoding=encoding), sampler, Span(start, start + length))
    width, height = encoding.raster.size
    tall = replace(encoding, raster=replace(encoding.raster, size=Size(width, 2 * height)))
    write_silent(replace(plan, encoding=tall), frames, length, Delivery(name), Notes(silent=True), on_frame)


def _stacked(plan: Plan, sampler: Sampler, span: Span) -> Generator[Frame, None, None]:
    now = Fraction(0)
    with (
        closing(converted(plain(plan, in_motion=True), sampler, span)) as befores,
        closing(converted(plan, sampler, span)) as afters,
    ):
        for before, after in zip(befores, afters, strict=False):
            planes = tuple(map(np.concatenate, zip(before.planes, after.planes, strict=True)))
            duration = min(after.duration, _SECONDS)
            yield replace(after, planes=planes, time=now, duration=duration)
            now += duration
