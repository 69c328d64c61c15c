"""Single frames before and after."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

from vidup.base.clock import Span
from vidup.jobs.preview.samples import Sample, converted, frames_to_time, plain
from vidup.jobs.sampler import Sampler
from vidup.media.write.jpeg import jpeg_of
from vidup.picture.frames import Frame
from vidup.pipeline.plan import Plan
from vidup.quality.pages.preview import BeforeAndAfter

DRAFT_CONTEXT = 16  # pictures on each side, for a first look
_RESTORING_CONTEXT = 20  # all that restoration's estimates depend on


def for_preview(plan: Plan, sampler: Sampler) -> Sampler:
    """A conversion weighs the scan type and tape faults over a hundred pictures. A preview reads fewer."""
    return replace(sampler, most_context=max(_RESTORING_CONTEXT, *(each.reach for each in plan.passes)))


def sampled_pairs(plan: Plan, sampler: Sampler, samples: list[Sample]) -> Iterator[BeforeAndAfter]:
    """The middle frame of each sample, as it came out of the encoder."""
    return filter(None, (pair_of(plan, sampler, each.middle, each.jpeg) for each in samples))


def moment_times(plan: Plan, sampler: Sampler) -> list[Fraction]:
    """Where the middles of the samples will be."""
    if plan.source.single_picture:
        return [Fraction(0)]
    spans = sampler.spans(frames_to_time(plan) / plan.encoding.rate, stretch=plan.stretch)
    return [((span.start or 0) + (span.end or Fraction(0))) / 2 for span in spans]


def frame_at(plan: Plan, sampler: Sampler, time: Fraction) -> Frame | None:
    """The output's first frame from this time on. If there is none, as in a short video, its first."""
    plan = replace(plan, options=replace(plan.options, flicker_check=False))
    for span in Span(time, time + 1 / plan.encoding.rate), Span(time), Span():
        with closing(converted(plan, sampler, span)) as frames:
            if frame := next(frames, None):
                return frame
    return None


def pair_of(plan: Plan, sampler: Sampler, after: Frame, jpeg: bytes | None = None) -> BeforeAndAfter | None:
    span = Span(after.time, after.time + after.duration / 2)
    with closing(converted(plain(plan), sampler, span)) as frames:
        if (before := next(frames, None)) is None:
            return None
    pictures = jpeg_of(before, plan.encoding), jpeg or jpeg_of(after, plan.encoding)
    return BeforeAndAfter(float(plan.source_time(after.time)), plan.encoding.raster, *pictures)
