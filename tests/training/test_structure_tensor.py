import numpy as np

from tests.filters.whole_factor import texture
from training import structure_tensor as training
from vidup_filters.structure_tensor.interpolation import FIRST


def test_the_symmetries_leave_the_papers_free_weights():
    # No direction: 3. Along the axes: 4, shared by two kernels. Oblique: 8, shared by four.
    assert training.free_weights(FIRST).shape[1] == 3 + 4 + 8


def test_the_fit_finds_symmetric_weights_that_made_the_data():
    random = np.random.default_rng(0)
    free = training.free_weights(FIRST)
    weights = (free @ random.uniform(size=free.shape[1])).reshape(7, 8)
    weights /= 2 * weights.sum(1, keepdims=True)
    pairs = random.normal(size=(7, 50, 8))
    samples = np.concatenate([pairs, pairs @ weights[..., None]], axis=2)
    np.testing.assert_allclose(training.solve(FIRST, samples.swapaxes(1, 2) @ samples), weights.T, atol=1e-9)


def test_fitted_kernels_keep_a_flat_picture_flat():
    weights = training.fit([texture((training.CROP, training.CROP)).astype(np.uint8)], "antialiased", 0)
    np.testing.assert_allclose(np.add.reduceat(weights, [0, 13, 21]), 0.5, atol=1e-6)
