"""The compiled networks against plain numpy."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from scipy.special import softmax

from benchmarks.flicker_tables.stages import as_frames
from tests.vidup.features.restore.scenes import noisy, pan, rms
from training.restoration.examples import network_planes
from vidup.analysis.neighbours import in_scene, with_motion
from vidup.analysis.traits import patches, refinement
from vidup.analysis.traits.blocks import read_blocks
from vidup.analysis.traits.copying import Copying
from vidup.features.restore import model, weights
from vidup.features.restore.forward import Buffers, Pictures, forward
from vidup.features.restore.model import RADIUS, Rows
from vidup.features.restore.neighbours import Aligner
from vidup.picture.frames import Traits

COPY = Copying(0.75, 0.2, 0.5)  # in part


def convolved(features, kernels, bias):
    view = sliding_window_view(features, (3, 3), axis=(0, 1)).transpose(0, 1, 3, 4, 2)
    return view.reshape(*view.shape[:2], -1) @ kernels.T + bias


def plain_correction(planes, told, rows, real_rows):
    """As `model` states it, with no weight rounded."""
    terms = model.all_terms(told, rows, COPY)
    mixed = {name: np.tensordot(terms, each, 1) for name, each in weights.load().items()}
    frame, differences = planes[0], np.moveaxis(planes[1:], 0, 2)
    gradients = np.dstack([np.diff(frame, axis=1)[1:-1, 1:], np.diff(frame, axis=0)[1:, 1:-1]])
    features = np.clip(
        np.floor(np.dstack([gradients, differences[1:-1, 1:-1]]) * model.INPUT_GAINS + 0.5), -127, 127
    )
    last = len(model.WIDTHS)
    for index in range(last + 1):
        features = convolved(features, mixed[f"weights{index}"], mixed[f"bias{index}"])
        if index == 0 and rows is not Rows.NONE:
            is_made_up = (np.arange(len(features)) + 2 - RADIUS - real_rows) % 2
            features += (1 - 2 * is_made_up)[:, None, None] * mixed["row_bias"]
        features = np.clip(np.rint(features), 0, 255) if index < last else features
    inner = np.s_[last + 2 : -last - 2, last + 2 : -last - 2]
    cleaning = (features[..., :6] * differences[inner]).sum(2) + features[..., 6]
    deblurring = signal.convolve2d(
        frame[inner] + cleaning, np.tensordot(mixed["filter"], model.filter_basis(), 1), "valid"
    )
    return (cleaning + features[..., 7])[3:-3, 3:-3] + deblurring


@pytest.mark.parametrize(
    ("shape", "rows", "real_rows"),
    [
        ((60, 83), Rows.NONE, 0),
        ((41, 64), Rows.ALTERNATING, 1),
        ((40, 33), Rows.SAME, 0),
        ((1, 1), Rows.NONE, 0),
    ],
)
def test_the_restoring_kernel_matches_the_model(shape, rows, real_rows):
    frames = list(with_motion(as_frames(noisy(pan(5), 4)[:, 40 : 40 + shape[0], 80 : 80 + shape[1]].copy())))
    aligner, told, out = Aligner(shape), Traits(4, 2, 0.6, 0.4, 0.2), np.empty(shape, np.float32)
    aligner(frames[2], in_scene(frames, 2))
    pictures = Pictures(
        aligner.current, aligner.unmoved, aligner.differences, real_rows, rows is Rows.ALTERNATING
    )
    added = forward(pictures, weights.layers_for(told, rows, COPY), Buffers.of(shape[1]), 0.5, 2.0, out)
    assert added == pytest.approx(np.mean(out - 2.0 * frames[2].luma), abs=1e-4)
    expected = plain_correction(network_planes(aligner, rows, real_rows), told, rows, real_rows)
    assert rms(out - 2.0 * frames[2].luma - expected) < 0.35 + 0.06 * rms(expected)


@pytest.mark.parametrize("path", [refinement.WEIGHTS, refinement.FOR_COPIES], ids=["direct", "copies"])
def test_the_estimating_kernel_matches_plain_layers(path):
    (plane,) = noisy(pan(1, 0.6), 3)
    sample, reading = patches.sample_patches(plane, 1.0, 1), refinement.inputs_from(read_blocks(plane, 1.0))
    with np.load(path) as file:
        layers = [(file[f"weights{index}"], file[f"bias{index}"]) for index in range(8)]
    means = []
    for features in sample.channels:
        for layer in layers[:3]:
            features = np.clip(convolved(features, *layer), 0, 255)
        means.append(features.mean((0, 1)))

    def dense(index, inputs):
        return inputs @ layers[index][0].T + layers[index][1]

    described = dense(4, dense(3, np.column_stack([np.log1p(means), sample.contrasts]) - 2).clip(0)).clip(0)
    views = softmax(dense(5, described), 0).T @ described
    expected = dense(7, dense(6, np.append(views, reading)).clip(0))
    expected[:2] += reading[:2]
    assert refinement.Network(path)(sample, reading) == pytest.approx(expected, abs=0.08, rel=0.02)


def test_each_region_gives_its_strongest_corner_and_not_a_bar():
    plane = np.full((200, 300), 100, np.uint8)
    plane[:12], plane[22:26, 22:26] = 16, 140
    top, left = patches._strongest_edges(plane, 23, 35)[0] * 8 + 2
    assert top <= 22 < top + patches.SIDE and left <= 22 < left + patches.SIDE
