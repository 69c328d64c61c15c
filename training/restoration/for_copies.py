"""The weights that the restoring network adds for a copy of a copy. Its own weights stay as they are.

The estimate of such a source is rough, so the network is told that estimate, mistakes and all.
"""

from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from training.damaged_pictures import Random
from training.restoration import network
from training.restoration.copies import any_clip
from training.restoration.examples import frames_of
from training.restoration.network import COUNT, PATCH, Batch, random_patch
from training.restoration.originals import Originals
from training.restoration.spoiling import Clip
from vidup.analysis.traits.copying import COPYING, Copying
from vidup.analysis.traits.estimate import with_traits
from vidup.analysis.traits.refinement import with_refined_traits
from vidup.features.restore import model
from vidup.features.restore.model import Rows
from vidup.features.restore.restorer import to_undo
from vidup.picture.frames import Frame, Traits

SHARE_OF_COPIES = 0.75
OTHER_SHARPNESS = 0.15  # of the patches are asked for another than 1
# Too much deblurring looks painted, so the aim keeps a little blur.
BLUR_TO_UNDO = 0.93


def taken_for_a_copy(random: Random, originals: Originals) -> tuple[Clip, list[Frame]]:
    """A clip that is taken for a copy, rightly or not, and its frames with that estimate."""
    while True:
        clip = any_clip(random, originals, SHARE_OF_COPIES)
        if clip.real_rows[0] is None:
            frames = list(with_refined_traits(with_traits(frames_of(clip.frames, clip.real_rows))))
            if frames[len(frames) // 2].findings[COPYING].share:
                return clip, [replace(frame, starts_scene=False) for frame in frames]


def draw(examples: tuple[NDArray, NDArray], random: Random) -> Batch:
    planes, labels = examples
    patches, terms = [], []
    for index in random.integers(len(labels), size=COUNT):
        traits, copying = (
            Traits(*labels[index]["traits"].tolist()),
            Copying(*labels[index]["copying"].tolist()),
        )
        patch = random_patch(planes[index], traits, random)[0]
        sharpness = random.uniform(0, 2) if random.random() < OTHER_SHARPNESS else 1
        truth = (patch[0] + patch[-1]).numpy()
        soft = gaussian_filter(truth, (traits.softness_down, traits.softness_across))
        patch[-1] += torch.from_numpy((1 - BLUR_TO_UNDO * sharpness) * (soft - truth))
        told = to_undo(traits, sharpness)
        patches.append(patch)
        terms.append(model.all_terms(told, Rows.NONE, copying))
    stacked = torch.stack(patches)
    return Batch(
        stacked[:, :-1], stacked[:, -1], torch.zeros(COUNT, PATCH), torch.from_numpy(np.array(terms))
    )


class Network(network.Continued):
    term_units = torch.tensor([1] + [0.5] * 11)
