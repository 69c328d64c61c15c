"""Sources of every scan type, woven from progressive footage, each with the truth about its pictures."""

from collections.abc import Iterable, Iterator, Sequence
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
    """A picture, by the moments of the footage that its first and second field show.

    Between two even moments, a field of a blended passage is a mix of those.
    """

    scan: str
    first: float
    second: float
    phase: int = 0  # in 3:2, its place in the cycle AA BB BC CD DD
    film_rate: Fraction | None = None  # over the source's, in other cadences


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


def transfer(
    scan: str, film_rate: Fraction, pictures: int, start: int = 0, into: float = 0.01, mixing: float = 0
) -> list[Woven]:
    """Film at `film_rate` times the source's, which begins `into` its first picture.

    The last share `mixing` of each picture's time fades into the next picture.
    """

    def moment(time: float) -> float:
        picture, elapsed = divmod(into + time * film_rate, 1)
        return start + 2 * (picture + (max(0, elapsed - 1 + mixing) / mixing if mixing else 0))

    later = 0 if scan == "repeated" else 0.5
    return [Woven(scan, moment(n), moment(n + later), film_rate=film_rate) for n in range(pictures)]


def drawings(holds: Sequence[int]) -> list[Woven]:
    return [Woven("progressive", 2 * n, 2 * n) for n, hold in enumerate(holds) for _ in range(hold)]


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

    def field(moment: float, is_blended: bool) -> Picture:
        earlier, share = divmod(moment / 2, 1) if is_blended else (moment / 2, 0)
        one, other = (moments[int(2 * earlier + n) % len(moments)] for n in (0, 2))
        return to_bytes((1 - share) * one + share * other) if share else one

    for woven in script:
        picture = field(woven.first, woven.scan == "blended").copy()
        second = slice(1 if top_first else 0, None, 2)
        picture[second] = field(woven.second, woven.scan == "blended")[second]
        yield picture


def with_credits(lumas: Iterable[Picture], top_first: bool, speed: int = 2) -> Iterator[Picture]:
    """A narrow column of lettering that rolls up by `speed` rows in each field."""
    strokes = np.random.default_rng(0).random((80, 12)) < 0.4
    page = np.kron(strokes, np.ones((5, 3), bool)) & (np.arange(400) % 40 < 20)[:, None]
    for number, luma in enumerate(lumas):
        rows = np.arange(len(luma))
        fields = 2 * number + (rows + (not top_first)) % 2
        lettered = luma.copy()
        lettered[:, -52:-16][page[(rows + speed * fields) % len(page)]] = 235
        yield lettered


def on_wrong_rows(lumas: Iterable[Picture]) -> Iterator[Picture]:
    return (luma[np.arange(len(luma)) ^ 1] for luma in lumas)


class Transfer(NamedTuple):
    script: list[Woven]
    rate: Fraction = RATE


_PAL = Fraction(25)
# With the true rates, so that a cadence slips where they do not quite fit.
TRANSFERS = {
    "25 in NTSC fields": Transfer(
        [*transfer("film", 25 / RATE, 47, into=0.15), *transfer("film", 25 / RATE, 43, 20, into=0.4)]
    ),
    "24 in PAL fields": Transfer(transfer("film", 24 / _PAL, 90, into=0.3), _PAL),
    "18 in NTSC fields": Transfer(transfer("film", 18 / RATE, 60)),
    "24 repeated to 30": Transfer(
        [*transfer("repeated", 24 / RATE, 33, into=0.18), *transfer("repeated", 24 / RATE, 27, 20, into=0.5)]
    ),
    "25 repeated to 30": Transfer(transfer("repeated", 25 / RATE, 60, into=0.14)),
    "16 repeated to 25": Transfer(transfer("repeated", 16 / _PAL, 60), _PAL),
    "24 repeated to 25": Transfer(transfer("repeated", 24 / _PAL, 110, into=0.5), _PAL),
    "24 blended to PAL": Transfer(transfer("blended", 24 / _PAL, 60, into=0.2, mixing=0.48), _PAL),
    "25 blended to NTSC": Transfer(transfer("blended", 25 / RATE, 60, mixing=1)),
    "video credits on film": Transfer([each._replace(scan="video") for each in passage("film", 40)]),
    "fields on wrong rows": Transfer(passage("video", 40)),
    "held drawings": Transfer(drawings([2] * 12 + [*np.random.default_rng(0).integers(1, 4, 24)] + [3] * 6)),
}


def write(folder: Path, lumas: Iterator[Picture], condition: str, flag: str, rate: Fraction = RATE) -> Path:
    """`flag` is `prog`, `tff` or `bff`, for all pictures alike, as a broadcast or a capture has it."""
    codec, options = _ENCODERS.get(condition, ("rawvideo", {}))
    if flag != "prog":
        options = options | {"flags": "+ildct+ilme", "field_order": "tt" if flag == "tff" else "bb"}
    path = folder / ("source.y4m" if codec == "rawvideo" else "source.mkv")
    random = np.random.default_rng(0)
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate, options=options)
        for number, luma in enumerate(lumas):
            if condition == "noisy":
                luma = to_bytes(luma + NOISE * random.standard_normal(luma.shape, np.float32))
            if not number:
                stream.codec_context.height, stream.codec_context.width = luma.shape
            planes = np.vstack([luma, np.full_like(luma[::2], 128)])
            image = filtered(av.VideoFrame.from_ndarray(planes, "yuv420p"), [("setfield", flag)])
            image.pts, image.time_base = number, 1 / rate
            container.mux(stream.encode(image))
        container.mux(stream.encode())
    return path
