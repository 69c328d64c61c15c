"""`vidup.compare`: scoring each method, without restoration and with it."""

import os
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

import numpy as np

from vidup import registry
from vidup.base.notes import Notes
from vidup.errors import UsageError, VidupError
from vidup.geometry import Geometry, Size
from vidup.jobs.compare.cases import Bytes, Case, make_case, sampled_frames, to_bytes
from vidup.jobs.compare.crops import busiest_areas, originals, real_enlargement
from vidup.jobs.compare.entrants import entrants
from vidup.jobs.compare.results import Comparison, MethodScore
from vidup.jobs.given import Video, as_files, files_among
from vidup.media import vmaf
from vidup.options import MAX_SIGMA, MAX_TITLE, Name, read_count, read_number
from vidup.picture.frames import Traits
from vidup.picture.sizing import read_request, target_raster
from vidup.pipeline.enlarge import PlaneEnlarger
from vidup.plugin import Method
from vidup.quality import metrics
from vidup.quality.flicker.check import temporal_error
from vidup.quality.pages.comparison import comparison_page, row_name
from vidup.quality.reports import check_report, write_report

_SMALLEST_SIDE = 16
_BORDER = 2


def compare(
    input: Video,
    methods: Sequence[registry.MethodChoice] | str | None = None,
    *,
    scale: Any = None,
    size: Any = None,
    noise: float | str = 0,
    seed: int | str = 0,
    models: Sequence[Name] = (),
    title: int | str | None = None,
    peak: float | None = None,
    input_rate: Any = None,
    report: Name | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Rank `methods` on smaller copies of the frames of `input`, as `vidup compare` does.

    `input` is a file, or an iterable of arrays as `upscale_frames` takes them with `peak` and `input_rate`.
    A method is a name, `NAME:KEY=VALUE,...` or a method object; by default all are ranked. `models` are
    ONNX files to rank too. `noise` is the σ of noise to add, and `seed` decides its values. `progress` is
    called with the number of methods that are done, and their count.
    """
    notes, request = Notes(), read_request(scale, size)
    noise = read_number("noise", noise, 0, MAX_SIGMA)
    title = None if title is None else read_count("title", title, MAX_TITLE)
    if not re.fullmatch(r"\d{1,30}", str(seed)):
        raise UsageError(f"seed must be a whole number from 0, not {seed!r}")
    check_report(None if report is None else os.fspath(report), overwrite, files_among([input]))
    chosen = entrants(methods, models)
    for entrant in chosen:
        if entrant.is_named and (words := registry.outlook_of(entrant.method).words):
            notes.say(words)
    with as_files({"input": input}, peak, input_rate) as (given,):
        viewing = given.viewed("auto", notes, title)
        shape, full_range = viewing.source.footage.raster, viewing.source.footage.levels.full_range
        if min(shape.size) < _SMALLEST_SIDE:
            raise VidupError(
                f"{given.name} is {shape.size}, too small to score; it takes {_SMALLEST_SIDE} pixels each way"
            )
        real = Geometry(shape.size, target_raster(shape, request).size)
        if real.target.width < real.source.width or real.target.height < real.source.height:
            raise VidupError(f"{shape.size} to {real.target} is no enlargement; give a larger --size")
        random = np.random.default_rng(int(seed))
        cases = [make_case(frames, real, noise, random) for frames in sampled_frames(viewing)]
    with_vmaf = vmaf.is_available() and min(shape.size) >= vmaf.SMALLEST_SIDE
    if not with_vmaf:
        notes.warn(
            "no VMAF: " + ("the picture is too small" if vmaf.is_available() else "this PyAV lacks libvmaf")
        )
    baseline = _flicker(_enlarged(registry.create("lanczos"), cases, False, full_range), cases)
    sources = {restored: originals(cases, restored) for restored in (False, True)}
    areas = list(busiest_areas(sources[False][0], real))

    scores: list[MethodScore] = []
    crops = {}
    for done, (label, key, method, model, is_named) in enumerate(chosen):
        if progress:
            progress(done, len(chosen))
        try:
            for restored, (frames, restoring_time) in sources.items():
                figures = _scores(_enlarged(method, cases, restored, full_range), cases, with_vmaf, baseline)
                pictures, milliseconds = real_enlargement(method, viewing, real, frames, areas)
                crops[row_name(label, restored)] = pictures
                figures |= {"ms_per_frame": milliseconds + restoring_time, "model": model}
                scores.append(MethodScore(label, key, registry.settings_of(method), restored, **figures))
        except VidupError as error:
            if is_named:
                raise
            notes.warn(str(error))
    scores.sort(key=lambda score: -score.psnr)
    result = Comparison(
        input=given.name,
        source_size=real.source,
        size=real.target,
        frames=sum(len(case.truths) for case in cases),
        noise=noise,
        seed=int(seed),
        warnings=tuple(notes.warnings),
        damage=Traits(*np.mean([case.damage for case in cases], 0).round(2).tolist()),
        methods=tuple(score for score in scores if not score.restore),
        restored=tuple(score for score in scores if score.restore),
    )
    if report is not None:
        figures = result.report()
        write_report(os.fspath(report), figures, lambda: comparison_page(figures, crops), overwrite)
    return result


def _enlarged(method: Method, cases: list[Case], restored: bool, full_range: bool) -> list[list[Bytes]]:
    enlarged = []
    for case in cases:
        frames = case.small[restored]
        enlarge = PlaneEnlarger(
            method, Geometry(frames[0].size, Size(*case.truths[0].shape[::-1])), full_range
        )
        enlarged.append([to_bytes(enlarge(frame.luma.astype(np.float32), frame.hints)) for frame in frames])
    return enlarged


def _inner_pairs(pictures: list[Bytes], case: Case) -> list[tuple[Bytes, Bytes]]:
    inner = (slice(_BORDER, -_BORDER),) * 2
    return [(picture[inner], truth[inner]) for picture, truth in zip(pictures, case.truths, strict=True)]


def _flicker(enlarged: list[list[Bytes]], cases: list[Case]) -> float | None:
    squares = [
        temporal_error(picture, earlier, truth, earlier_truth) ** 2
        for pictures, case in zip(enlarged, cases, strict=True)
        for (earlier, earlier_truth), (picture, truth) in pairwise(_inner_pairs(pictures, case))
    ]
    return fmean(squares) ** 0.5 if squares else None


def _scores(
    enlarged: list[list[Bytes]], cases: list[Case], with_vmaf: bool, baseline: float | None
) -> dict[str, Any]:
    by_case = list(zip(enlarged, cases, strict=True))
    pairs = [pair for pictures, case in by_case for pair in _inner_pairs(pictures, case)]
    flicker = _flicker(enlarged, cases)
    return {
        "psnr": fmean(metrics.psnr(*pair) for pair in pairs),
        "ssim": fmean(metrics.ssim(*pair) for pair in pairs),
        "vmaf": fmean(vmaf.vmaf(pictures, case.truths) for pictures, case in by_case) if with_vmaf else None,
        "large_error_percent": fmean(metrics.large_error_percent(*pair) for pair in pairs),
        "flicker": flicker,
        "flicker_ratio": flicker / baseline if flicker is not None and baseline else None,
    }
