"""The time and the size of a whole conversion, from samples of it."""

from dataclasses import dataclass, replace
from statistics import fmean, median

from vidup import registry
from vidup.base.notes import Notes
from vidup.base.words import duration
from vidup.geometry import Geometry, Size
from vidup.jobs.preview.samples import Sample, take_samples
from vidup.jobs.sampler import Sampler
from vidup.media.tracks.sound.byte_rates import sound_rates
from vidup.options import usable_cores
from vidup.picture.sizing import MAX_RATIO
from vidup.pipeline.plan import Plan

_FRAMES_TO_A_KEYFRAME = 120  # between x264's limit of 250 and the length of a shot
_BYTES_TO_A_CHANNEL = 12_000  # each second, for sound that is encoded anew


@dataclass(frozen=True)
class Estimate:
    seconds: float
    size: int  # bytes


def methods_own_seconds(plan: Plan) -> float | None:
    """The time that the method takes for each frame, if it can tell."""
    if plan.shrinks:
        return None
    sizes = zip(plan.crop.kept.size, plan.encoding.raster.size, strict=True)
    target = Size(*(min(max(want, have), MAX_RATIO * have) for have, want in sizes))
    workers = 1 if plan.source.single_picture else min(plan.workers, usable_cores())
    return plan.method.seconds_a_frame(Geometry(plan.crop.kept.size, target), workers)


def seconds_with(own: float, plan: Plan, sampler: Sampler) -> float:
    """The whole job's time, from the method's `own` time for each frame and a sample of all else."""
    rest = replace(plan, method=registry.create("bicubic"), source=sampler.source)
    samples = list(take_samples(rest, sampler, lambda _: None, places=1))
    return _frames(rest, samples) * (own + samples[0].seconds_a_frame) if samples else 0.0


def forecast(plan: Plan, notes: Notes) -> dict[str, float]:
    """For a dry run: says how long the job will take, if its method may be slow. Returns that as JSON."""
    if (own := methods_own_seconds(plan)) is None:
        return {}
    if plan.source.input.is_pipe:
        notes.say(f"each frame should take about {own:.2g} seconds on this machine")
        return {}
    seconds = seconds_with(own, plan, Sampler.of(plan.source, plan.options.excerpt))
    notes.say(f"the whole conversion should take about {duration(seconds)} on this machine")
    return {"estimated_seconds": seconds}


def _frames(plan: Plan, samples: list[Sample]) -> float:
    rate = sum(each.frames for each in samples) / float(sum(each.duration for each in samples))
    return 1 if plan.source.single_picture else max(float(plan.duration or 0) * rate, 1)


def estimate(plan: Plan, samples: list[Sample]) -> Estimate:
    length, frames = float(plan.duration or 0), _frames(plan, samples)
    keyframes = [size for each in samples for size in each.keyframe_sizes]
    others = [size for each in samples for size in each.other_sizes]
    # Every sample starts with a keyframe, so they have far more of them than the whole will.
    share = min(1 / _FRAMES_TO_A_KEYFRAME + 1 / frames, 1) if others else 1
    video = frames * (share * fmean(keyframes or others) + (1 - share) * fmean(others or keyframes))
    if bitrate := plan.options.bitrate:
        video = bitrate / 8 * length if plan.options.crf is None else min(video, bitrate / 8 * length)
    seconds = frames * median(each.seconds_a_frame for each in samples)
    return Estimate(seconds, round(video + length * _sound_bytes_a_second(plan)))


def _sound_bytes_a_second(plan: Plan) -> float:
    actions = {track.index: track.action for track in plan.tracks}
    return sum(
        rate if actions[index] == "copy" else channels * _BYTES_TO_A_CHANNEL
        for index, (rate, channels) in sound_rates(plan.source).items()
        if index in actions
    )
