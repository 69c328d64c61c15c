"""Scoring each method, without restoration and with it."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

import numpy as np

from vidup import registry
from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.geometry import Geometry, Size
from vidup.jobs.compare.crops import busiest_areas, originals, real_enlargement
from vidup.jobs.compare.runs import Bytes, Run, make_run, to_bytes
from vidup.jobs.compare.samples import sample_runs
from vidup.jobs.viewing import Viewing
from vidup.media import vmaf
from vidup.picture.frames import Traits
from vidup.picture.sizing import Request, target_raster
from vidup.pipeline.enlarge import PlaneEnlarger
from vidup.plugin import Method
from vidup.quality import metrics
from vidup.quality.flicker.check import temporal_error
from vidup.quality.pages.comparison import row_name
from vidup.results import report_header

_SMALLEST_SIDE = 16
_BORDER = 2


def compare(
    name: str,
    methods: Sequence[str] | None,
    request: Request,
    noise: float,
    on_method: Callable[[int, int], None],
    title: int | None = None,
) -> tuple[dict[str, Any], dict[str, list[Bytes]]]:
    """The report, best PSNR first, and by method the RGB crops of the real enlargement."""
    notes = Notes()
    chosen = {key: registry.create(key) for key in methods or registry.available()}
    viewing = Viewing.of(name, "auto", notes, title)
    shape = viewing.unpacker.source.raster
    if min(shape.size) < _SMALLEST_SIDE:
        raise VidupError(
            f"{name} is {shape.size}, too small to score; it takes {_SMALLEST_SIDE} pixels each way"
        )
    real = Geometry(shape.size, target_raster(shape, request).size)
    random = np.random.default_rng(0)
    runs = [make_run(frames, real, noise, random) for frames in sample_runs(viewing)]
    with_vmaf = vmaf.is_available() and min(shape.size) >= vmaf.SMALLEST_SIDE
    if not with_vmaf:
        notes.warn(
            "no VMAF: " + ("the picture is too small" if vmaf.is_available() else "this PyAV lacks libvmaf")
        )
    baseline = _flicker(_enlarged(registry.create("lanczos"), runs, False), runs)
    sources = {restored: originals(runs, restored) for restored in (False, True)}
    areas = list(busiest_areas(sources[False][0], real))

    rows: dict[bool, list[dict[str, Any]]] = {False: [], True: []}
    crops = {}
    for done, (key, method) in enumerate(chosen.items()):
        on_method(done, len(chosen))
        try:
            for restored, (frames, restoring_time) in sources.items():
                row = {"method": key, "restore": restored}
                row |= _scores(_enlarged(method, runs, restored), runs, with_vmaf, baseline)
                crops[row_name(row)], milliseconds = real_enlargement(method, viewing, real, frames, areas)
                rows[restored].append(row | {"ms_per_frame": milliseconds + restoring_time})
        except VidupError as error:
            if methods:
                raise
            notes.warn(str(error))
    damage = Traits(*np.mean([run.damage for run in runs], 0).round(2).tolist())
    return report_header() | {
        "input": name,
        "source_size": list(real.source),
        "size": list(real.target),
        "frames": sum(len(run.truths) for run in runs),
        "noise": noise,
        "warnings": notes.warnings,
        "damage": damage._asdict(),
        "methods": sorted(rows[False], key=lambda row: -row["psnr"]),
        "restored": sorted(rows[True], key=lambda row: -row["psnr"]),
    }, crops


def _enlarged(method: Method, runs: list[Run], restored: bool) -> list[list[Bytes]]:
    enlarged = []
    for run in runs:
        frames = run.small[restored]
        enlarge = PlaneEnlarger(method, Geometry(frames[0].size, Size(*run.truths[0].shape[::-1])))
        enlarged.append([to_bytes(enlarge(frame.luma.astype(np.float32), frame.hints)) for frame in frames])
    return enlarged


def _inner_pairs(pictures: list[Bytes], run: Run) -> list[tuple[Bytes, Bytes]]:
    inner = (slice(_BORDER, -_BORDER),) * 2
    return [(picture[inner], truth[inner]) for picture, truth in zip(pictures, run.truths, strict=True)]


def _flicker(enlarged: list[list[Bytes]], runs: list[Run]) -> float | None:
    squares = [
        temporal_error(picture, earlier, truth, earlier_truth) ** 2
        for pictures, run in zip(enlarged, runs, strict=True)
        for (earlier, earlier_truth), (picture, truth) in pairwise(_inner_pairs(pictures, run))
    ]
    return fmean(squares) ** 0.5 if squares else None


def _scores(
    enlarged: list[list[Bytes]], runs: list[Run], with_vmaf: bool, baseline: float | None
) -> dict[str, Any]:
    by_run = list(zip(enlarged, runs, strict=True))
    pairs = [pair for pictures, run in by_run for pair in _inner_pairs(pictures, run)]
    flicker = _flicker(enlarged, runs)
    return {
        "psnr": fmean(metrics.psnr(*pair) for pair in pairs),
        "ssim": fmean(metrics.ssim(*pair) for pair in pairs),
        "vmaf": fmean(vmaf.vmaf(pictures, run.truths) for pictures, run in by_run) if with_vmaf else None,
        "large_error_percent": fmean(metrics.large_error_percent(*pair) for pair in pairs),
        "flicker": flicker,
        "flicker_ratio": flicker / baseline if flicker is not None and baseline else None,
    }
