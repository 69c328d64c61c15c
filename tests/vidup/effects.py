"""What each option does to the picture. A new one needs a row in `ROWS`, or a place in `NOT_OF_THE_PICTURE`.

`test_effects` runs every row from files of 8 and 10 bits and from arrays. `pipeline/test_reach` takes the
passes of the feature that a row turns on, and holds them to their reach.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks import faults
from tests.vidup.features.adjust.scenes import dark
from tests.vidup.features.colour.tapes import bled
from tests.vidup.features.repair.footage import pan
from tests.vidup.pipeline.worn import y4m
from vidup.plugin import Stage


class Row(NamedTuple):
    asked: dict
    # The least RMS of the change in luma and in colour, in levels of 255. Zero means that no sample changes.
    luma: float = 0
    colour: float = 0
    clip: Callable = lambda: worn()  # gives (frame, Y Cb Cr, row, column), in studio levels of 255
    beside: dict | None = None  # options of both the plain job and the one that is asked for
    shape: tuple[int, int, int] | None = None  # of the output's luma, if the option changes that
    ways: tuple[str, ...] = ("file", "arrays")

    def options(self, is_asked):
        plain = {"method": "bicubic", "scale": 1, "deinterlace": "off", "repair": "off"} | (self.beside or {})
        return plain | self.asked if is_asked else plain


@cache
def worn():
    """Four soft and noisy frames of 96x64, whose colour has bled."""
    clip = bled(pan(4)[..., 32:96, 48:144])
    clip[:, 0] += np.random.default_rng(0).normal(0, 4, clip[:, 0].shape)
    return clip


def spoiled(fault, count, **how):
    @cache
    def clip():
        fault(frames := pan(count), np.random.default_rng(0), **how)
        return frames

    return clip


def woven(clip):
    """Two frames make one, with the top field first."""

    @cache
    def interlaced():
        frames = clip()[::2].copy()
        frames[:, 0, 1::2] = clip()[1::2, 0, 1::2]
        return frames

    return interlaced


@cache
def telecined():
    film, fields = pan(8, 3.0)[..., 32:96, 48:144], np.repeat(range(8), [2, 3] * 4)
    return woven(lambda: film[fields])()


def in_420(clip):
    """Each frame's planes, as codes of 8 bits."""
    halved = (clip[:, 1:, ::2, ::2] + clip[:, 1:, 1::2, 1::2]) / 2
    return [
        [np.rint(plane.clip(16, 235)) for plane in (y, *c)] for y, c in zip(clip[:, 0], halved, strict=True)
    ]


def written(path, clip, depth=8):
    """The picture is the same at either depth."""
    return y4m(path, in_420(clip), depth, rate=25)


class Mean(Stage):
    name, summary, reach = "mean", "Averages three frames.", 1

    def prepare(self, size):
        return lambda planes, centre: np.mean(planes, axis=0)


FILE, RESTORED, TWICE = ("file",), {"restore": "on"}, {"scale": 2}
MOVING = woven(cache(lambda: pan(8, 3.0)[..., 32:96, 48:144]))
ROWS = [
    Row({"method": None}, luma=2, colour=1, beside=TWICE),
    Row({"method": "lanczos"}, luma=0.3, beside=TWICE),
    Row({"settings": {"lobes": 2}}, luma=0.3, beside=TWICE | {"method": "lanczos"}),
    Row({"scale": 1.5}, shape=(4, 96, 144)),
    Row({"size": "192x128"}, shape=(4, 128, 192), beside={"scale": None}),
    Row({"crop": "64:40:8:4"}, shape=(4, 40, 64)),
    Row({"aspect": "1:1"}, shape=(4, 480, 480), beside={"scale": None, "size": "480p"}),
    Row({"start": 0.04}, shape=(3, 64, 96), ways=FILE),
    Row({"duration": 0.08}, shape=(2, 64, 96), ways=FILE),
    Row({"end": 0.12}, shape=(2, 64, 96), beside={"start": 0.04}, ways=FILE),
    Row({"deinterlace": "field"}, shape=(8, 64, 96), clip=MOVING),
    Row({"deinterlace": "frame"}, luma=3, colour=0.5, clip=MOVING),
    Row({"deinterlace": "ivtc"}, shape=(8, 64, 96), clip=telecined),
    Row({"field_order": "bottom"}, luma=3, colour=0.5, clip=MOVING, beside={"deinterlace": "frame"}),
    Row({"denoise": 4}, luma=1.5, colour=0.3),
    Row({"restore": "on"}, luma=2, colour=1),
    Row({"sharpness": 0}, luma=1, colour=1.5, beside=RESTORED),
    Row({"crisp": 1}, luma=1, colour=0.05, beside={"method": None}),
    Row({"repair": "wobble"}, luma=2, colour=0.3, clip=woven(spoiled(faults.wobble, 12))),
    Row({"repair": "dropouts"}, luma=2, colour=0.1, clip=woven(spoiled(faults.dropouts, 12))),
    Row({"repair": "dirt"}, luma=1, colour=0.1, clip=spoiled(faults.dirt, 6)),
    Row({"repair": "pulsing"}, luma=3, colour=0.3, clip=spoiled(faults.pulsing, 10, sigma=0.09)),
    Row({"repair": "shake"}, luma=5, colour=1, clip=spoiled(faults.shake, 10)),
    Row({"repair": "cast"}, colour=3, clip=spoiled(faults.cast, 4)),
    Row({"adjust": "auto"}, luma=12, colour=2, clip=cache(lambda: dark(worn()))),
    Row({"adjust": "brightness=0.2"}, luma=8, colour=0.1),
    Row({"adjust": "contrast=1.3"}, luma=4, colour=0.5),
    Row({"adjust": "saturation=0.7"}, colour=2),
    Row({"adjust": "warmth=0.5"}, luma=0.1, colour=4),
    Row({"adjust": "hue=20"}, colour=2),
    Row({"stages": [Mean]}, luma=3),
    Row({"colorspace": "bt709"}, luma=3, colour=0.3, ways=FILE),  # arrays are RGB, and count as BT.709
    Row({"device": "tv"}, luma=3, colour=0.3, beside={"codec": "x264", "crf": 0}, ways=FILE),
    Row({"grain": 3}, luma=2.5),
    Row({"rate": 50}, shape=(8, 64, 96)),
    Row({"rate": 12.5}, shape=(2, 64, 96)),
    Row({"input_rate": 10}, ways=FILE),
    # Arrays have no times but those from their rate, and grain is drawn by a frame's time.
    Row({"input_rate": 10}, luma=2.5, beside={"grain": 3}, ways=("arrays",)),
    Row({"workers": 3}, beside=RESTORED),
    Row({"flicker_check": True}, beside=RESTORED, ways=FILE),
]
NOT_OF_THE_PICTURE = {
    *("codec", "crf", "preset", "encoder_options", "pix_fmt", "bitrate"),
    *("title", "audio", "subtitles", "sound_from", "date", "chapters"),
    *("hum", "hiss", "loudness"),
}


def name_of(row):
    return ",".join(f"{key}={value}" if key != "stages" else key for key, value in row.asked.items())
