import numpy as np
import pytest
from scipy import ndimage

from benchmarks.protocol import size_of
from tests.filters.whole_factor import texture
from vidup_filters.softening import NOISE_FLOOR, Softener


def blurred(plane, taps):
    return ndimage.correlate(plane, np.outer(taps, taps) / sum(taps) ** 2, mode="reflect")


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (20, 37)])
def test_it_matches_a_local_wiener_filter(shape):
    plane = texture(shape)
    detail = plane - blurred(plane, [1, 2, 1])
    power = blurred(detail**2, [1, 2, 3, 4, 3, 2, 1]) + 1e-9
    expected = plane - detail * np.minimum(NOISE_FLOOR * 8**2 / power, 1)
    np.testing.assert_allclose(Softener(size_of(plane))(plane, 8), expected, atol=1e-3)
    np.testing.assert_array_equal(plane, texture(shape))


def test_a_clean_source_is_left_alone():
    plane = texture((8, 8))
    np.testing.assert_array_equal(Softener(size_of(plane))(plane, 0), plane)
