from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from skimage import data as pictures

from benchmarks.flicker_tables import stages
from benchmarks.flicker_tables.sources import against_lanczos
from benchmarks.protocol import to_bytes
from vidup import registry
from vidup.analysis.motion import Pyramid, find_motion
from vidup.analysis.neighbours import MOTION_REACH, with_motion
from vidup.analysis.padded import block_counts, copy_into, new_padded
from vidup.features.denoise.denoiser import Denoiser
from vidup.features.denoise.merge import Merger
from vidup.plugin import Hints

SCENE = ndimage.gaussian_filter(pictures.camera() * 0.8 + 25, 0.8)
GRAVEL = ndimage.gaussian_filter(pictures.gravel().astype(float), 0.8)


def view(scene, down, across):
    return ndimage.shift(scene[40:360, 100:450], (down, across), order=3)[70:-70, 70:-70]


def noisy(planes, sigma=5):
    random = np.random.default_rng(0)
    return [to_bytes(plane + random.normal(0, sigma, plane.shape)) for plane in planes]


def as_frames(planes, gain=1.0):
    return list(with_motion(stages.as_frames(planes, gain)))


def hinted(planes):
    return list(with_motion(stages.hinted(planes)))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


PAN = [view(SCENE, 0.6 * i, -2.3 * i) for i in range(5)]


@pytest.mark.parametrize("shift", [(0, 0), (0.3, -0.5), (-3.75, 6.2), (11.4, -23.6)])
def test_motion_is_found_to_a_fraction_of_a_pixel(shift):
    pyramids = []
    for plane in noisy([view(GRAVEL, 0, 0), view(GRAVEL, *shift)]):
        pyramids.append(Pyramid(new_padded(plane.shape), plane.shape))
        copy_into(pyramids[-1].levels[0], plane)
        pyramids[-1].update()
    errors = np.hypot(*(find_motion(*pyramids)[3:-3, 4:-4] - shift).T)
    assert np.percentile(errors, 90) < 0.15


def test_merging_matches_its_definition():
    random = np.random.default_rng(0)
    current = random.normal(100, 3, (40, 50)).astype(np.float32)
    moved = current + random.normal(0, 1, current.shape) * np.linspace(2, 22, 50)
    merger = Merger(current.shape)
    merger.begin(current)
    merger.load(np.roll(moved, (2, -3), (0, 1)).astype(np.float32))
    merger.trust.fill(1)
    merger.add(np.full((*block_counts(current.shape), 2), (2, -3), np.float32), 5)

    difference = moved - current
    coarse = ndimage.convolve(difference, np.outer([1, 2, 1], [1, 2, 1]) / 16)
    bands = np.array([coarse, difference - coarse])
    powers = ndimage.uniform_filter(bands**2 / 25, (1, 8, 7))[:, 1::2].repeat(2, 1)
    noise = np.array([0.42, 1.28])[:, None, None]
    weights = np.clip(2 - powers.sum(0) / 6, 0, 1) * noise / np.maximum(2 * powers - noise, noise)
    expected = current + (bands * weights / (1 + weights)).sum(0)
    assert merger.finish()[0][8:-8, 8:-8] == pytest.approx(expected[8:-8, 8:-8], abs=1e-3)


def test_noise_halves_in_every_plane_and_the_hints_say_so():
    chromas = [view(GRAVEL, 0.3 * i, -1.15 * i)[:90, :105] for i in range(5)]
    alpha = np.zeros(PAN[0].shape, np.uint8)
    frames = [
        replace(frame, planes=(frame.luma, chroma, 255 - chroma, alpha))
        for frame, chroma in zip(hinted(noisy(PAN)), noisy(chromas), strict=True)
    ]
    result = Denoiser(None)(frames, 2)
    assert rms(result.luma - PAN[2]) < 2.5
    assert result.hints.noise == pytest.approx(rms(result.luma - PAN[2]), rel=0.15)
    assert rms(result.planes[1] - chromas[2]) < 3.5
    assert rms(255 - result.planes[2] - chromas[2]) < 3.5
    assert result.planes[3] is alpha


def test_the_other_side_of_a_cut_leaves_no_trace():
    frames = hinted(noisy([view(GRAVEL, 0, 0)] * 2 + PAN[2:]))
    across, alone = Denoiser(5)(frames, 2).luma, Denoiser(5)(frames[2:], 0).luma
    assert np.array_equal(across, alone)


@pytest.mark.parametrize("contrast", [15, 60])
def test_a_passing_object_leaves_no_ghost_and_keeps_its_contrast(contrast):
    truths = [PAN[0].copy() for _ in range(5)]
    places = [np.s_[20:32, 10 + 40 * i : 22 + 40 * i] for i in (0, 3, 1, 4, 2)]
    for truth, place in zip(truths, places, strict=True):
        truth[place] -= contrast
    error = Denoiser(5)(as_frames(noisy(truths)), 2).luma - truths[2]
    assert abs(error[places.pop(2)].mean()) < 0.2 * contrast
    assert max(abs(error[place].mean()) for place in places) < 1


def test_auto_leaves_clean_video_alone_and_fades_in():
    frames = hinted([to_bytes(plane) for plane in PAN])
    assert Denoiser(None)(frames, 2) is frames[2]

    frames, denoise, changes = as_frames(noisy(PAN, 2)), Denoiser(None), []
    for noise in np.arange(1.4, 2.8, 0.05):
        window = [replace(frame, hints=Hints(noise)) for frame in frames]
        changes.append(rms(denoise(window, 2).luma - frames[2].luma.astype(float)))
    assert changes[0] == 0
    assert abs(np.diff(changes)).max() < 0.2 * changes[-1]


def test_the_result_depends_on_the_window_alone():
    frames, used = as_frames(noisy(PAN + PAN)), Denoiser(5)
    first = used(frames, 0).luma
    kept = first.copy()
    expected = Denoiser(5)(frames[6 - MOTION_REACH : 7 + MOTION_REACH], MOTION_REACH).luma
    assert np.array_equal(used(frames, 6).luma, expected)
    assert np.array_equal(first, kept)


def test_sigma_is_in_levels_at_any_depth():
    planes = noisy(PAN)
    deep = Denoiser(5)(as_frames([plane.astype(np.uint16) * 256 for plane in planes], 1 / 256), 2).luma
    assert rms(deep / 256 - Denoiser(5)(as_frames(planes), 2).luma) < 0.05


def test_neighbours_of_another_size_or_depth_are_ignored():
    small, frame, deep = as_frames([np.zeros((4, 4), np.uint8), *noisy(PAN[:2])])
    assert Denoiser(5)([small, frame, replace(deep, gain=0.25)], 1) is frame


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (1, 70), (33, 17), (65, 131)])
def test_any_size_works(shape):
    denoise, chroma = Denoiser(5), np.full((-(-shape[0] // 2), -(-shape[1] // 4)), 128, np.uint8)
    still = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    frames = [replace(frame, planes=(still, chroma, chroma)) for frame in as_frames([still] * 3)]
    for found, given in zip(denoise(frames, 1).planes, frames[1].planes, strict=True):
        assert found == pytest.approx(given, abs=1e-3)
    assert rms(denoise(as_frames(noisy([np.full(shape, 100)] * 5)), 2).luma - 100) < 4


def test_general_ar_gains_on_a_real_clip(data):

    gain, flicker = against_lanczos(registry.create("general-ar"), "foreman", "noise5", denoise=True)
    assert gain > 2.3
    assert flicker < 0.7
