"""Damaged clips, each with what the teacher makes of one of its frames. They are slow to make."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from benchmarks.protocol import to_bytes
from training.crisp.teacher import Teacher
from training.restoration.copies import any_clip
from training.restoration.originals import Originals

SEED = 2
SHARE_OF_COPIES, CARTOON_SHARE = 0.5, 0.16


class Lesson(NamedTuple):
    frames: NDArray[np.uint8]
    real_rows: NDArray[np.int8]  # -1 in a frame whose rows are all real
    at: int  # the frame that was taught
    truths: NDArray[np.float16]  # of that frame and the next
    taught: NDArray[np.uint8]  # at the teacher's ratio


def write_lessons(folder: Path, clips: int) -> None:
    """Those that are there already are kept."""
    torch.set_num_threads(1)
    originals, teacher = Originals(np.random.default_rng(SEED), CARTOON_SHARE), Teacher()
    folder.mkdir(exist_ok=True)
    for number in range(len(list(folder.glob("*.npz"))), clips):
        clip = any_clip(np.random.default_rng([SEED, number]), originals, SHARE_OF_COPIES)
        at, rows = len(clip.frames) // 2 - 1, [-1 if each is None else each for each in clip.real_rows]
        truths, taught = clip.truths[at : at + 2].astype(np.float16), to_bytes(teacher(clip.frames[at]))
        lesson = Lesson(clip.frames, np.array(rows, np.int8), at, truths, taught)
        np.savez(folder / f"{number:05}.npz", **lesson._asdict())
        if number % 200 == 0:
            print(f"{number} clips of {clips}", flush=True)


def read_lessons(folder: Path) -> Iterator[Lesson]:
    for path in sorted(folder.glob("*.npz")):
        with np.load(path) as file:
            yield Lesson(**file)
