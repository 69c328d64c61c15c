"""Turns an original into a copy of a copy: a later step smears the first faults, and codes over them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from benchmarks.protocol import to_bytes
from training.damaged_pictures import Random, damage, log_uniform
from training.restoration import spoiling
from training.restoration.originals import COLUMNS, ROWS, Originals
from training.restoration.spoiling import BLURRED, SIGMAS, Clip, blur_kernel, random_codec, resampled
from vidup import taps
from vidup.analysis.traits.copying import Copying
from vidup.geometry import Axis
from vidup.media.simulate import through_codec, through_filter, woven
from vidup.picture.frames import Traits
from vidup.taps import Taps

SCALERS = taps.BICUBIC, taps.BICUBIC, taps.BILINEAR, taps.LANCZOS
DEINTERLACERS = {"yadif": "mode=send_field", "bwdif": "mode=send_field", "w3fdif": "mode=field"}
HALOS = np.arange(0, 1.6, 0.05)


class _Copy:
    """A clip on its way. Beside it go the picture and the noise as linear steps alone would leave them."""

    def __init__(self, original: NDArray, tables: Sequence[Taps]) -> None:
        self.original, self.tables, self.clean = original, tables, resampled(original, tables)
        self.frames, self.noise = self.clean, np.zeros_like(self.clean)

    def filter(self, tables: Sequence[Taps]) -> None:
        self.tables = [first.then(second) for first, second in zip(self.tables, tables, strict=True)]
        parts = self.frames, self.clean, self.noise
        self.frames, self.clean, self.noise = (resampled(each, tables) for each in parts)

    def add(self, noise: NDArray) -> None:
        self.frames, self.noise = self.frames + noise, self.noise + noise

    def keep(self, part: slice) -> None:
        parts = self.original, self.frames, self.clean, self.noise
        self.original, self.frames, self.clean, self.noise = (each[part] for each in parts)

    def code(self, name: str, options: dict[str, str]) -> None:
        self.frames = through_codec(to_bytes(self.frames), name, options)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.frames.shape[1:]


def any_clip(random: Random, originals: Originals, share_of_copies: float) -> Clip:
    return (copied_clip if random.random() < share_of_copies else spoiling.spoiled_clip)(random, originals)


def copied_clip(random: Random, originals: Originals) -> Clip:
    is_jagged = random.random() < 0.38
    original, final = originals.clip(random, 12 if is_jagged else 8), (ROWS, COLUMNS)
    perfect = _scaling(original.shape[1:], final, taps.BICUBIC)
    first = _first_shape(random, is_jagged)
    blurs = map(_blur, original.shape[1:], final, spoiling.random_blurs(random))
    shrinks = _scaling(original.shape[1:], first, taps.BICUBIC)
    copy = _Copy(original, [blur.then(shrink) for blur, shrink in zip(blurs, shrinks, strict=True)])
    copy.add(spoiling.random_noise(random, copy.clean))
    if random.random() < (0.55 if is_jagged else 0.15):
        _through_tape(random, copy)
    if is_jagged:
        _through_fields(random, copy)
    else:
        copy.code(*_first_codec(random))
    if first != final:
        copy.filter(_scaling(first, final, SCALERS[random.integers(len(SCALERS))]))
    if random.random() < 0.3:
        amount, sigma = random.uniform(0.2, 1), random.uniform(0.8, 1.4)
        copy.filter([_sharpening(length, amount, sigma) for length in final])
    if random.random() < 0.1:
        copy.frames = through_filter(to_bytes(copy.frames), "atadenoise", "s=5")
    truths = resampled(copy.original, perfect)
    copy.frames = copy.frames.astype(np.float32)
    spoiling.overlay(random, copy.noise, truths, copy.clean, copy.frames)
    copy.code(*_last_codec(random))

    errors = damage(copy.frames.astype(np.float32), np.clip(copy.clean, 0, 255), copy.noise)
    copying = Copying(1, is_jagged, np.interp(np.prod(first) / np.prod(final), (0.45, 0.9), (1, 0)))
    traits = Traits(*errors, *_softness_and_halo(copy.tables, perfect))
    return Clip(copy.frames, truths, [None] * len(truths), traits, copying)


def _first_shape(random: Random, is_jagged: bool) -> tuple[int, ...]:
    if random.random() < (0.55 if is_jagged else 0.12):
        return ROWS, COLUMNS
    ratios = log_uniform(random, 0.8 if is_jagged else 0.55, 1.2) * random.lognormal(0, 0.07, 2)
    return tuple(8 * round(length * ratio / 8) for length, ratio in zip((ROWS, COLUMNS), ratios, strict=True))


def _scaling(source: Sequence[int], target: Sequence[int], kernel: taps.Kernel) -> list[Taps]:
    return [Taps.of(Axis.centred(*lengths), kernel) for lengths in zip(source, target, strict=True)]


def _blur(length: int, final: int, blur: tuple[str, float]) -> Taps:
    """Its σ is in pixels of the final size."""
    kernel = blur_kernel(blur[0], blur[1] * length / final) if blur[1] > 0.1 else taps.BILINEAR
    return Taps.of(Axis.centred(length, length), kernel)


def _sharpening(length: int, amount: float, sigma: float) -> Taps:
    soft, outputs = _blur(length, length, ("gaussian", sigma)), np.arange(length)[:, None]
    values = (1 + amount) * (soft.inputs == outputs) - amount * soft.weights
    return Taps.from_entries(outputs, soft.inputs, values, length, length)


def _through_tape(random: Random, copy: _Copy) -> None:
    """Noise and picture lose their bandwidth along the lines together, and the deck sharpens what is left."""
    rows, columns = copy.shape
    copy.add(np.float32(log_uniform(random, 2, 13)) * random.standard_normal(copy.clean.shape, np.float32))
    narrow = _blur(columns, columns, (str(random.choice(["gaussian", "band"])), random.uniform(0.6, 1.4)))
    peaked = narrow.then(_sharpening(columns, random.uniform(0, 1.4), random.uniform(1.1, 2.4)))
    copy.filter([_sharpening(rows, max(random.uniform(-0.8, 0.8), 0), 0.8), peaked])


def _through_fields(random: Random, copy: _Copy) -> None:
    """Interlaced, coded, and deinterlaced by someone else."""
    first = int(random.integers(2))
    frames = woven(to_bytes(copy.frames), first)
    if random.random() < 0.85:
        frames = through_codec(frames, *random_codec(random, interlaced=True))
    name = str(random.choice([*DEINTERLACERS, "lines"], p=[0.55, 0.15, 0.1, 0.2]))
    if name in DEINTERLACERS:
        fields = through_filter(frames, name, f"{DEINTERLACERS[name]}:parity={first}:deint=all")
    else:  # each made-up row is the mean of those beside it
        padded = np.pad(frames / 2, [(0, 0), (1, 1), (0, 0)], "reflect")
        fields, between = frames.repeat(2, 0), to_bytes(padded[:, :-2] + padded[:, 2:])
        fields[::2, 1 - first :: 2], fields[1::2, first::2] = between[:, 1 - first :: 2], between[:, first::2]
    copy.frames = fields.astype(np.float32)
    if random.random() < 0.3:  # only the first field of each frame is kept
        copy.keep(np.s_[::2])


def _first_codec(random: Random) -> tuple[str, dict[str, str]]:
    """Early files were starved of bits more often than a disc is."""
    if random.random() < 0.5:
        return random_codec(random, interlaced=False)
    name = str(random.choice(["mpeg4", "mpeg2video", "mpeg1video", "flv", "msmpeg4"]))
    step = str(round(log_uniform(random, 4, 15)))
    return name, {"qmin": step, "qmax": step} | ({"bf": "2"} if name == "mpeg2video" else {})


def _last_codec(random: Random) -> tuple[str, dict[str, str]]:
    kind = random.random()
    if kind < 0.5:
        preset, crf = str(random.choice(["veryfast", "medium", "medium"])), f"{random.uniform(16, 29):.1f}"
        return "libx264", {"crf": crf, "preset": preset, "x264-params": "cpu-independent=1"}
    if kind < 0.56:
        return "libvpx-vp9", {"crf": str(random.integers(22, 42)), "b": "0", "cpu-used": "5"}
    if kind < 0.6:
        quiet = "log-level=none:pools=none:frame-threads=1"
        return "libx265", {"crf": str(random.integers(18, 29)), "preset": "veryfast", "x265-params": quiet}
    step = str(round(log_uniform(random, 2, 7)))
    return str(random.choice(["mpeg2video", "mpeg2video", "mpeg4"])), {"qmin": step, "qmax": step, "bf": "2"}


def _softness_and_halo(tables: Sequence[Taps], perfect: Sequence[Taps]) -> tuple[float, float, float]:
    """The blur across and down, and the one unsharp mask, that are most like all the linear steps."""
    passed = [spoiling.response(a) / spoiling.response(b) for a, b in zip(tables, perfect, strict=True)]
    lifts = 1 + HALOS[:, None] * (1 - BLURRED[SIGMAS.searchsorted(1)])
    misfits = np.square(lifts[:, None] * BLURRED - np.array(passed)[:, None, None]).sum(3)  # axis, halo, σ
    halo = (misfits.min(2).sum(0) + 0.02 * HALOS).argmin()  # in doubt, none
    down, across = SIGMAS[misfits[:, halo].argmin(1)]
    return across, down, HALOS[halo]
