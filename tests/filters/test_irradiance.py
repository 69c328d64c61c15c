import itertools

import numpy as np
import pytest

from benchmarks.paper_tables import set14
from benchmarks.paper_tables.irradiance import lena_psnr
from tests.filters.whole_factor import one_step, texture
from vidup import UsageError
from vidup.geometry import Geometry, Size
from vidup.plugin import Hints
from vidup_filters.irradiance import Irradiance
from vidup_filters.irradiance.descent import STIFFNESS, TIE


def energy(picture):
    """Equation 4, over the whole picture."""
    orders = ((0, 3), (1, 2), (2, 1), (3, 0))
    return sum(np.abs(np.diff(np.diff(picture, y, axis=0), x, axis=1)).sum() for y, x in orders)


def block_means(picture, factor):
    return picture.reshape(len(picture) // factor, factor, -1, factor).mean((1, 3), dtype=float)


def plain_descent(start, source, steps, visits, threshold=None):
    factor, picture = len(start) // len(source), np.pad(start.astype(float), 3, "symmetric")
    for alpha, row, first, matrices in itertools.product(steps, range(len(source)), range(3), visits):
        for column in range(first, source.shape[1], 3):
            around = picture[row * factor :, column * factor :][: factor + 6, : factor + 6]
            least, best = np.inf, around
            for matrix in [0 * matrices[0], *matrices]:
                tried = around + alpha * np.pad(matrix, 3)
                drift = abs(tried[3:-3, 3:-3].mean() - source[row, column])
                cost = energy(tried) + (
                    0 if threshold is None else STIFFNESS * max(drift - threshold, 0) ** 2
                )
                if cost < least - TIE:
                    least, best = cost, tried
            around[:] = best
    return picture[3:-3, 3:-3]


def rises(factor, pixels):
    """A visit's matrices: 3 at one of these pixels, zero in sum, and their negatives."""
    matrices = [np.where(np.arange(factor**2) == pixel, 3, -3 / (factor**2 - 1)) for pixel in pixels]
    return np.reshape([*matrices, *np.negative(matrices)], (8, factor, factor))


STRICT = {
    2: [rises(2, range(4))],
    3: [rises(3, pixels) for pixels in ([0, 1, 2, 3], [4, 5, 6, 7], [8, 0, 1, 2])],
}


@pytest.mark.parametrize(
    ("shape", "factor"), [((1, 1), 2), ((2, 3), 2), ((7, 8), 2), ((2, 53), 2), ((4, 5), 3)]
)
def test_sweeps_match_the_plain_greedy_search(shape, factor):
    plane = texture(shape)
    start = np.kron(plane, np.ones((factor, factor)))
    ours = one_step(Irradiance(start="split", sweeps=3, first_step=4, last_step=1), plane, factor=factor)
    np.testing.assert_allclose(ours, plain_descent(start, plane, [4, 2, 1], STRICT[factor]), atol=1e-3)


def test_soft_sweeps_match_the_plain_greedy_search():
    plane = texture((5, 7))
    amounts = np.array([0.5, 1, 2, 4, -0.5, -1, -2, -4])[:, None, None]
    visits = [amounts * pixel for pixel in np.eye(4).reshape(4, 2, 2)]
    method = Irradiance(start="split", sweeps=2, first_step=2, last_step=1, soft=True, threshold=1.1)
    expected = plain_descent(np.kron(plane, np.ones((2, 2))), plane, [2, 1], visits, 1.1)
    np.testing.assert_allclose(one_step(method, plane), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("factor", "start"), [(2, "split"), *((factor, "lanczos") for factor in range(2, 9))]
)
def test_every_block_keeps_its_mean(factor, start):
    plane = np.random.default_rng(0).uniform(0, 255, (9, 13)).astype(np.float32)
    enlarge = Irradiance(start=start).prepare(Geometry(Size(13, 9), Size(13 * factor, 9 * factor)))
    picture = enlarge(plane, Hints(noise=5))
    np.testing.assert_allclose(block_means(picture, factor), plane, atol=1e-3)
    assert np.abs(picture - np.kron(plane, np.ones((factor, factor)))).mean() > 2


@pytest.mark.parametrize("start", ["split", "lanczos"])
def test_more_sweeps_lower_the_energy(start):
    energies = [energy(one_step(Irradiance(start=start, sweeps=n), texture((24, 24)))) for n in (0, 2, 8)]
    assert energies[0] > energies[1] > energies[2]


def test_it_stops_once_few_blocks_move():
    plane, steady = texture((12, 12)), {"start": "split", "first_step": 1, "last_step": 1}
    stopped = one_step(Irradiance(sweeps=30, settled=0.9, **steady), plane)
    after = [one_step(Irradiance(sweeps=n, **steady), plane) for n in (*range(1, 8), 30)]
    assert any(np.array_equal(stopped, picture) for picture in after[:-1])
    assert not np.array_equal(stopped, after[-1])


@pytest.mark.parametrize("gamma", [1.8, 2.2])
def test_linear_light_keeps_the_light_of_every_block(gamma):
    plane = np.random.default_rng(0).choice([0, 1, 60, 255], (9, 13)).astype(np.float32)
    picture = one_step(Irradiance(linear_light=True, gamma=gamma), plane)
    np.testing.assert_allclose(block_means(picture**gamma, 2) ** (1 / gamma), plane, atol=1e-2)
    assert np.abs(block_means(picture, 2) - plane).max() > 1


def test_the_soft_threshold_follows_the_hints_unless_it_is_set():
    plane = np.random.default_rng(0).normal(128, 6, (16, 16)).astype(np.float32)

    def drift(method, hints):
        return np.abs(block_means(one_step(method, plane, hints), 2) - plane).max()

    assert drift(Irradiance(soft=True), Hints()) < 0.6
    assert 1.5 < drift(Irradiance(soft=True), Hints(noise=4)) < 2.6
    assert drift(Irradiance(soft=True, threshold=0), Hints(noise=4)) < 0.6


def test_noise_is_softened_only_on_request():
    grain = np.random.default_rng(0).normal(128, 5, (16, 16)).astype(np.float32)
    kept, softened = (one_step(Irradiance(noise=noise), grain, Hints(noise=5)) for noise in (0, "auto"))
    assert softened.std() < 0.6 * kept.std()
    np.testing.assert_array_equal(one_step(Irradiance(noise=5), grain), softened)


def test_soft_and_linear_light_exclude_each_other():
    with pytest.raises(UsageError, match="not both"):
        Irradiance(soft=True, linear_light=True)


def test_it_reaches_the_papers_figure_on_lena(data):
    assert lena_psnr(Irradiance()) >= 35.2


def test_its_gain_on_set14(data):
    assert set14.gains(Irradiance(), 1.5).mean() >= 1.41  # measured: 1.417, and 1.401 with sweeps=0
