import numpy as np
import pytest

import vidup
from vidup.plugin import Hints

PICTURE = np.random.default_rng(0).uniform(0.35, 0.65, (12, 16))


@pytest.mark.parametrize(
    ("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1), (np.float64, 255)]
)
def test_every_type_gives_the_same_picture_back_in_that_type(dtype, white):
    expected = vidup.upscale(PICTURE, size=(24, 20), method="edge-cls", hints=Hints())
    result = vidup.upscale((PICTURE * white).astype(dtype), size=(24, 20), method="edge-cls", hints=Hints())
    assert (result.dtype, result.shape) == (dtype, (20, 24))
    np.testing.assert_allclose(result / white, expected, atol=0.012)


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_with_bicubic_the_channels_do_not_mix(channels):
    picture = np.dstack([np.roll(PICTURE, shift, 0) for shift in range(channels)])
    expected = np.dstack(
        [vidup.upscale(plane, scale=2, method="bicubic") for plane in np.moveaxis(picture, 2, 0)]
    )
    np.testing.assert_allclose(vidup.upscale(picture, scale=2, method="bicubic"), expected, atol=1e-5)


def test_ten_bits_in_uint16_are_clipped_at_their_peak():
    edge = np.repeat(np.array([[0, 1023]], np.uint16), 4, axis=1)
    assert vidup.upscale(edge, scale=3, method="lanczos", peak=1023).max() == 1023


def test_floats_do_not_overshoot():
    board = np.indices((12, 12)).sum(axis=0) % 2 * 1.0
    result = vidup.upscale(board, method="edge-cls")
    assert (result.min(), result.max()) == (0, 1)


def test_options_reach_the_method():
    assert not np.allclose(
        vidup.upscale(PICTURE, method="lanczos", lobes=2), vidup.upscale(PICTURE, method="lanczos")
    )


@pytest.mark.parametrize(
    "picture",
    [np.zeros(4), np.zeros((0, 4)), np.zeros((4, 4, 2)), np.zeros((4, 4), int), np.full((4, 4), np.nan)],
)
def test_what_is_no_picture_is_refused(picture):
    with pytest.raises(vidup.UsageError, match="picture"):
        vidup.upscale(picture, method="bicubic")
