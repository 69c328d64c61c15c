"""The compiled network against plain numpy."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.flicker_tables.stages import as_frames
from tests.vidup.features.restore.scenes import noisy, pan, rms
from vidup.analysis.neighbours import in_scene, with_motion
from vidup.analysis.padded import MARGIN
from vidup.features.crisp import model
from vidup.features.crisp.model import APRON, FAR
from vidup.features.crisp.redrawer import WEIGHTS, Redrawer
from vidup.features.restore.neighbours import Aligner
from vidup.features.restore.restorer import UNRESTORED
from vidup.network.layers import rounded_for_chains


def window_of(shape):
    """Three frames, and the planes of the middle one in the order of training, with a margin."""
    part = np.s_[:, 40 : 40 + shape[0], 60 : 60 + shape[1]]
    frames = list(with_motion(as_frames(noisy(pan(3, 0.6), 1)[part].copy())))
    unrestored, aligner = noisy(pan(3, 0.9), 3)[part][1], Aligner(shape, model.STEPS)
    aligner(frames[1], in_scene(frames, 1))
    here = aligner.current
    padded = np.pad(
        unrestored, [(MARGIN, has - MARGIN - n) for has, n in zip(here.shape, shape, strict=True)], "edge"
    )
    planes = np.array([here, padded - here, *aligner.differences, np.abs(aligner.unmoved - here).mean(0)])
    frames[1] = frames[1].with_finding(UNRESTORED, unrestored)
    return frames, planes


def plain_correction(planes, shape):
    """As `model` states it."""
    rows, columns = (-(-side // 4) * 4 + 2 * APRON + 2 for side in shape)

    def at(plane, down=0, across=0):
        return planes[plane, MARGIN - APRON + down :, MARGIN - APRON + across :][:rows, :columns]

    around = {step: at(0, *step) - at(0) for step in model.AROUND}
    far = np.mean([at(0, down, across) for down in (-FAR, FAR) for across in (-FAR, FAR)], 0) - at(0)
    seen = np.dstack([around[0, 1], around[1, 0], far, at(1), at(2), at(3), at(4)])
    features = np.dstack([model.GAIN * seen / (1 + np.abs(seen) / model.KNEE), at(0) / 2 - 64])
    features, waiting, index = np.floor(features + 0.5).clip(-127, 127), [], 0
    with np.load(WEIGHTS) as file:
        weights = dict(file)
    for size, stack in enumerate(model.STACKS):
        if size in (1, 2):
            waiting.append(features)
            features = np.dstack([features[down::2, across::2] for down in (0, 1) for across in (0, 1)])
        elif size:
            cells = features.reshape(*features.shape[:2], 2, 2, -1).swapaxes(1, 2)
            doubled, kept = cells.reshape(2 * len(cells), -1, cells.shape[-1]), waiting.pop()
            lost = (len(kept) - len(doubled)) // 2
            features = np.dstack([kept[lost:-lost, lost:-lost], doubled])
        for layer in stack:
            side, (whole, gain) = layer.side, rounded_for_chains(weights[f"weights{index}"], layer.chains)
            view = sliding_window_view(features, (side, side), axis=(0, 1)).transpose(0, 1, 3, 4, 2)
            features = view.reshape(*view.shape[:2], -1) @ whole.T * gain + weights[f"bias{index}"]
            index += 1
            features = np.rint(features).clip(0, 255) if index < len(model.SHAPES) else features
    busy = np.abs([far, *(each for step, each in around.items() if 0 in step)]).sum(0)
    others = far, at(1), (at(2) + at(3)) / 2, model.MOST_BUSY * busy / (busy + model.HALF_BUSY)
    differences = np.dstack([*around.values(), *others])[APRON:-APRON, APRON:-APRON]
    return (features * differences).sum(2)[: shape[0], : shape[1]]


@pytest.mark.parametrize("shape", [(62, 83), (41, 64), (48, 1), (2, 35)])
def test_the_redrawing_kernel_matches_the_model(shape):
    frames, planes = window_of(shape)
    expected = plain_correction(planes, shape)
    made = Redrawer(0.5)(frames, 1).luma - frames[1].luma
    assert rms(2 * made - expected) < 0.02 + 0.04 * rms(expected)
    assert rms(expected) > 0.3


def test_a_deep_frame_is_redrawn_alike_and_keeps_its_scale():
    frames, _ = window_of((40, 50))
    deep = [replace(frame, planes=(4 * frame.luma.astype(np.uint16),), gain=0.25) for frame in frames]
    deep[1] = deep[1].with_finding(UNRESTORED, 4 * frames[1].found(UNRESTORED).astype(np.uint16))
    assert Redrawer(1)(deep, 1).luma == pytest.approx(4 * Redrawer(1)(frames, 1).luma, abs=0.01)


@pytest.mark.parametrize("level", [0, 16, 128, 255])
def test_a_flat_picture_is_not_changed_at_all(level):
    frames = list(with_motion(as_frames(np.full((3, 30, 45), level, np.uint8))))
    assert (Redrawer(1)(frames, 1).luma == level).all()


def test_a_frame_does_not_depend_on_those_that_its_worker_had_before():
    planes = (pan(3, 0.6) * np.array([0.8, 0.9, 1])[:, None, None]).astype(np.uint8)  # a fade
    frames, redraw = list(with_motion(as_frames(planes))), Redrawer(1)
    first, again = (redraw(frames, 1).luma for _ in range(2))
    assert np.array_equal(first, again)
