"""Fields that a decoder of composite video has spoilt, as the network sees them, with its mistakes."""

from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.protocol import to_bytes
from training.colour.analogue import Signal
from training.colour.originals import Originals
from training.colour.spoiling import coded, subsamplers
from training.damaged_pictures import Random
from training.restoration.originals import COLUMNS, ROWS
from vidup.analysis.padded import MARGIN
from vidup.features.composite.decoder import opposites, terms
from vidup.features.composite.signal import Modulator
from vidup.features.composite.subcarrier import SUBCARRIER, with_subcarrier
from vidup.features.restore.model import RADIUS
from vidup.media.pixels import PixelFormat
from vidup.media.simulate import woven
from vidup.picture.frames import Frame

FRAMES = 6
LAYOUTS = {"yuv420p": 0.6, "yuv422p": 0.32, "yuv411p": 0.08}
_INNER = np.s_[:, MARGIN - RADIUS : MARGIN + ROWS // 2 + RADIUS, MARGIN - RADIUS : MARGIN + COLUMNS + RADIUS]


def spoiled(random: Random, clip: NDArray) -> tuple[list[Frame], NDArray]:
    """Interlaced frames, and what the decoder took from their luma. Coding's error is restoration's job."""
    signal, first = Signal(clip, 2), int(random.integers(2))
    signal.through_camera(random)
    true = signal.luma.copy()
    signal.through_composite(random)
    layout = str(random.choice(list(LAYOUTS), p=list(LAYOUTS.values())))
    siting = PixelFormat.named(layout).siting("left")
    down, across = subsamplers(random, siting, interlaced=True)
    colour = woven(signal.smeared_colour() + signal.noise, first)
    chroma = down @ (np.stack([colour.real, colour.imag]) @ across.T) + 128
    planes = [to_bytes(plane) for plane in (woven(signal.luma, first), *chroma)]
    if random.random() < (0.9 if layout == "yuv420p" else 0.4):
        planes = coded(random, planes, layout, interlaced=True)
    frames = [
        Frame(each, 1.0, index, Fraction(index), Fraction(1), siting=siting)
        for index, each in enumerate(zip(*planes, strict=True))
    ]
    return frames, woven(true - signal.luma, first)


def write_examples(path: Path, clips: int, seed: int, held_out: bool) -> None:
    """Only from the clips in which vidup finds the subcarrier, and with the phases that it finds."""
    originals, planes, factors = Originals(np.random.default_rng(seed), held_out), [], []
    for number in range(clips):
        random = np.random.default_rng([seed, number, held_out])
        frames, mistakes = spoiled(random, originals.clip(random, 2 * FRAMES))
        frames = list(with_subcarrier(frames))
        for parity, centre in enumerate(random.choice(FRAMES, 2, p=[0.05, 0.1, 0.35, 0.35, 0.1, 0.05])):
            if carrier := frames[centre].found(SUBCARRIER):
                before, after = opposites(frames, centre, carrier)
                signal = Modulator(before, parity)(before, frames[centre], after, carrier)
                luma, unmoved, differences, *_ = signal.pictures
                seen = np.concatenate([luma[None], differences, unmoved[1:3] - luma])[_INNER]
                wanted = np.pad(mistakes[centre, parity::2], RADIUS)
                planes.append(np.concatenate([seen, wanted[None]]).astype(np.float16))
                factors.append(terms(carrier, signal.notch, before))
        if number % 200 == 0:
            print(f"{number} clips of {clips}: {len(planes)} examples", flush=True)
    np.savez(path, planes=planes, terms=np.array(factors, np.float32))


def read_examples(path: Path) -> tuple[NDArray[np.float16], NDArray[np.float32]]:
    with np.load(path) as file:
        return file["planes"], file["terms"]
