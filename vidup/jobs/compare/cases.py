"""From a video's frames to a truth, and a smaller copy of it that is damaged as the video is.

Shrinking takes most of a source's damage away. So a damaged source is halved to give a fairly clean truth,
and the smaller copy is given the source's own softness, halo, noise, interlacing and compression anew.
"""

from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from math import ceil, hypot

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from vidup import taps
from vidup.analysis.traits.refinement import with_refined_traits
from vidup.base.clock import Span
from vidup.features import passes_of
from vidup.features.basics import Motion, Scenes
from vidup.features.restore import Restore
from vidup.features.restore.restorer import strength_for
from vidup.geometry import Geometry, Size
from vidup.jobs.sampler import Sampler
from vidup.jobs.viewing import Viewing
from vidup.media import simulate
from vidup.picture.frames import Frame, Traits
from vidup.picture.quantise import rescale
from vidup.pipeline.flow import through
from vidup.resample import Resampler

Bytes = NDArray[np.uint8]

_LENGTH = 8  # frames at each place: some to score, and their neighbours for restoration
_SCORED = 3  # consecutive ones, for flicker
_LARGEST = Size(1280, 720)  # of a larger picture, only the middle is scored
_SMALLEST_DAMAGED = 48  # pixels each way in the smaller copy; with fewer, its damage could not be estimated
_QUANTISERS = (2, 3, 4, 6, 8, 12, 18, 27)  # of MPEG-2


@dataclass(frozen=True)
class Case:
    """Consecutive frames from one place in the video."""

    originals: list[Frame]
    truths: list[Bytes]  # one for each of the middle frames, which are scored
    small: dict[bool, list[Frame]]  # for each truth, without restoration and with it
    damage: Traits  # that the smaller copy was given


def make_case(frames: list[Frame], real: Geometry, noise: float, random: np.random.Generator) -> Case:
    """`real` is the enlargement in question, and `noise` is added to any that the source has."""
    size = Size(*map(min, real.source, _LARGEST))
    left, top = ((whole - part) // 16 * 8 for whole, part in zip(real.source, size, strict=True))
    middle = np.s_[top : top + size.height, left : left + size.width]
    truths = np.array([to_bytes(frame.luma[middle], frame.gain) for frame in frames])
    steps = real.columns.step, real.rows.step
    small = Size(*(ceil(side * step) for side, step in zip(size, steps, strict=True)))
    typical = list(with_refined_traits(frames))[len(frames) // 2]
    damage, real_rows = Traits(), [None] * len(frames)
    if strength_for(typical) > 0.5 and min(small) >= 2 * _SMALLEST_DAMAGED:
        truths = _to_clip(_shrunk(truths, Size(size.width // 2, size.height // 2)))
        small, damage = Size(*(side // 4 * 2 for side in small)), typical.traits
    planes = _softened(_shrunk(truths, small), damage)
    planes = _to_clip(planes + random.normal(0, hypot(noise, damage.noise), planes.shape))
    if any(damage) and typical.real_rows is not None and len(frames) % 2 == 0:
        planes = simulate.through_bwdif(
            _coded(simulate.woven(planes, 0), damage.compression, "+ildct+ilme"), 0
        )
        real_rows = [place % 2 for place in range(len(frames))]  # type: ignore[misc]
    else:
        planes = _coded(planes, damage.compression, "0")
    made = (
        replace(frame, planes=(np.ascontiguousarray(plane),), gain=1.0, real_rows=rows)
        for frame, plane, rows in zip(frames, planes, real_rows, strict=True)
    )
    window = list(through(passes_of(Scenes()), made))
    scored = slice(first := max(len(frames) - _SCORED, 0) // 2, first + _SCORED)
    both = {False: window[scored], True: restored(window, scored)}
    return Case(frames, list(truths[scored]), both, damage)


def restored(frames: list[Frame], part: slice) -> list[Frame]:
    """That part of consecutive frames, with their luma restored."""
    passes, wanted = passes_of(Motion(), Restore(sharpness=1)), frames[part]
    return list(through(passes, frames, Span(wanted[0].time, wanted[-1].time + wanted[-1].duration / 2)))


def sampled_frames(viewing: Viewing) -> list[list[Frame]]:
    """Consecutive frames from each of several places in the video."""
    sampler, size = Sampler.of(viewing.source, Span()), viewing.source.footage.raster.size

    def starting_at(start: Fraction | None) -> list[Frame]:
        with closing(viewing.frames(Span(start or None), sampler.reader())) as frames:
            return [each for each in islice(frames, _LENGTH) if each.size == size]

    spans = sampler.spans(_LENGTH / viewing.source.footage.rate)
    samples = [frames for span in spans if (frames := starting_at(span.start))] or [starting_at(None)]
    # A black frame would score infinity.
    return [frames for frames in samples if frames[0].luma.std() * frames[0].gain > 2] or samples


def to_bytes(plane: NDArray, gain: float = 1.0) -> Bytes:
    return rescale(plane, np.empty(plane.shape, np.uint8), gain)


def _to_clip(planes: NDArray) -> Bytes:
    return np.array([to_bytes(plane) for plane in planes.astype(np.float32)])


def _shrunk(planes: Bytes, size: Size) -> NDArray[np.float32]:
    shrink = Resampler.of(Geometry(Size(planes.shape[2], planes.shape[1]), size), taps.BICUBIC)
    return np.array([shrink(plane).copy() for plane in planes])


def _softened(planes: NDArray, damage: Traits) -> NDArray:
    planes = gaussian_filter(planes, (0, damage.softness_down, damage.softness_across))
    return np.asarray(planes + damage.halo * (planes - gaussian_filter(planes, (0, 1, 1))))


def _coded(planes: Bytes, error: float, flags: str) -> Bytes:
    """Compress with MPEG-2, by the quantiser whose RMS error is nearest to `error`. Zero means not at all."""
    best, miss = planes, error
    for step in map(str, _QUANTISERS if error else ()):
        coded = simulate.through_codec(
            planes, "mpeg2video", {"qmin": step, "qmax": step, "bf": "2", "flags": flags}
        )
        found = float(np.sqrt(np.mean(np.subtract(coded, planes, dtype=np.float32) ** 2)))
        if abs(found - error) < miss:
            best, miss = coded, abs(found - error)
        if found > error:
            break
    return best
