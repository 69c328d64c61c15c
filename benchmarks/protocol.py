"""How every benchmark and quality test shrinks, degrades and scores pictures.

The evaluation data is not part of the project: VIDUP_DATA names its folder (see docs/benchmarks.md).
"""

import io
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from vidup import taps
from vidup.geometry import Geometry, Size
from vidup.plugin import Hints, Method
from vidup.resample import Resampler

DATA = Path(os.environ.get("VIDUP_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
CLIPS = ("foreman", "walk", "calendar", "park_joy")
CONDITIONS = ("clean", "area", "crf23", "noise5")
BORDER = 2

Picture = NDArray[np.uint8]


def to_bytes(plane: NDArray) -> Picture:
    return np.clip(np.floor(plane + 0.5), 0, 255).astype(np.uint8)


def _cropped(plane: NDArray) -> Picture:
    return np.ascontiguousarray(plane[: plane.shape[0] // 6 * 6, : plane.shape[1] // 6 * 6])


def _luma(path: Path, weights: Sequence[float], black: int) -> Picture:
    with Image.open(path) as image:
        return _cropped(to_bytes(np.asarray(image.convert("RGB"), float) @ weights + black))


def classic(name: str) -> Picture:
    """One of the papers' pictures, as full-range grey."""
    return _luma(DATA / "stills" / "classic" / f"{name}.png", (0.299, 0.587, 0.114), 0)


def still_set(name: str) -> list[Picture]:
    """`set5` or `set14`, as studio-range BT.601 luma."""
    weights = [65.481 / 255, 128.553 / 255, 24.966 / 255]
    return [_luma(path, weights, 16) for path in sorted((DATA / "stills" / name).glob("*.png"))]


def _decoded_luma(file: str | io.BytesIO, limit: int | None = None) -> list[Picture]:
    planes = []
    with av.open(file) as container:
        for frame in container.decode(video=0):
            plane = frame.planes[0]
            planes.append(
                np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)[:, : frame.width].copy()
            )
            if len(planes) == limit:
                break
    return planes


def clip(name: str, limit: int | None = None) -> list[Picture]:
    """The luma of an evaluation clip, or of a tuning clip from `train/video`."""
    path = next(p for folder in ("clips", "train/video") for p in (DATA / folder).glob(f"{name}.*"))
    return [_cropped(plane) for plane in _decoded_luma(str(path), limit)]


def size_of(plane: NDArray) -> Size:
    return Size(plane.shape[1], plane.shape[0])


def shrink(truth: Picture, ratio: float, kernel: taps.Kernel = taps.BICUBIC) -> Picture:
    small = Size(round(truth.shape[1] / ratio), round(truth.shape[0] / ratio))
    return to_bytes(Resampler.of(Geometry(size_of(truth), small), kernel)(truth.astype(np.float32)))


def x264(planes: Sequence[Picture], crf: int) -> bytes:
    """The planes as a 4:2:0 H.264 Matroska file with flat chroma."""
    file = io.BytesIO()
    with av.open(file, "w", format="matroska") as container:
        stream = container.add_stream("libx264", 30, options={"crf": str(crf), "threads": "1"})
        stream.codec_context.width, stream.codec_context.height = size_of(planes[0])
        for plane in planes:
            chroma = np.full((plane.shape[0] // 2, plane.shape[1]), 128, np.uint8)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.vstack([plane, chroma]), "yuv420p")))
        container.mux(stream.encode())
    return file.getvalue()


def degrade(truths: Sequence[Picture], ratio: float, condition: str) -> list[Picture]:
    """The small clip under `clean`, `area`, `crfN` (x264) or `noiseN` (Gaussian, σ = N)."""
    small = [shrink(truth, ratio, taps.AREA if condition == "area" else taps.BICUBIC) for truth in truths]
    if condition.startswith("crf"):
        return _decoded_luma(io.BytesIO(x264(small, int(condition.removeprefix("crf")))))
    if condition.startswith("noise"):
        random, sigma = np.random.default_rng(0), float(condition.removeprefix("noise"))
        return [to_bytes(plane + random.normal(0, sigma, plane.shape)) for plane in small]
    return small


def enlarge(method: Method, small: Picture, size: Size, hints: Hints = Hints()) -> Picture:  # noqa: B008
    return to_bytes(method.prepare(Geometry(size_of(small), size))(small.astype(np.float32), hints))


def _inner(plane: NDArray) -> NDArray[np.float64]:
    return plane[..., BORDER:-BORDER, BORDER:-BORDER].astype(np.float64)


def psnr(picture: Picture, truth: Picture) -> float:
    return float(10 * np.log10(255**2 / np.mean((_inner(picture) - _inner(truth)) ** 2)))


def mean_psnr(pictures: Sequence[Picture], truths: Sequence[Picture]) -> float:
    return float(np.mean([psnr(picture, truth) for picture, truth in zip(pictures, truths, strict=True)]))


def flicker(pictures: Sequence[Picture], truths: Sequence[Picture]) -> float:
    """RMS of the frame-to-frame change that the truth does not have."""
    return float(
        np.sqrt(np.mean(np.diff(_inner(np.stack(pictures)) - _inner(np.stack(truths)), axis=0) ** 2))
    )


def milliseconds(work: Callable[[], object], repeats: int = 10) -> float:
    """The least CPU time of this thread for one call, after one call to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return min(times) * 1000
