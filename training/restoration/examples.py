"""What the network learns from: frames as the restoring stage lines them up, with their truth."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from training.damaged_pictures import Random
from training.restoration.originals import COLUMNS, ROWS, Originals
from training.restoration.spoiling import Clip, spoiled_clip
from vidup.analysis.neighbours import SharedMotions, in_scene
from vidup.analysis.padded import MARGIN
from vidup.analysis.traits.copying import COPYING, Copying
from vidup.features.restore import model
from vidup.features.restore.model import RADIUS, Rows
from vidup.features.restore.neighbours import Aligner, made_up_rows
from vidup.picture.frames import Frame

PER_CLIP = 2
SHARE_WITH_LOOKALIKES = 0.2  # such as snow, sparks and titles that scroll, which are no noise
# `rows` is a place in `Rows`.
LABEL = np.dtype([("traits", "f4", 5), ("copying", "f4", 3), ("rows", "i1"), ("real_rows", "i1")])
NewClip = Callable[[Random, Originals], tuple[Clip, list[Frame]]]


def network_planes(aligner: Aligner, rows: Rows, real_rows: int | None) -> NDArray[np.float32]:
    """The frame and its six differences, with a margin of RADIUS."""
    unmoved = aligner.unmoved[[1, 2]]
    if rows is Rows.ALTERNATING:  # each row from the nearest frame in which it is real
        unmoved[:, real_rows::2] = aligner.unmoved[[0, 3], real_rows::2]
    planes = np.concatenate([aligner.current[None], aligner.differences, unmoved - aligner.current])
    height, width = aligner.shape
    return planes[:, MARGIN - RADIUS : MARGIN + height + RADIUS, MARGIN - RADIUS : MARGIN + width + RADIUS]


def frames_of(planes: NDArray, real_rows: list[int | None]) -> list[Frame]:
    return [
        Frame((plane,), 1.0, index, Fraction(index), Fraction(1), real_rows=rows)
        for index, (plane, rows) in enumerate(zip(planes, real_rows, strict=True))
    ]


def _neighbours(
    random: Random, frames: list[Frame], centre: int, stranger: NDArray
) -> tuple[Frame, dict[int, Frame]]:
    """Mostly all four, but also as at a cut, at one that was missed, in a still, or with half the fields."""
    if frames[0].real_rows is not None and random.random() < 0.08:
        frames, centre = frames[centre % 2 :: 2], centre // 2
    found, kind = in_scene(frames, centre), random.random()
    side, nearest = random.choice([-1, 1]), random.integers(1, 3)
    beyond = [step for step in found if step * side >= nearest]
    if kind < 0.05:
        found = {}
    elif kind < 0.12:
        found = {step: frame for step, frame in found.items() if step not in beyond}
    elif kind < 0.15:
        found |= {step: replace(found[step], planes=(stranger,)) for step in beyond}
    return replace(frames[centre], motion=SharedMotions(frames[centre], found)), found


def direct_clip(random: Random, originals: Originals) -> tuple[Clip, list[Frame]]:
    """A damaged clip, and its frames with their true traits."""
    clip = spoiled_clip(random, originals, SHARE_WITH_LOOKALIKES)
    return clip, [frame.with_traits(clip.traits) for frame in frames_of(clip.frames, clip.real_rows)]


def write_examples(folder: Path, clips: int, seed: int, new_clip: NewClip = direct_clip) -> None:
    originals, aligner = Originals(np.random.default_rng(seed)), Aligner((ROWS, COLUMNS))
    shape = clips * PER_CLIP, model.DIFFERENCES + 2, ROWS + 2 * RADIUS, COLUMNS + 2 * RADIUS
    planes = np.lib.format.open_memmap(folder / "planes.npy", "w+", np.float16, shape)
    labels, stranger = [], np.zeros((ROWS, COLUMNS), np.uint8)
    for number in range(clips):
        random = np.random.default_rng([seed, number])
        clip, frames = new_clip(random, originals)
        for centre in 2 + random.choice(len(frames) - 4, PER_CLIP, replace=False):
            frame, neighbours = _neighbours(random, frames, centre, stranger)
            aligner(frame, neighbours)
            rows = made_up_rows(frame, neighbours)
            planes[len(labels), :-1] = network_planes(aligner, rows, frame.real_rows)
            planes[len(labels), -1] = np.pad(clip.truths[centre] - frame.luma, RADIUS)
            copying = frame.found(COPYING) or Copying()
            labels.append((frame.traits, copying, list(Rows).index(rows), frame.real_rows or 0))
        stranger = clip.frames[0]
        if number % 200 == 0:
            print(f"{number} clips of {clips}", flush=True)
    planes.flush()
    np.save(folder / "labels.npy", np.array(labels, LABEL))


def read_examples(folder: Path) -> tuple[NDArray[np.float16], NDArray]:
    """The planes, of which the last is the truth minus the frame, and the labels."""
    return np.asarray(np.load(folder / "planes.npy", mmap_mode="r")), np.load(folder / "labels.npy")
