"""All that a few converted moments tell of the whole."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from vidup.base.notes import Notes
from vidup.features.feature import feature_of
from vidup.features.repair import Faults
from vidup.jobs.output import require_frames
from vidup.jobs.preview.estimate import Estimate, estimate, methods_own_seconds, seconds_with
from vidup.jobs.preview.samples import Sample, take_samples
from vidup.jobs.sampler import Sampler
from vidup.picture.findings import Marks
from vidup.pipeline.plan import Plan
from vidup.results.tally import Tally

_SLOW, _FRAMES_IF_SLOW = 0.25, 2  # a method that takes more seconds a frame gets samples of so few frames


class Trial(NamedTuple):
    samples: list[Sample]
    expected: Estimate
    faults: dict[str, tuple[str, ...]]  # `source_faults` and `repaired`


def try_out(
    plan: Plan,
    sampler: Sampler,
    notes: Notes,
    on_frame: Callable[[float], None],
    on_sample: Callable[[Sample], None] = lambda _: None,
) -> Trial:
    """The plan must have the sampler's source. `on_frame` is told the share that is done."""
    own = methods_own_seconds(plan) or 0
    samples = []
    for sample in take_samples(plan, sampler, on_frame, _FRAMES_IF_SLOW if own > _SLOW else 0):
        samples.append(sample)
        on_sample(sample)
    require_frames(plan, Tally(sum(each.frames for each in samples)))
    expected = estimate(plan, samples)
    marks = sum((each.marks for each in samples), Marks())
    faults = feature_of(Faults, plan.features).report_fields(Tally(marks=marks), notes)
    if own > _SLOW:
        expected = replace(expected, seconds=seconds_with(own, plan, sampler))
    return Trial(samples, expected, faults)
