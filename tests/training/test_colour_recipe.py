"""What training runs is what the stage runs."""

from dataclasses import replace

import numpy as np
import pytest

from tests.vidup.features.colour.tapes import mended, pan
from tests.vidup.features.restore.scenes import rms
from training.colour.examples import Example
from training.colour.spoiling import spoiled
from training.restoration.originals import COLUMNS, ROWS
from vidup.analysis.neighbours import in_scene
from vidup.features.colour import traits as colour_traits
from vidup.features.colour import weights
from vidup.features.colour.restorer import ColourRestorer
from vidup.picture.frames import ColourTraits

torch = pytest.importorskip("torch")

from training.colour import network, traits  # noqa: E402

TOLD = ColourTraits(3, 1, 1.5, -1, 2)


def example_and_frames(seed):
    clip = np.pad(pan(5, ROWS), [(0, 0)] * 3 + [(0, COLUMNS - 208)], "reflect")
    clip = np.float32(clip.swapaxes(0, 1) - np.reshape([0, 128, 128], (3, 1, 1, 1)))
    given, damage = spoiled(np.random.default_rng(seed), clip, interlaced=False)
    frames = [
        replace(found, planes=frame.planes, siting=frame.siting, colour_traits=TOLD)
        for frame, found in zip(given, mended(given), strict=True)
    ]
    frame, around = frames[2], in_scene(frames, 2)
    others = {step: each.planes[1:] for step, each in around.items()}, {n: frame.motion[n] for n in around}
    facts = frame.siting, None, frame.traits, frame.luma
    return Example(frame.planes, *facts, *others, clip[1:, 2], damage), frames


@pytest.mark.parametrize("seed", [0, 4])
def test_the_stage_runs_the_network_that_was_trained(seed, monkeypatch):
    torch.manual_seed(0)
    learner, (example, frames) = network.Network(), example_and_frames(seed)
    learner.layers[-1].data *= 20
    monkeypatch.setattr(weights, "load", learner.arrays)
    monkeypatch.setattr(weights, "_plain_layers", weights._plain_layers.__wrapped__)
    lesson = network.lesson(example, TOLD)
    expected = learner(network.Batch(*(torch.from_numpy(part).float()[None] for part in lesson)))[0].detach()
    error = np.array(ColourRestorer()(frames, 2).planes[1:]) - 128 - expected.numpy()
    assert rms(error[:, 24:-24, 32:-32]) < 0.03 * rms(expected.numpy() - example.truth)


def test_the_meter_runs_the_layers_that_were_trained(monkeypatch):
    learner, features = traits.Network(), traits.features_of(example_and_frames(0)[0])
    monkeypatch.setattr(colour_traits, "_weights", learner.arrays)
    expected = learner(traits.Batch(torch.from_numpy(features)[None], None))[0].detach().numpy()
    assert colour_traits.outputs(features) == pytest.approx(expected, abs=1e-4)
