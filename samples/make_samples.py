"""Draws the sample clips: moving slanted edges, text and texture, with a beep at each flash.

python samples/make_samples.py
"""

from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

FOLDER = Path(__file__).parent
CANVAS = (1920, 1080)  # drawn this large and then shrunk, as a camera's optics would
SAMPLE_RATE = 48000


@dataclass(frozen=True)
class Sample:
    name: str
    size: tuple[int, int]
    seconds: int
    rate: Fraction = Fraction(25)
    video: str = "libx264"
    audio: str = "aac"
    options: dict[str, str] = field(default_factory=dict)
    noise: float = 0
    interlaced: bool = False


SAMPLES = [
    Sample("clean.mp4", (640, 360), 3, options={"crf": "16"}),
    Sample("noisy.mp4", (384, 216), 1, options={"crf": "17", "tune": "grain"}, noise=5),
    Sample(
        "dvd.vob",
        (720, 480),
        1,
        Fraction(30000, 1001),
        "mpeg2video",
        "ac3",
        {"flags": "+ildct+ilme", "qmin": "5", "qmax": "5", "bf": "2", "color_range": "tv"},
        interlaced=True,
    ),
]


def cloth() -> Image.Image:
    """A weave with uneven threads, wide enough to pan across."""
    random = np.random.default_rng(0)
    rows, columns = np.indices((420, 1200))
    wobble = gaussian_filter(random.normal(0, 60, rows.shape), 14)
    threads = np.sin((rows + 0.4 * columns) / 2.6 + wobble) * np.sin((columns - 0.4 * rows) / 3.4 + wobble)
    shade = 130 + 45 * threads + gaussian_filter(random.normal(0, 120, rows.shape), 3)
    return Image.fromarray(np.clip(shade[:, :, None] * [1.1, 0.85, 0.6], 0, 255).astype(np.uint8))


def scene(time: float, texture: Image.Image) -> Image.Image:
    picture = Image.new("RGB", CANVAS, (52, 74, 104))
    draw = ImageDraw.Draw(picture)
    for spoke in range(18):
        angle = 20 * spoke + 12 * time
        draw.pieslice((90, 90, 810, 810), angle, angle + 10, fill=(232, 226, 208))
    for bar, colour in enumerate([(214, 84, 62), (236, 190, 80), (96, 176, 128), (20, 24, 30)]):
        left, slant = 120 + 190 * bar + 30 * time, 40 + 50 * bar
        draw.polygon([(left, 1040), (left + 50, 1040), (left + 50 + slant, 860), (left + slant, 860)], colour)
    draw.rectangle((930, 90, 1830, 540), fill=(226, 222, 212))
    top = 110
    for height in (120, 72, 54, 42, 33):
        words = "Sharp video" if height > 100 else "Quick zephyrs blow, vexing Jim 1080"[: 1700 // height]
        draw.text((950 + 9 * time, top), words, (24, 24, 28), ImageFont.load_default(height))
        top += height + 18
    picture.paste(texture.crop((round(60 * time), 0, round(60 * time) + 780, 420)), (1050, 600))
    if time % 1 < 0.1:
        draw.ellipse((30, 30, 90, 90), fill="white")
    return picture


def picture_at(sample: Sample, index: int, texture: Image.Image) -> NDArray[np.uint8]:
    moments = [index, index + 0.5] if sample.interlaced else [index]
    shots = [
        np.array(scene(float(at / sample.rate), texture).resize(sample.size, Image.BICUBIC)) for at in moments
    ]
    shots[0][1::2] = shots[-1][1::2]
    grain = np.random.default_rng(index).normal(0, sample.noise * 255 / 219, (*shots[0].shape[:2], 1))
    return np.clip(np.rint(shots[0] + grain), 0, 255).astype(np.uint8)


def beeps(seconds: int) -> av.AudioFrame:
    time = np.arange(seconds * SAMPLE_RATE) / SAMPLE_RATE
    wave = 0.3 * np.sin(2 * np.pi * 660 * time) * np.sin(np.pi * np.minimum(time % 1 / 0.1, 1))
    frame = av.AudioFrame.from_ndarray(wave[None].astype(np.float32), "fltp", "mono")
    frame.sample_rate, frame.pts = SAMPLE_RATE, 0
    return frame


def write(sample: Sample, texture: Image.Image, folder: Path = FOLDER) -> None:
    with av.open(str(folder / sample.name), "w") as container:
        video = container.add_stream(sample.video, sample.rate, sample.options)
        video.codec_context.width, video.codec_context.height = sample.size
        video.codec_context.sample_aspect_ratio = Fraction(*CANVAS) / Fraction(*sample.size)
        audio = container.add_stream(sample.audio, SAMPLE_RATE, layout="mono", bit_rate=64000)
        packets = audio.encode(beeps(sample.seconds)) + audio.encode()
        for index in range(round(sample.seconds * sample.rate)):
            frame = av.VideoFrame.from_ndarray(picture_at(sample, index, texture), "rgb24").reformat(
                format="yuv420p"
            )
            frame.pts, frame.time_base = index, 1 / sample.rate
            packets += video.encode(top_field_first(frame) if sample.interlaced else frame)
        container.mux(packets + video.encode())


def top_field_first(frame: av.VideoFrame) -> av.VideoFrame:
    """Only a filter can set a frame's field flags."""
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_buffer(template=frame), graph.add("setfield", "tff"), graph.add("buffersink")
    ).configure()
    graph.push(frame)
    return graph.vpull()


if __name__ == "__main__":
    for each in SAMPLES:
        write(each, cloth())
