"""What the refinement learns from: two consecutive frames of a damaged clip, and what was done to them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.protocol import to_bytes
from training.restoration.copies import any_clip
from training.restoration.originals import COLUMNS, ROWS, Originals

PER_CLIP = 3
SHARE_OF_COPIES, CARTOON_SHARE = 0.4, 0.06
CLEAN_SHARE = 0.12  # are the undamaged truth, which must be left alone
# `real_rows` is -1 for a frame whose rows are all real.
LABEL = np.dtype([("traits", "f4", 5), ("copying", "f4", 3), ("real_rows", "i1")])


class Examples(NamedTuple):
    pairs: NDArray[np.uint8]  # (example, the frame before or the frame, row, column)
    labels: NDArray


def write_examples(folder: Path, clips: int, seed: int) -> None:
    originals, labels = Originals(np.random.default_rng(seed), CARTOON_SHARE), []
    shape = clips * PER_CLIP, 2, ROWS, COLUMNS
    pairs = np.lib.format.open_memmap(folder / "pairs.npy", "w+", np.uint8, shape)
    for number in range(clips):
        random = np.random.default_rng([seed, number])
        clip = any_clip(random, originals, SHARE_OF_COPIES)
        for at in 1 + random.choice(len(clip.frames) - 1, PER_CLIP, replace=False):
            rows, is_clean = clip.real_rows[at], random.random() < CLEAN_SHARE
            pairs[len(labels)] = to_bytes((clip.truths if is_clean else clip.frames)[at - 1 : at + 1])
            labels.append(
                (0, 0, -1) if is_clean else (clip.traits, clip.copying, -1 if rows is None else rows)
            )
        if number % 1000 == 0:
            print(f"{number} clips of {clips}", flush=True)
    pairs.flush()
    np.save(folder / "pair-labels.npy", np.array(labels, LABEL))


def read_examples(folder: Path, part: slice) -> Examples:
    pairs, labels = np.load(folder / "pairs.npy", mmap_mode="r"), np.load(folder / "pair-labels.npy")
    return Examples(np.asarray(pairs[part]), labels[part])
