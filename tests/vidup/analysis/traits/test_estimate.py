import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from scipy.fft import dctn
from skimage import data as pictures

from benchmarks import protocol
from benchmarks.flicker_tables.stages import as_frames, hinted
from benchmarks.protocol import to_bytes
from vidup.analysis.traits.estimate import TRAITS_REACH, estimate_hints, with_traits
from vidup.analysis.traits.grain import read_grain
from vidup.analysis.traits.spectra import block_spectra
from vidup.plugin import Hints

CAMERA = pictures.camera()


def pan(picture, count):
    return [picture[i : i + 288, 2 * i : 2 * i + 384] for i in range(count)]


def noisy(planes, sigma):
    random = np.random.default_rng(1)
    return [to_bytes(plane + random.normal(0, sigma, plane.shape)) for plane in planes]


def noise_of(frames):
    return np.array([frame.hints.noise for frame in frames])


def test_spectra_are_the_squeezed_dct_of_the_blocks():
    plane = np.random.default_rng(0).integers(20, 230, (40, 62), np.uint8)
    spectra = block_spectra(plane, 1.0, 2)
    blocks = plane[10:34, 10:58].reshape(3, 8, 6, 8).swapaxes(1, 2).reshape(18, 8, 8)
    expected = 2.4 - 3 / (abs(dctn(blocks.astype(float), axes=(1, 2), norm="ortho")) + 0.25) ** 0.25
    expected[:, 0, 0] = 0
    assert spectra.magnitudes.swapaxes(1, 2).reshape(-1, 8, 8)[:18] == pytest.approx(expected, abs=1e-3)
    assert spectra.means == pytest.approx(blocks.mean((1, 2)), abs=1e-3)
    assert spectra.usable.sum() == 18


@pytest.mark.parametrize("sigma", [2, 5, 10, 20])
def test_noise_is_measured(sigma):
    planes = noisy([protocol.shrink(CAMERA, 1.5)] * 2, sigma)
    hints = next(with_traits(as_frames(planes))).hints
    assert hints.noise == pytest.approx(sigma, rel=0.15)
    assert hints.compression == 0
    # A still keeps light grain.
    assert estimate_hints(planes[0]).noise == pytest.approx(0 if sigma == 2 else sigma, rel=0.15)
    assert next(with_traits(as_frames(planes[:1]))).hints == estimate_hints(planes[0])


def test_black_bars_and_clipped_highlights_are_ignored():
    (plane,) = noisy([protocol.shrink(CAMERA, 1.5)], 5)
    plane[:75], plane[-75:], plane[75:-75, :100] = 16, 16, 255
    plane[75:-75, 100:160] = noisy([np.full((191, 60), 258)], 5)[0]
    assert estimate_hints(plane).noise == pytest.approx(5, rel=0.15)


def test_depth_type_and_padding_make_no_difference():
    (plane,) = noisy([CAMERA], 5)
    padded = np.pad(plane.astype(np.uint16) * 4, ((0, 0), (0, 7)))[:, :-7]
    assert estimate_hints(padded, 0.25) == estimate_hints(plane.astype(np.float32)) == estimate_hints(plane)


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (21, 500), (22, 22), (64, 64)])
def test_tiny_and_flat_pictures_are_clean(shape):
    assert [frame.hints for frame in hinted([np.full(shape, 90, np.uint8)] * 3)] == [Hints()] * 3


def test_jpeg_is_seen_in_one_picture():
    clean, file = protocol.shrink(CAMERA, 1.5), io.BytesIO()
    Image.fromarray(clean).save(file, "JPEG", quality=60)
    coded = np.array(Image.open(file))
    assert estimate_hints(clean) == Hints()
    assert estimate_hints(coded).compression == pytest.approx((coded - clean.astype(float)).std(), rel=0.4)


