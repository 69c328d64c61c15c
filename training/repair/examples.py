"""Candidates as the product finds them in damaged clips, with whether each is a fault, and its weight."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import gaussian_filter, map_coordinates

from training.damaged_pictures import Random, grain, log_uniform, to_bytes
from training.repair.faults import add_dirt, add_dropouts, add_lookalikes
from training.restoration.originals import COLUMNS, ROWS, Originals
from training.restoration.spoiling import random_codec
from vidup.analysis.neighbours import with_motion
from vidup.analysis.padded import MARGIN
from vidup.features.dirt.elsewhere import looked_for_elsewhere
from vidup.features.dirt.remover import DirtRemover
from vidup.features.dirt.specks import MOST_SPECKS, find_specks
from vidup.features.dropouts.find import THOROUGH
from vidup.features.dropouts.streaks import SIGN, find_streaks
from vidup.media.simulate import through_bwdif, through_codec, woven
from vidup.picture.frames import Frame

_UNDAMAGED = 0.35  # of the clips


class Candidates(NamedTuple):
    features: NDArray[np.float32]
    is_fault: NDArray[np.bool_]
    energy: NDArray[np.float32]  # the squared error at stake


def _scene(random: Random, originals: Originals, count: int) -> NDArray:
    def shrunk(clip: NDArray) -> NDArray:
        return np.array(
            [Image.fromarray(each).resize((COLUMNS, ROWS), Image.Resampling.BICUBIC) for each in clip]
        )

    clip = shrunk(originals.clip(random, count))
    add_lookalikes(random, clip)
    return gaussian_filter(clip, random.uniform(0.2, 0.9) * (random.random() < 0.7), axes=(1, 2))


def _recorded(random: Random, clip: NDArray, interlaced: bool) -> NDArray[np.uint8]:
    noise = grain(random, clip.shape, log_uniform(random, 0.6, 8), random.uniform(0, 0.9))
    frames = to_bytes(clip + noise)
    frames = woven(frames, 0) if interlaced else frames
    return through_codec(frames, *random_codec(random, interlaced)) if random.random() < 0.65 else frames


def specks(random: Random, originals: Originals) -> Iterator[Candidates]:
    clean, remover = _scene(random, originals, 6), DirtRemover()
    clean *= random.normal(1, 0.04 * (random.random() < 0.4), (len(clean), 1, 1)).astype(np.float32)
    if random.random() < 0.3:  # a dull print
        clean = 16 + (clean - 16) * random.uniform(0.4, 0.9)
    dirty, interlaced = clean.copy(), random.random() < 0.12
    if not interlaced and random.random() > _UNDAMAGED:
        add_dirt(random, dirty)
    pictures = _recorded(random, dirty, interlaced)
    pictures = through_bwdif(pictures, 0) if interlaced else pictures
    frames = list(with_motion(Frame((each,), 1.0, 0, Fraction(0), Fraction(1)) for each in pictures))
    for centre in range(int(random.random() < 0.5), 5):
        if aligned := remover.pictures(frames, centre):
            found = find_specks(aligned, ROWS, MOST_SPECKS)
            pixels, runs, features, *_ = looked_for_elsewhere(aligned, found, slice(None))
            patch, damage = aligned.differences.mean(0), dirty[centre] - clean[centre]
            places = [pixels[first:end].T for first, end in runs]
            changes = [(patch[y, x], damage[y - MARGIN, x - MARGIN]) for y, x in places]
            gains = np.array(
                [(wrong**2 - (wrong + change) ** 2).sum() for change, wrong in changes], np.float32
            )
            yield Candidates(features, gains > 0, np.abs(gains))


def streaks(random: Random, originals: Originals) -> Iterator[Candidates]:
    interlaced = random.random() < 0.7
    clean = _scene(random, originals, 8 if interlaced else 4)
    if random.random() < 0.08:  # a cut
        clean[-len(clean) // 4 :] = _scene(random, originals, len(clean) // 4)
    worn = clean
    if random.random() > _UNDAMAGED:
        clean = gaussian_filter(clean, random.uniform(0.3, 1.5), axes=2)
        if random.random() < 0.4:
            late = random.normal(0, log_uniform(random, 0.2, 1.2), (len(clean), ROWS // 2, 1)).repeat(2, 1)
            frame, row, column = np.indices(clean.shape)
            clean = map_coordinates(clean, (frame, row, column - late), order=1, mode="nearest")
        add_dropouts(random, worn := clean.copy(), 2 if interlaced or random.random() < 0.7 else 1)
    frames, damage = (
        _recorded(random, worn, interlaced),
        woven(worn - clean, 0) if interlaced else worn - clean,
    )
    frames = np.ascontiguousarray(frames)
    for centre in range(int(random.random() < 0.7), 3):
        after = frames[centre + 1]
        spans, features = find_streaks(
            frames[centre], frames[centre - 1] if centre else after, after, 1.0, *THOROUGH
        )
        lengths, contrasts, signs = features[:, 7], features[:, 5], features[:, SIGN]
        wrong = np.array([damage[centre, y, start:end].sum() for y, start, end in spans[:, :3]])
        yield Candidates(
            features, signs * wrong > 0.5 * contrasts * lengths.clip(0, 16), contrasts**2 * lengths
        )


def gathered(kind: str, clips: int, seed: int) -> Candidates:
    originals, find = Originals(np.random.default_rng(seed)), {"dirt": specks, "dropouts": streaks}[kind]
    parts = [
        part for number in range(clips) for part in find(np.random.default_rng([seed, number]), originals)
    ]
    return Candidates(*map(np.concatenate, zip(*parts, strict=True)))
