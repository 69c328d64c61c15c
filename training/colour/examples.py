"""What the colour networks learn from: frames as luma's restoration leaves them, with their true colour."""

import pickle
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from training.colour.originals import Originals
from training.colour.spoiling import spoiled
from training.damaged_pictures import Random
from vidup.analysis.motion import Motion
from vidup.analysis.neighbours import SharedMotions, in_scene
from vidup.analysis.traits.estimate import with_traits
from vidup.analysis.traits.refinement import with_refined_traits
from vidup.features.restore.restorer import Restorer
from vidup.geometry import Siting
from vidup.picture.frames import ColourTraits, Frame

PER_CLIP = 2


class Example(NamedTuple):
    planes: tuple[NDArray, ...]  # the source's
    siting: tuple[Siting, Siting]
    real_rows: int | None
    traits: tuple[float, ...]  # luma's, as estimated
    restored: NDArray[np.float16]  # luma
    neighbours: dict[int, tuple[NDArray, ...]]  # their chroma
    motions: dict[int, Motion]
    truth: NDArray[np.float16]  # chroma at luma's size, with neutral at zero
    damage: ColourTraits


def _window(random: Random, frames: list[Frame], centre: int) -> tuple[list[Frame], int]:
    """Mostly the whole clip, but also as in a still, beside a cut, or with half the fields."""
    kind = random.random()
    if kind < 0.07:
        return [frames[centre]], 0
    if kind < 0.11:
        return frames[centre:], 0
    if kind < 0.16 and frames[0].real_rows is not None:
        return frames[centre % 2 :: 2], centre // 2
    return frames, centre


def write_examples(path: Path, clips: int, seed: int, held_out: bool) -> None:
    originals = Originals(np.random.default_rng([seed, held_out]), held_out)
    restore = Restorer()
    with path.open("wb") as file:
        for number in range(clips):
            random = np.random.default_rng([seed, held_out, number])
            interlaced = random.random() < 0.5
            clip = originals.clip(random, 8 if interlaced else 7)
            frames, damage = spoiled(random, clip, interlaced)
            lumas = list(
                with_refined_traits(with_traits(replace(each, planes=(each.luma,)) for each in frames))
            )
            for centre in 2 + random.choice(len(frames) - 4, PER_CLIP, replace=False):
                window, place = _window(random, lumas, centre)
                frame, around = frames[centre], in_scene(window, place)
                motion = SharedMotions(window[place], around)
                window = [*window[:place], replace(window[place], motion=motion), *window[place + 1 :]]
                example = Example(
                    frame.planes,
                    frame.siting,
                    frame.real_rows,
                    tuple(window[place].traits),
                    restore(window, place).luma.astype(np.float16),
                    {step: frames[each.index].planes[1:] for step, each in around.items()},
                    {step: motion[step] for step in around},
                    clip[1:, centre].astype(np.float16),
                    damage,
                )
                pickle.dump(example, file)
            if number % 200 == 0:
                print(f"{number} clips of {clips}", flush=True)


def read_examples(path: Path) -> Iterator[Example]:
    with path.open("rb") as file:
        while file.peek(1):
            yield pickle.load(file)