def test_compression_is_steady_across_frame_types():
    frames = hinted(protocol.degrade(pan(CAMERA, 16), 1.5, "crf26"))
    compression = np.array([frame.hints.compression for frame in frames])
    assert compression.min() > 1.5
    assert abs(np.diff(compression)).max() < 0.05 * compression.mean()


def test_grain_is_what_motion_does_not_explain():
    random, (first, second) = np.random.default_rng(0), pan(CAMERA, 2)
    coarse = ndimage.gaussian_filter(random.normal(size=(2, *first.shape)), (0, 0.8, 0.8))
    grainy = to_bytes([first, second] + 4 * coarse / coarse.std())
    assert read_grain(second, first, 1.0) == 0
    assert read_grain(grainy[1], grainy[0], 1.0) == pytest.approx(4, rel=0.25)
    assert read_grain(*pan(pictures.gravel(), 13)[::12], 1.0) is None


def test_noise_is_still_seen_after_coding():
    coded = protocol.degrade(noisy(protocol.degrade(pan(CAMERA, 12), 1.5, "clean"), 6), 1, "crf22")
    assert noise_of(hinted(coded)).mean() > max(2.5, np.mean([estimate_hints(p).noise for p in coded]))


def test_noise_is_right_from_the_first_frame_and_steadier_than_single_readings():
    planes = noisy(protocol.degrade(pan(CAMERA, 8), 1.5, "clean"), 5)
    steadied, single = noise_of(hinted(planes)), [estimate_hints(plane).noise for plane in planes]
    assert steadied == pytest.approx(5, rel=0.1)
    assert abs(np.diff(steadied)).max() < abs(np.diff(single)).max() / 3


@pytest.mark.parametrize(("second", "sigma"), [(CAMERA[::-1], 3.5), (CAMERA, 9)], ids=["cut", "same view"])
def test_noise_does_not_cross_a_cut(second, sigma):
    before = noisy(protocol.degrade(pan(CAMERA, 6), 1.5, "clean"), 2)
    after = noisy(protocol.degrade(pan(second, 12)[6:], 1.5, "clean"), sigma)
    assert list(noise_of(hinted(before + after))) == [*noise_of(hinted(before)), *noise_of(hinted(after))]


def test_hints_depend_only_on_the_declared_context():
    planes = protocol.degrade(noisy(protocol.degrade(pan(CAMERA, 24), 1.5, "clean"), 6), 1, "crf22")
    planes[16:] = [plane[:100, :120] for plane in planes[16:]]
    whole = hinted(planes)
    for index, frame in enumerate(whole):
        start = max(index - TRAITS_REACH, 0)
        assert hinted(planes[start : index + TRAITS_REACH + 1])[index - start].hints == frame.hints


def test_it_streams():
    frames = iter(as_frames([CAMERA] * 20))
    assert next(with_traits(frames)).index == 0
    assert next(frames).index == TRAITS_REACH + 2


@pytest.mark.parametrize("name", protocol.CLIPS)
def test_real_clips_are_told_apart(data, name):
    truths = protocol.clip(name, 8)
    clean, coded, grainy = (hinted(protocol.degrade(truths, 1.5, c)) for c in ("clean", "crf23", "noise5"))
    assert max(max(frame.hints.noise, frame.hints.compression) for frame in clean) < 0.5
    assert min(frame.hints.compression for frame in coded) > 2.5
    assert noise_of(grainy) == pytest.approx(5, rel=0.1)


def test_fur_is_not_noise(data):
    assert estimate_hints(protocol.shrink(protocol.classic("baboon"), 1.5)).noise < 1.5


def test_a_small_thing_that_crosses_a_plain_ground_makes_no_cuts():
    planes = np.full((4, 160, 240), 40, np.uint8)
    for number, plane in enumerate(planes):
        plane[30 + 9 * number :][:2, 100:130] = 230
    assert [frame.starts_scene for frame in with_traits(as_frames(planes))] == [True, False, False, False]
