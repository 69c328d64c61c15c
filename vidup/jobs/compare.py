"""Which method for this video? Shrink some of its frames, enlarge them with each, and score the results."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, pairwise
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidup import registry, taps
from vidup.analysis.hints import with_hints
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.geometry import Geometry, Siting, Size
from vidup.jobs.viewing import Viewing
from vidup.media import vmaf
from vidup.media.read.seeking import Survey
from vidup.picture.colour import RGB_WORKING, to_rgb
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale
from vidup.picture.sizing import Request, target_raster
from vidup.pipeline.enlarge import FrameEnlarger, OutputFormat, PlaneEnlarger
from vidup.plugin import Method
from vidup.quality import metrics
from vidup.quality.flicker.check import temporal_error
from vidup.resample import Resampler
from vidup.results import report_header

_PLACES = 4
_RUN = 3  # consecutive frames at each place, for flicker
_LARGEST = Size(1280, 720)  # of a larger picture, only the middle is scored
_SMALLEST_SIDE = 16
_BORDER = 2
_CROP = Size(240, 160)

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Run:
    """Consecutive frames from one place in the video."""

    original: Frame  # the first, whole
    truths: list[Bytes]
    shrunk: list[Frame]


def compare(
    name: str,
    methods: Sequence[str] | None,
    request: Request,
    noise: float,
    on_method: Callable[[int, int], None],
) -> tuple[dict[str, Any], dict[str, list[Bytes]]]:
    """The report, best PSNR first, and by method the RGB crops of the real enlargement."""
    notes = Notes()
    chosen = {key: registry.create(key) for key in methods or registry.available()}
    viewing = Viewing.of(name, "auto", notes)
    shape = viewing.unpacker.source.raster
    if min(shape.size) < _SMALLEST_SIDE:
        raise VidupError(
            f"{name} is {shape.size}, too small to score; it takes {_SMALLEST_SIDE} pixels each way"
        )
    real = Geometry(shape.size, target_raster(shape, request).size)
    random = np.random.default_rng(0)
    runs = [_shrunk(frames, real, noise, random) for frames in _samples(viewing)]
    with_vmaf = vmaf.is_available() and min(shape.size) >= vmaf.SMALLEST_SIDE
    if not with_vmaf:
        notes.warn(
            "no VMAF: " + ("the picture is too small" if vmaf.is_available() else "this PyAV lacks libvmaf")
        )
    baseline = _flicker(_enlarged(registry.create("lanczos"), runs), runs)

    rows, crops = [], {}
    for done, (key, method) in enumerate(chosen.items()):
        on_method(done, len(chosen))
        try:
            scores = _scores(_enlarged(method, runs), runs, with_vmaf, baseline)
            crops[key], milliseconds = _real_enlargement(method, viewing, real, runs)
        except VidupError as error:
            if methods:
                raise
            notes.warn(str(error))
        else:
            rows.append({"method": key, **scores, "ms_per_frame": milliseconds})
    return report_header() | {
        "input": name,
        "source_size": list(real.source),
        "size": list(real.target),
        "frames": sum(len(run.truths) for run in runs),
        "noise": noise,
        "warnings": notes.warnings,
        "methods": sorted(rows, key=lambda row: -row["psnr"]),
    }, crops


def _samples(viewing: Viewing) -> list[list[Frame]]:
    source = viewing.unpacker.source
    survey = Survey() if source.indexed and source.duration else Survey.of(source)
    length = survey.end or source.duration or Fraction(0)
    if not (source.indexed or survey.points):  # no seeking: stay near the start
        length = min(length, 600 / source.rate)
    runs: list[list[Frame]] = []
    places = [
        length * Fraction(2 * place + 1, 2 * _PLACES) - _RUN / source.rate / 2 for place in range(_PLACES)
    ]
    for start in (*places, Fraction(0)):
        if runs and start <= runs[-1][-1].time:
            continue
        with closing(viewing.frames(Span(start if start > 0 else None), survey)) as frames:
            run = [frame for frame in islice(frames, _RUN) if frame.size == source.raster.size]
        runs += [run] if run else []
    detailed = [
        run for run in runs if run[0].luma.std() * run[0].gain > 2
    ]  # a black frame would score infinity
    return detailed or runs


def _shrunk(frames: list[Frame], real: Geometry, noise: float, random: np.random.Generator) -> Run:
    size = Size(*map(min, real.source, _LARGEST))
    left, top = ((whole - part) // 16 * 8 for whole, part in zip(real.source, size, strict=True))
    small = Size(
        *(
            max(1, -(-part * have // want))
            for part, have, want in zip(size, real.source, real.target, strict=True)
        )
    )
    shrink = Resampler.of(Geometry(size, small), taps.BICUBIC)
    truths = [
        _to_bytes(frame.luma[top : top + size.height, left : left + size.width], frame.gain)
        for frame in frames
    ]
    planes = [
        _to_bytes(shrink(truth) + random.normal(0, noise, small.shape).astype(np.float32)) for truth in truths
    ]
    shrunk = (replace(frame, planes=(plane,), gain=1.0) for frame, plane in zip(frames, planes, strict=True))
    return Run(frames[0], truths, list(with_hints(shrunk)))


def _to_bytes(plane: NDArray, gain: float = 1.0) -> Bytes:
    return rescale(plane, np.empty(plane.shape, np.uint8), gain)


def _enlarged(method: Method, runs: list[Run]) -> list[list[Bytes]]:
    enlarge = PlaneEnlarger(method, Geometry(runs[0].shrunk[0].size, Size(*runs[0].truths[0].shape[::-1])))
    return [
        [_to_bytes(enlarge(frame.luma.astype(np.float32), frame.hints)) for frame in run.shrunk]
        for run in runs
    ]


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


def _real_enlargement(
    method: Method, viewing: Viewing, real: Geometry, runs: list[Run]
) -> tuple[list[Bytes], float]:
    """A crop of each run's first frame, and the least time that its luma took, in milliseconds."""
    aspect = viewing.unpacker.source.raster.display_aspect
    wanted = OutputFormat(real.target, aspect, RGB_WORKING, (Siting(), Siting()), alpha=False)
    enlarge, enlarge_luma = (
        FrameEnlarger(method, viewing.unpacker.levels, wanted),
        PlaneEnlarger(method, real),
    )
    crops: list[Bytes] = []
    times: list[float] = []
    for frame, area in zip((run.original for run in runs), _busiest_areas(runs, real), strict=True):
        rgb = to_rgb([plane[area] for plane in enlarge(frame)[0].planes], 255, viewing.unpacker.matrix)
        crops.append(np.dstack([_to_bytes(plane) for plane in rgb]))
        luma = frame.luma * np.float32(frame.gain)
        for _ in range(1 if times else 2):  # the first call also pays for fresh memory
            began = time.perf_counter()
            enlarge_luma(luma, frame.hints)
            times.append(time.perf_counter() - began)
    return crops, min(times) * 1000


def _busiest_areas(runs: list[Run], real: Geometry) -> Iterator[tuple[slice, slice]]:
    """For each run, the crop of the enlargement with the most edges that no earlier crop shows."""
    down, across = float(real.rows.step), float(real.columns.step)
    areas = {
        (top, left): (
            slice(int(top * down), int((top + _CROP.height) * down)),
            slice(int(left * across), int((left + _CROP.width) * across)),
        )
        for top in range(0, max(1, real.target.height - _CROP.height + 1), _CROP.height // 2)
        for left in range(0, max(1, real.target.width - _CROP.width + 1), _CROP.width // 2)
    }
    unseen = np.ones((real.source.height - 1, real.source.width - 1), bool)
    for run in runs:
        edges = np.abs(np.diff(np.diff(run.original.luma.astype(np.float32), axis=0), axis=1)) * unseen
        _, (top, left) = max((edges[area].sum(), corner) for corner, area in areas.items())
        unseen[areas[top, left]] = False
        yield slice(top, top + _CROP.height), slice(left, left + _CROP.width)
