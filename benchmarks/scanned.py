"""Sources of every scan type, woven from progressive footage, each with the truth about its pictures."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from benchmarks.protocol import Picture, to_bytes
from vidup.media.ffmpeg import filtered

RATE = Fraction(30000, 1001)
NOISE = 6  # σ in levels
CONDITIONS = ("clean", "noisy", "MPEG-2", "H.264")
_ENCODERS = {"MPEG-2": ("mpeg2video", {"qmin": "6", "qmax": "6", "g": "15", "bf": "2"})}
_ENCODERS["H.264"] = "libx264", {"crf": "26", "preset": "veryfast", "threads": "1"}


class Woven(NamedTuple):
    """A picture, by the moments of the footage that its first and second field show."""

    scan: str
    first: int
    second: int
    phase: int = 0  # in film: its place in the cycle AA BB BC CD DD


def passage(scan: str, pictures: int, start: int = 0, phase: int = 0) -> list[Woven]:
    def film(n: int) -> Woven:
        cycle, place = divmod(n + phase, 5)
        first, second = ((0, 0), (1, 1), (1, 2), (2, 3), (3, 3))[place]
        return Woven(scan, start + 2 * (4 * cycle + first), start + 2 * (4 * cycle + second), place)

    kinds = {
        "progressive": lambda n: Woven(scan, start + 2 * n, start + 2 * n),
        "video": lambda n: Woven(scan, start + 2 * n, start + 2 * n + 1),
        "shifted": lambda n: Woven(scan, start + 2 * n, start + 2 * n + 2),
        "film": film,
    }
    return list(islice(map(kinds[scan], count()), pictures))


# Each passage starts at another moment of the footage, as after a cut.
SCRIPTS = {
    "progressive": passage("progressive", 40),
    "video": passage("video", 40),
    "shifted": passage("shifted", 40),
    "film": passage("film", 40, phase=1),
    "film with cadence breaks": [
        *passage("film", 22),
        *passage("film", 21, 9, phase=4),
        *passage("film", 20, 30, phase=1),
    ],
    "film, then video": [*passage("film", 30), *passage("video", 30, 13)],
    "a second of video": [
        *passage("progressive", 45),
        *passage("video", 30, 13),
        *passage("progressive", 45, 5),
    ],
}


def pictures(footage: Sequence[Picture], script: list[Woven], top_first: bool) -> Iterator[Picture]:
    """The footage runs to and fro, so that it never ends."""
    moments = [*footage, *footage[-2:0:-1]]
    for woven in script:
        picture = moments[woven.first % len(moments)].copy()
        second = slice(1 if top_first else 0, None, 2)
        picture[second] = moments[woven.second % len(moments)][second]
        yield picture


def write(folder: Path, lumas: Iterator[Picture], condition: str, flag: str) -> Path:
    """`flag` is `prog`, `tff` or `bff`, for all pictures alike, as a broadcast or a capture has it."""
    codec, options = _ENCODERS.get(condition, ("rawvideo", {}))
    if flag != "prog":
        options = options | {"flags": "+ildct+ilme", "field_order": "tt" if flag == "tff" else "bb"}
    path = folder / ("source.y4m" if codec == "rawvideo" else "source.mkv")
    random = np.random.default_rng(0)
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, RATE, options=options)
        for number, luma in enumerate(lumas):
            if condition == "noisy":
                luma = to_bytes(luma + NOISE * random.standard_normal(luma.shape, np.float32))
            if not number:
                stream.height, stream.width = luma.shape
            planes = np.vstack([luma, np.full_like(luma[::2], 128)])
            image = filtered(av.VideoFrame.from_ndarray(planes, "yuv420p"), [("setfield", flag)])
            image.pts, image.time_base = number, 1 / RATE
            container.mux(stream.encode(image))
        container.mux(stream.encode())
    return path
