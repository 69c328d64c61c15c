"""A few seconds as one video, with before above after. Two videos would not play in step under a wipe."""

import wave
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
from vidup.media.tracks.soundtrack import Soundtrack
from vidup.picture.frames import Frame
from vidup.pipeline.plan import Plan

_SECONDS = Fraction(3)


def write_motion(
    plan: Plan, sampler: Sampler, middle: Fraction, name: str, on_frame: Callable[[float], None]
) -> None:
    """`on_frame` is told the share that is done."""
    encoding = as_h264(plan.encoding, "veryfast")
    start, length = _around(plan, middle)
    frames = _stacked(replace(plan, encoding=encoding), sampler, Span(start, start + length))
    width, height = encoding.raster.size
    tall = replace(encoding, raster=replace(encoding.raster, size=Size(width, 2 * height)))
    write_silent(replace(plan, encoding=tall), frames, length, Delivery(name), Notes(silent=True), on_frame)


def write_sounds(plan: Plan, sampler: Sampler, middle: Fraction, before: str, after: str) -> bool:
    """The sound of those seconds as two WAV files. False if there is none."""
    sounds = (each for each in plan.tracks if each.kind == "audio" and not each.beside)
    if (track := min(sounds, key=lambda each: not each.default, default=None)) is None:
        return False
    start, length = _around(plan, middle)
    span = Span(plan.source_time(start), plan.source_time(start + length))
    for name, each in (before, replace(track, passes=(), mend=None)), (after, track):
        sound = Soundtrack(each, sampler.source, span, plan.stretch, [], 0)
        if not (heard := sound.heard()):
            return False
        rows, rate = heard
        with wave.open(name, "wb") as file:
            file.setparams((len(rows), 2, rate, 0, "NONE", ""))
            file.writeframes(np.rint(rows.T.clip(-1, 1) * 32767).astype(np.int16).tobytes())
    return True


def _around(plan: Plan, middle: Fraction) -> tuple[Fraction, Fraction]:
    """The start and the length."""
    length = min(plan.duration or _SECONDS, _SECONDS)
    return max(min(middle - length / 2, (plan.duration or length) - length), Fraction(0)), length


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
