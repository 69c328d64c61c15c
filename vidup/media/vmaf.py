"""VMAF through FFmpeg's libvmaf filter."""

import gc
import json
import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import av.filter
from numpy.typing import NDArray

from vidup.errors import VidupError
from vidup.media.ffmpeg import add_input, new_graph, ready_frames
from vidup.media.pixels import planes_of

SMALLEST_SIDE = 33  # libvmaf halves the picture four times


def is_available() -> bool:
    return "libvmaf" in av.filter.filters_available


def vmaf(pictures: Sequence[NDArray], truths: Sequence[NDArray]) -> float:
    """The mean score of consecutive uint8 luma planes, by the default model."""
    with _ascii_folder() as folder:
        log = Path(folder, "vmaf.json")
        _score_into(log, pictures, truths)
        return float(json.loads(log.read_text())["pooled_metrics"]["vmaf"]["mean"])


def _ascii_folder() -> tempfile.TemporaryDirectory:
    """libvmaf opens its log in the system's legacy encoding, so other characters can lead nowhere."""
    # On Windows the usual temporary folder has the user's name in it, and these two do not.
    places = tempfile.gettempdir(), os.environ.get("PROGRAMDATA"), os.environ.get("PUBLIC"), "/tmp"
    for place in places:
        if place and place.isascii():
            with suppress(OSError):
                return tempfile.TemporaryDirectory(prefix="vidup-", dir=place)
    raise VidupError("VMAF needs a temporary folder with only ASCII in its path; set TMPDIR to one")


def _score_into(log: Path, pictures: Sequence[NDArray], truths: Sequence[NDArray]) -> None:
    graph = new_graph()
    inputs = [add_input(graph, _image(truths[0], 0)) for _ in range(2)]
    score = graph.add("libvmaf", log_fmt="json", log_path=str(log))
    for place, source in enumerate(inputs):
        source.link_to(score, 0, place)
    graph.link_nodes(score, graph.add("buffersink")).configure()
    for count, pair in enumerate(zip(pictures, truths, strict=True)):
        for source, plane in zip(inputs, pair, strict=True):
            source.push(_image(plane, count))
    graph.push(None)
    for _ in ready_frames(graph):
        pass
    # The filter writes its log only when the graph is freed.
    del graph, inputs, score, source
    gc.collect()


def _image(luma: NDArray, count: int) -> av.VideoFrame:
    image = av.VideoFrame(luma.shape[1], luma.shape[0], "yuv420p")
    planes = planes_of(image)
    planes[0][:], planes[1][:], planes[2][:] = luma, 128, 128
    image.pts, image.time_base = count, Fraction(1, 25)
    return image
