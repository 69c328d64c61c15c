import numpy as np
import pytest
from PIL import Image
from pytest import approx
from scipy import ndimage

from benchmarks.flicker_tables.stages import hinted
from benchmarks.protocol import to_bytes
from tests.vidup.features.restore.scenes import analysed, noisy, pan
from vidup.analysis.traits.estimate import READING
from vidup.analysis.traits.refinement import REFINEMENT_REACH, with_refined_traits
from vidup.media.simulate import through_codec
from vidup.picture.frames import Traits
from vidup.plugin import Hints


def traits(planes):
    return analysed(planes)[len(planes) // 2].traits


@pytest.mark.parametrize(("down", "across"), [(0, 0), (0.6, 0.6), (0.4, 1.2)])
def test_softness_is_found_for_each_axis(down, across):
    found = traits(noisy(pan(softness=(down, across)), 2))
    assert (found.softness_down, found.softness_across) == approx((down, across), abs=0.2)
    assert (found.noise, found.halo) == approx((2, 0), abs=0.6)


def test_halo_is_found():
    planes = pan().astype(float)
    assert traits(to_bytes(2 * planes - ndimage.gaussian_filter(planes, (0, 1, 1)))).halo == approx(
        1, abs=0.4
    )


def streaked(sigma):
    """With a tape's coarse noise, which block spectra take for picture."""
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(8, 192, 224)), (0, 0.5, 1.2))
    return to_bytes(pan(softness=(0.4, 1.0)) + sigma * noise / noise.std())


def test_it_corrects_the_first_estimate_and_the_hints_follow():
    first, refined = hinted(streaked(4))[4], analysed(streaked(4))[4]
    assert first.traits.noise < 2 and refined.traits.noise == approx(4, rel=0.25)
    for frame in first, refined:
        assert frame.hints == Hints(frame.traits.noise, frame.traits.compression)


def test_it_goes_on_from_the_first_reading():
    frames = hinted(noisy(pan(softness=0.5), 3))
    readings = [each.found(READING) for each in hinted(noisy(pan(softness=0.5), 9))]
    misled = [frame.with_finding(READING, reading) for frame, reading in zip(frames, readings, strict=True)]
    rightly, wrongly = (next(with_refined_traits(each[:1])).traits for each in (frames, misled))
    assert wrongly.noise > 1.3 * rightly.noise


@pytest.mark.parametrize(
    "frames", [[0], [0, 0, 0, 1, 1, 1, 2, 2], [0, 1] + [2] * 10], ids=["a still", "held frames", "a freeze"]
)
def test_noise_is_found_in_pictures_that_repeat_it(frames):
    assert traits(streaked(4)[frames]).noise == approx(4, rel=0.3)


def plaster(step, count=5):
    """A fine texture that moves across by `step` pixels a frame."""
    spectrum = np.fft.fft2(ndimage.gaussian_filter(np.random.default_rng(1).normal(0, 10, (96, 128)), 0.5))
    return 128 + np.fft.ifft2([ndimage.fourier_shift(spectrum, (0, step * n)) for n in range(count)]).real


@pytest.mark.parametrize(("step", "noise", "most"), [(0, 0, 0.1), (9, 0, 0.1), (1.5, 0, 2), (0, 1, 1.7)])
def test_a_texture_that_lasts_is_not_noise(step, noise, most):
    planes = noisy(plaster(step), noise)
    assert traits(planes[:1]).noise > 4 and traits(planes).noise < most


def test_a_texture_that_lasts_leaves_room_for_the_noise_that_a_codec_holds_still():
    frames = [frame.with_traits(Traits(compression=3)) for frame in hinted(to_bytes(plaster(0)))]
    assert next(with_refined_traits(frames)).traits.noise == 3


def test_a_picture_too_small_for_patches_keeps_the_first_estimate():
    planes = noisy(pan()[:, :36], 8)
    assert traits(planes) == approx(hinted(planes)[4].traits, abs=0.1) and traits(planes).noise > 6


def test_the_estimates_survive_cropping_and_rescaling_after_coding():
    soft = pan(softness=0.6)
    coded = through_codec(soft, "mpeg2video", {"qmin": "8", "qmax": "8"})
    whole, cropped = traits(coded), traits(coded[:, 2:, 3:])
    rescaled = traits(
        np.array([Image.fromarray(plane).resize((250, 192), Image.Resampling.BICUBIC) for plane in coded])
    )
    assert whole.compression == approx(np.std(coded - soft.astype(float)), rel=0.35)
    for other in cropped, rescaled:
        assert other.compression == approx(whole.compression, rel=0.3)
        assert other.softness_down == approx(whole.softness_down, abs=0.12)


def test_compression_that_the_grid_proves_is_never_read_as_none():
    frames = [frame.with_traits(Traits(compression=3)) for frame in hinted(pan())]
    assert traits(pan()).compression == 0 and next(with_refined_traits(frames)).traits.compression > 1


def test_they_are_steady_in_a_scene_and_change_at_once_at_a_cut():
    planes = noisy(np.concatenate([pan(14, 0.7), 255 - pan(14)[:, ::-1]]), 2)
    softness = np.array([frame.traits.softness_across for frame in analysed(planes)])
    assert np.abs(np.diff(softness[:14])).max() < 0.01
    assert softness[13] - softness[14] > 0.4


def test_they_depend_only_on_the_declared_context():
    frames = hinted(noisy(pan(2 * REFINEMENT_REACH + 5, 0.5, (1, 2)), 3))
    whole, part = (list(with_refined_traits(each)) for each in (frames, frames[2:-2]))
    assert whole[REFINEMENT_REACH + 2].traits == part[REFINEMENT_REACH].traits
