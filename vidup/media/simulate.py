"""Doing to pictures what real sources have been through. Clips are uint8 (frame, row, column), even-sided."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Size
from vidup.media.ffmpeg import chain, ready_frames
from vidup.media.pixels import image_from, planes_of

_TICK = Fraction(1, 25)
_DVD = Size(176, 144)


def woven(fields: NDArray, first_rows: int) -> NDArray:
    """Interlaced frames from an even number of pictures. `first_rows` is 0 for top field first."""
    frames = fields[1::2].copy()
    frames[:, first_rows::2] = fields[::2, first_rows::2]
    return frames


def through_bwdif(frames: NDArray, first_rows: int) -> NDArray:
    return through_filter(frames, "bwdif", f"mode=send_field:parity={first_rows}:deint=all")


def through_filter(frames: NDArray, name: str, options: str) -> NDArray:
    images = _images(frames, "yuv420p")
    graph = chain(images[0], [(name, options)])
    for image in (*images, None):
        graph.push(image)
    return np.stack([planes_of(image)[0] for image in ready_frames(graph)])


def through_codec(frames: NDArray, name: str, options: dict[str, str]) -> NDArray:
    encoder = av.CodecContext.create(name, "w")
    decoder = av.CodecContext.create(encoder.codec.canonical_name, "r")
    assert isinstance(encoder, av.VideoCodecContext) and isinstance(decoder, av.VideoCodecContext)
    for context in encoder, decoder:
        context.height, context.width, context.thread_count = frames.shape[1], frames.shape[2], 1
    pixel_format = encoder.pix_fmt = "yuvj420p" if name == "mjpeg" else "yuv420p"
    encoder.framerate, encoder.time_base, encoder.options = 1 / _TICK, _TICK, dict(options)
    packets = [packet for image in (*_images(frames, pixel_format), None) for packet in encoder.encode(image)]
    return np.stack([planes_of(image)[0] for packet in (*packets, None) for image in decoder.decode(packet)])


def write_dvd(path: Path, count: int = 10) -> None:
    """A small, noisy pattern that moves, as interlaced MPEG-2 in colour."""
    rows, columns = np.indices((_DVD.height, _DVD.width))
    fields = np.array([np.sin((columns + 3 * n) / 5) * np.sin(rows / 9) for n in range(2 * count)])
    noise = np.random.default_rng(0).normal(0, 6, fields.shape)
    lumas = woven((128 + 70 * fields + noise).astype(np.uint8), 0)
    with av.open(str(path), "w", format="vob") as container:
        stream = container.add_stream("mpeg2video", 25, {"flags": "+ildct+ilme", "qmin": "6", "qmax": "6"})
        stream.codec_context.width, stream.codec_context.height = _DVD
        for luma in lumas:
            planes = luma, luma[::2, ::2], 255 - luma[1::2, ::2]
            container.mux(stream.encode(image_from(planes, "yuv420p")))
        container.mux(stream.encode(None))


def _images(frames: NDArray, pixel_format: str) -> list[av.VideoFrame]:
    chroma = np.full((frames.shape[1] // 2, frames.shape[2]), 128, np.uint8)
    images = [av.VideoFrame.from_ndarray(np.vstack([plane, chroma]), pixel_format) for plane in frames]
    for index, image in enumerate(images):
        image.pts, image.time_base = index, _TICK
    return images
