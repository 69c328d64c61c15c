"""The real enlargement of the source's own frames: crops to look at, and how long it takes."""

import time
from collections.abc import Iterator

import numpy as np

from vidup.geometry import Geometry, Siting, Size
from vidup.jobs.compare.cases import Bytes, Case, restored, to_bytes
from vidup.jobs.viewing import Viewing
from vidup.picture.colour import RGB_WORKING, to_rgb
from vidup.picture.frames import Frame
from vidup.pipeline.enlarge import FrameEnlarger, OutputFormat, PlaneEnlarger
from vidup.plugin import Method

_CROP = Size(240, 160)


def originals(cases: list[Case], restore: bool) -> tuple[list[Frame], float]:
    """The middle frame of each case, and the milliseconds that restoring takes for a frame."""
    middles = [slice(len(case.originals) // 2, len(case.originals) // 2 + 1) for case in cases]
    if not restore:
        return [case.originals[middle][0] for case, middle in zip(cases, middles, strict=True)], 0.0
    frames = [restored(case.originals, middle)[0] for case, middle in zip(cases, middles, strict=True)]
    began = time.perf_counter()
    count = len(restored(cases[0].originals, slice(None)))
    return frames, (time.perf_counter() - began) * 1000 / count


def real_enlargement(
    method: Method, viewing: Viewing, real: Geometry, frames: list[Frame], areas: list[tuple[slice, slice]]
) -> tuple[list[Bytes], float]:
    """A crop of each frame, and the least time that its luma took, in milliseconds."""
    aspect = viewing.source.footage.raster.display_aspect
    wanted = OutputFormat(real.target, aspect, RGB_WORKING, (Siting(), Siting()), alpha=False)
    enlarge = FrameEnlarger(method, viewing.source.footage.levels, wanted)
    enlarge_luma = PlaneEnlarger(method, real)
    crops: list[Bytes] = []
    times: list[float] = []
    for frame, area in zip(frames, areas, strict=True):
        planes = [plane[area] for plane in enlarge(frame)[0].planes]
        rgb = to_rgb(planes, 255, viewing.source.footage.colour.matrix)
        crops.append(np.dstack([to_bytes(plane) for plane in rgb]))
        luma = frame.luma * np.float32(frame.gain)
        for _ in range(1 if times else 2):  # the first call also pays for fresh memory
            began = time.perf_counter()
            enlarge_luma(luma, frame.hints)
            times.append(time.perf_counter() - began)
    return crops, min(times) * 1000


def busiest_areas(frames: list[Frame], real: Geometry) -> Iterator[tuple[slice, slice]]:
    """For each frame, the crop of the enlargement with the most edges that no earlier crop shows."""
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
    for frame in frames:
        edges = np.abs(np.diff(np.diff(frame.luma.astype(np.float32), axis=0), axis=1)) * unseen
        _, (top, left) = max((edges[area].sum(), corner) for corner, area in areas.items())
        unseen[areas[top, left]] = False
        yield slice(top, top + _CROP.height), slice(left, left + _CROP.width)
