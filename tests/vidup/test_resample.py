import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from vidup import taps
from vidup.geometry import Axis, Geometry, Size
from vidup.picture.quantise import rescale
from vidup.resample import Resampler
from vidup.taps import Taps

sizes = st.builds(Size, st.integers(1, 90), st.integers(1, 30))
kernels = st.sampled_from([taps.BICUBIC, taps.LANCZOS, taps.AREA, taps.BILINEAR])


def noise(size, dtype=np.float32):
    return np.random.default_rng(0).uniform(0, 255, size.shape).astype(dtype)


@given(sizes, sizes, kernels)
def test_the_kernel_is_two_matrix_products(source, target, kernel):
    resample, plane = Resampler.of(Geometry(source, target), kernel), noise(source)
    expected = resample.rows.dense() @ plane @ resample.columns.dense().T
    np.testing.assert_allclose(resample(plane), expected, atol=1e-3)


@pytest.mark.parametrize("size", [Size(60, 45), Size(103, 51), Size(20, 18)])
@pytest.mark.parametrize(
    ("kernel", "pillows"), [(taps.BICUBIC, Image.BICUBIC), (taps.LANCZOS, Image.LANCZOS)]
)
def test_the_tables_agree_with_pillow_away_from_the_borders(size, kernel, pillows):
    plane = noise(Size(40, 30))
    ours = Resampler.of(Geometry(Size(40, 30), size), kernel)(plane)
    np.testing.assert_allclose(
        ours[7:-7, 8:-8], np.asarray(Image.fromarray(plane).resize(size, pillows))[7:-7, 8:-8], atol=1e-3
    )


@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 40), kernels)
def test_tables_transpose_and_compose_like_matrices(a, b, c, kernel):
    first, second = Taps.of(Axis.centred(a, b), kernel), Taps.of(Axis.centred(b, c), kernel)
    np.testing.assert_allclose(first.transposed().dense(), first.dense().T, atol=1e-9)
    np.testing.assert_allclose(first.then(second).dense(), second.dense() @ first.dense(), atol=1e-9)


@given(sizes, sizes)
def test_integer_output_is_rounded_and_clipped_and_stays_in_its_plane(source, target):
    resample, plane = Resampler.of(Geometry(source, target), taps.LANCZOS), noise(source, np.uint8)
    around = np.full((target.height + 2, target.width + 2), 7777, np.uint16)
    resample(plane, around[1:-1, 1:-1], gain=5, offset=-100, peak=1023)
    assert np.abs(around[1:-1, 1:-1] - np.clip(resample(plane) * 5 - 100, 0, 1023)).max() <= 0.501
    assert (around == 7777).sum() == around.size - target.width * target.height


def test_rescale_rounds_ties_up_and_makes_nan_black():
    values = np.array([[-3, 0.5, 1.5, 2.49, 300, np.nan] * 4], np.float32)
    assert rescale(values, np.empty(values.shape, np.uint8)).tolist() == [[0, 1, 2, 2, 255, 0] * 4]


def test_a_plane_of_the_wrong_shape_is_refused_before_the_kernel():
    with pytest.raises(ValueError, match="expected a float32"):
        Resampler.of(Geometry(Size(8, 8), Size(9, 9)), taps.BICUBIC)(noise(Size(4, 4)))
