"""The scalers that a user would otherwise pick, each as a function from 8-bit luma to 8-bit luma."""

import sys
import threading
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from benchmarks.footage import RATE
from benchmarks.protocol import Picture
from vidup.geometry import Geometry
from vidup.media.pixels import planes_of

Scaler = Callable[[Picture], Picture]
HAS_VAPOURSYNTH = find_spec("vapoursynth") is not None


def swscale(kernel: str, geometry: Geometry) -> Scaler:
    reformatter = VideoReformatter()

    def scale(plane: Picture) -> Picture:
        frame = av.VideoFrame.from_numpy_buffer(plane, "gray")
        return reformatter.reformat(
            frame, *geometry.target, interpolation=kernel.upper(), threads=1
        ).to_ndarray()

    return scale


def vapoursynth_filter(name: str, clip: Any, width: int, height: int) -> Any:
    if name == "znedi3":
        # It doubles rows and keeps the source's on the even ones, half an output pixel off centre.
        for _ in range(2):
            clip = clip.znedi3.nnedi3(field=1, dh=True).std.Transpose()
        return clip.resize.Lanczos(width, height, src_left=-0.5, src_top=-0.5)
    return clip.resize.Lanczos(width, height)


def vapoursynth_scaler(name: str, geometry: Geometry) -> Scaler:
    import vapoursynth

    vapoursynth.core.num_threads = 1
    blank = vapoursynth.core.std.BlankClip(None, *geometry.source, vapoursynth.GRAY8, length=10**6)
    given: list[Picture] = []

    def fill(n: int, f: Any) -> Any:
        frame = f.copy()
        np.asarray(frame[0])[:] = given.pop()
        return frame

    enlarged = vapoursynth_filter(name, blank.std.ModifyFrame(blank, fill), *geometry.target)
    numbers = iter(range(blank.num_frames))

    def scale(plane: Picture) -> Picture:
        given.append(plane)
        return np.array(enlarged.get_frame(next(numbers))[0])

    return scale


def scalers() -> dict[str, Callable[[Geometry], Scaler]]:
    found = {f"ffmpeg {kernel}": partial(swscale, kernel) for kernel in ("bicubic", "lanczos")}
    if HAS_VAPOURSYNTH:
        found |= {name: partial(vapoursynth_scaler, name) for name in ("zimg lanczos", "znedi3")}
    return found


def pipe_vapoursynth(name: str, source: str, width: int, height: int) -> None:
    """Write Y4M to stdout, as vspipe would. PyAV decodes, since the wheels have no source filter."""
    import vapoursynth

    with av.open(source) as container:
        count = container.streams.video[0].frames
        frames = container.decode(video=0)
        decoded: dict[int, av.VideoFrame] = {}
        first = decoded[0] = next(frames)
        numbered, lock = enumerate(frames, 1), threading.Lock()

        def fill(n: int, f: Any) -> Any:
            with lock:
                while n not in decoded:
                    decoded.update([next(numbered)])
            frame = f.copy()
            for place, plane in enumerate(planes_of(decoded.pop(n))):
                np.asarray(frame[place])[:] = plane
            return frame

        core = vapoursynth.core
        blank = core.std.BlankClip(None, first.width, first.height, vapoursynth.YUV420P8, count, RATE, 1)
        clip = blank.std.ModifyFrame(blank, fill)
        luma = vapoursynth_filter(name, clip.std.ShufflePlanes(0, vapoursynth.GRAY), width, height)
        whole = core.std.ShufflePlanes([luma, clip.resize.Bicubic(width, height)], [0, 1, 2], vapoursynth.YUV)
        whole.output(sys.stdout.buffer, y4m=True)


if __name__ == "__main__":
    pipe_vapoursynth(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
