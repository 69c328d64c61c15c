"""Turns an original into a damaged source, beside the clean, sharp source that it should have been."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from benchmarks.protocol import to_bytes
from training.damaged_pictures import Random, damage, log_uniform
from training.repair.faults import add_lookalikes
from training.restoration.originals import COLUMNS, ROWS, Originals, lettering
from vidup import taps
from vidup.analysis.traits.copying import Copying
from vidup.geometry import Axis
from vidup.media.simulate import through_bwdif, through_codec, woven
from vidup.picture.frames import Traits
from vidup.resample import Resampler
from vidup.taps import Taps

FREQUENCIES = np.arange(0.08, 0.4, 0.05)  # cycles per source pixel, at which blurs are compared
SIGMAS = np.arange(0, 2, 0.01)
# What a Gaussian of each σ leaves of each frequency.
BLURRED = np.exp(-2 * (np.pi * np.outer(SIGMAS, FREQUENCIES)) ** 2)
CODECS = {
    "mpeg2video": 0.42,
    "libx264": 0.3,
    "mjpeg": 0.1,
    "mpeg4": 0.08,
    "msmpeg4": 0.04,
    "flv": 0.03,
    "libvpx": 0.03,
}
INTERLACED_CODECS = ("mpeg2video", "libx264", "mpeg4")


class Clip(NamedTuple):
    frames: NDArray[np.uint8]  # as the restoring stage gets them: after bwdif, if interlaced
    truths: NDArray[np.float32]
    real_rows: list[int | None]
    traits: Traits
    copying: Copying = Copying()


def spoiled_clip(random: Random, originals: Originals, share_with_lookalikes: float = 0) -> Clip:
    interlaced = random.random() < 0.5
    original = originals.clip(random, 12 if interlaced else 8)
    # Some sources were coded at another size, and rescaled afterwards.
    coded_shape = ROWS, COLUMNS
    if random.random() < 0.1:
        coded_shape = (
            ROWS if interlaced else 16 * int(random.integers(7, 13)),
            16 * int(random.integers(11, 20)),
        )
    shrink, rescale, perfect, softness = zip(
        *map(_axis_tables, original.shape[1:], coded_shape, (ROWS, COLUMNS), random_blurs(random)),
        strict=True,
    )
    truths, clean = resampled(original, perfect), resampled(original, shrink)
    halo = _sharpen(random, clean) if random.random() < 0.2 else 0.0
    noise = random_noise(random, clean)
    if coded_shape == (ROWS, COLUMNS):
        overlay(random, noise, truths, clean)
        # The motion search misses what is small and quick, so its neighbours show only the ground.
        if share_with_lookalikes and random.random() < share_with_lookalikes:
            for each, same_draws in (truths, deepcopy(random)), (clean, random):
                add_lookalikes(same_draws, each)

    first = int(random.integers(2))
    real_rows = [(first + index) % 2 if interlaced else None for index in range(len(clean))]
    frames = to_bytes(clean + noise)
    frames = woven(frames, first) if interlaced else frames
    for _ in range(random.choice(3, p=[0.22, 0.68, 0.1])):  # generations
        frames = through_codec(frames, *random_codec(random, interlaced))
    frames = through_bwdif(frames, first) if interlaced else frames
    if coded_shape != (ROWS, COLUMNS):
        frames, clean, noise = (resampled(each, rescale) for each in (frames, clean, noise))
        frames = to_bytes(frames)

    real = np.s_[2::2, first::2]
    errors = damage(frames[real].astype(np.float32), np.rint(np.clip(clean[real], 0, 255)), noise[real])
    return Clip(frames, truths, real_rows, Traits(*errors, softness[1], softness[0], halo))


def random_blurs(random: Random) -> list[tuple[str, float]]:
    """The shape and σ of the blur, down and across."""
    kind, down = random.random(), random.uniform(0.2, 0.9)
    shape = str(random.choice(["gaussian", "flare", "box"], p=[0.8, 0.1, 0.1]))
    if kind < 0.3:
        return [(shape, 0)] * 2
    if kind < 0.8:
        return [(shape, down), (shape, down * random.uniform(0.85, 1.25))]
    # Tape has little bandwidth along its lines.
    return [
        (shape, random.uniform(0, 0.7)),
        (str(random.choice([shape, shape, "band"])), random.uniform(0.7, 1.6)),
    ]


def blur_kernel(shape: str, sigma: float) -> taps.Kernel:
    def gaussian(distance: NDArray, spread: float) -> NDArray:
        return np.exp(-0.5 * (distance / spread) ** 2) / spread

    weights = {
        "gaussian": lambda d, _: gaussian(d, sigma),
        "flare": lambda d, _: 4 * gaussian(d, 0.85 * sigma) + gaussian(d, 1.8 * sigma),
        "box": lambda d, _: np.clip(1.7 * sigma + 0.5 - np.abs(d), 0, 1),
        "band": lambda d, _: taps.lanczos(2).weight(d, 2.8 * sigma),
    }
    return taps.Kernel(weights[shape], 6 * sigma + 1)


def _axis_tables(
    length: int, coded: int, final: int, blur: tuple[str, float]
) -> tuple[Taps, Taps, Taps, float]:
    """From original to coded, coded to final and original to truth; and the softness that results."""
    perfect, shrink = (Taps.of(Axis.centred(length, size), taps.BICUBIC) for size in (final, coded))
    rescale = Taps.of(Axis.centred(coded, final), taps.BICUBIC)
    if blur[1] > 0.1:
        kernel = blur_kernel(blur[0], blur[1] * length / final)
        shrink = Taps.of(Axis.centred(length, length), kernel).then(shrink)
    misfits = BLURRED - response(shrink.then(rescale)) / response(perfect)
    return shrink, rescale, perfect, SIGMAS[np.square(misfits).sum(1).argmin()]


def response(table: Taps) -> NDArray:
    """How much of each of FREQUENCIES comes through."""
    waves = np.exp(2j * np.pi * np.outer(np.arange(table.source) * table.target / table.source, FREQUENCIES))
    return np.abs(table.dense()[table.target // 2 :][:8] @ waves).mean(0)


def resampled(clip: NDArray, tables: tuple[Taps, Taps]) -> NDArray[np.float32]:
    resample = Resampler(*tables)
    return np.stack([resample(plane).copy() for plane in clip])


def _sharpen(random: Random, clip: NDArray) -> float:
    """Draw halos, as cameras and DVD mastering do. Returns the amount of the like unsharp mask of σ = 1."""
    amount, radius = random.uniform(0.25, 1.8), random.uniform(0.75, 1.4)
    down = radius * (1 if random.random() < 0.8 else random.uniform(0.5, 1))
    clip += np.float32(amount) * (clip - gaussian_filter(clip, (0, down, radius)))
    lifts = 1 - np.exp(-2 * (np.pi * 0.2 * np.array([down, radius, 1])) ** 2)
    return amount * lifts[:2].mean() / lifts[2]


def random_noise(random: Random, clip: NDArray) -> NDArray[np.float32]:
    if random.random() < 0.33:
        return np.zeros_like(clip)
    noise = random.standard_normal(clip.shape, np.float32)
    colour, coarseness = random.random(), random.uniform(0.4, 1.0)
    if colour < 0.4:  # film grain, or a tape's streaks
        noise = gaussian_filter(
            noise, (0, coarseness, coarseness) if colour < 0.15 else (0, 0, 1.3 * coarseness)
        )
    if random.random() < 0.25:  # more in the shadows, or more in the light
        noise *= (np.clip(clip, 0, 255) + 40) ** np.float32(random.uniform(-0.7, 0.5))
    return noise * np.float32(log_uniform(random, 0.8, 8 if random.random() < 0.85 else 18) / noise.std())


def overlay(random: Random, noise: NDArray, *clips: NDArray) -> None:
    """Titles and black bars are added after the camera, so they are sharp whatever the picture is."""
    if random.random() < 0.13:
        cover, level = lettering(random)
        for clip in clips:
            clip += cover * (np.float32(level) - clip)
    if random.random() < 0.12:
        bar = int(random.integers(3, 22))
        for clip, black in (noise, 0), *((clip, 16) for clip in clips):
            side = clip.swapaxes(1, 2) if bar < 9 else clip
            side[:, :bar] = side[:, -bar:] = black


def random_codec(random: Random, interlaced: bool) -> tuple[str, dict[str, str]]:
    """An encoder's name and its options."""
    name = str(random.choice(list(CODECS), p=list(CODECS.values())))
    step = round(log_uniform(random, 1.8, 12))
    options = {"qmin": str(step), "qmax": str(step)}
    if name == "libx264":
        preset = str(random.choice(["veryfast", "medium"]))
        options = {
            "crf": f"{random.uniform(14, 32):.1f}",
            "preset": preset,
            "x264-params": "cpu-independent=1",
        }
    elif name == "libvpx":
        options = {
            "qmin": str(4 * step),
            "qmax": str(4 * step),
            "crf": str(4 * step),
            "b": "2M",
            "cpu-used": "8",
        }
    elif name in ("mpeg2video", "mpeg4"):
        options |= (
            {"g": "1"} if random.random() < 0.2 else {"bf": str(random.choice([0, 2, 2]))}
        )  # DV is all intra
    if interlaced and name in INTERLACED_CODECS and random.random() < 0.85:
        options["flags"] = "+ildct+ilme"
    return name, options
