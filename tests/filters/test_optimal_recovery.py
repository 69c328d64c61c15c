import itertools

import numpy as np
import pytest
from scipy import linalg

from benchmarks.paper_tables import set14
from tests.filters.whole_factor import one_step, texture
from vidup import UsageError, taps
from vidup.plugin import Hints
from vidup_filters.optimal_recovery import OptimalRecovery, error_bound
from vidup_filters.optimal_recovery.low_pass import inverse

LATTICES = [((1, 1), (1, 1), (1, -1)), ((0, 1), (0, 1), (1, 0)), ((1, 0), (0, 1), (1, 0))]
FREE = linalg.null_space(np.ones((1, 4)))  # w = 1/4 + FREE @ t
RIDGE = 50


class LocalClass:
    """Equation 7 around one missing pixel, written out row by row."""

    def __init__(self, picture, pixel, u, v, radius=2, refining=False):
        self.padded, self.pixel = np.pad(picture, 12, "reflect"), np.add(pixel, 12)
        self.steps = np.array([u, np.negative(u), v, np.negative(v)])
        self.rows = []
        for cell in itertools.product(range(2 - 2 * radius, 2 * radius, 2), repeat=2):
            self.rows += [0.5 * self.row(cell + step, 1 if refining else 2) for step in self.steps]
            self.rows += [self.row(np.array(cell))] * refining

    def at(self, offset):
        return self.padded[tuple((self.pixel + offset).T)]

    def row(self, offset, spacing=1, value=None):
        neighbours = self.at(offset + spacing * self.steps)
        return np.r_[neighbours @ FREE, (self.at(offset) if value is None else value) - neighbours.mean()]

    def fit(self, rows):
        rows = np.array(self.rows + rows)
        system = np.vstack([rows, np.sqrt(RIDGE + 1e-5 * (rows[:, :3] ** 2).sum()) * np.eye(3, 4)])
        t, norm = np.linalg.lstsq(system[:, :3], system[:, 3])[:2]
        return t, norm[0]

    def norm(self, y, derivatives):
        """xᵀQx of the least signal that has the known functionals and this y."""
        rows, near = [self.row(0, value=y)], self.at(self.steps)
        if derivatives:
            for step in (
                self.steps[:2] if abs(near[0] - near[1]) <= abs(near[2] - near[3]) else self.steps[2:]
            ):
                rows.append(self.row(2 * step, value=y + self.at(3 * step) - self.at(step)))
        return self.fit(rows)[1]

    def refined(self):
        t = np.r_[-self.fit([])[0], 1]

        def norm(y):
            self.padded[tuple(self.pixel)] = y
            return sum((self.row(offset) @ t) ** 2 for offset in [0, *self.steps])

        return lowest(norm)


def lowest(parabola):
    low, middle, high = (parabola(y) for y in (0, 128, 256))
    return 128 + 64 * (low - high) / (low - 2 * middle + high)


def plain_recovery(plane, radius, derivatives, passes):
    picture = np.kron(plane, np.ones((2, 2)))
    for refining, ((top, left), u, v) in itertools.product([False] + [True] * (passes - 1), LATTICES):
        before = picture.copy()
        for pixel in itertools.product(range(top, len(picture), 2), range(left, picture.shape[1], 2)):
            local = LocalClass(before, pixel, u, v, radius, refining)
            picture[pixel] = (
                local.refined() if refining else lowest(lambda y, c=local: c.norm(y, derivatives))
            )
    return picture


@pytest.mark.parametrize(
    ("shape", "radius", "passes"),
    [((1, 1), 2, 2), ((2, 3), 2, 2), ((4, 18), 2, 1), ((6, 7), 2, 3), ((5, 5), 1, 2)],
)
def test_recovery_matches_the_signal_of_least_norm(shape, radius, passes):
    plane = texture(shape)
    ours = one_step(OptimalRecovery(radius=radius, passes=passes, low_pass="none"), plane)
    np.testing.assert_allclose(ours, plain_recovery(plane, radius, True, passes), atol=0.03)


def plain_nedi(plane):
    """Li and Orchard's interpolation: Wiener weights from the covariances one scale coarser."""
    picture = np.kron(plane, np.ones((2, 2)))
    for (top, left), u, v in LATTICES:
        steps, padded = np.array([u, np.negative(u), v, np.negative(v)]), np.pad(picture, 8, "reflect")
        known = (np.array(list(itertools.product((-2, 0, 2), repeat=2)))[:, None] + steps).reshape(-1, 2)
        for y, x in itertools.product(range(top, len(picture), 2), range(left, picture.shape[1], 2)):
            around = np.roll(padded, (-8 - y, -8 - x), (0, 1))
            coarse = around[tuple((known[:, None] + 2 * steps).T)] - around[tuple(known.T)]
            weights = np.linalg.solve(coarse @ coarse.T / 4 + RIDGE * np.eye(4), np.ones(4))
            picture[y, x] = weights @ around[tuple(steps.T)] / weights.sum()
    return picture


def test_with_pixel_functionals_alone_it_is_nedi():
    plane = texture((10, 19))
    reduced = one_step(OptimalRecovery(derivatives=False, passes=1, low_pass="none"), plane)
    np.testing.assert_allclose(reduced, plain_nedi(plane), atol=0.05)
    np.testing.assert_array_equal(one_step(OptimalRecovery(nedi=True), plane), reduced)


@pytest.mark.parametrize("derivatives", [True, False])
def test_the_error_bound_is_where_the_class_ends(derivatives):
    plane = texture((5, 6))
    estimate, bound = error_bound(plane, OptimalRecovery(derivatives=derivatives), slack=0.5)
    np.testing.assert_array_equal(estimate[::2, ::2], plane)
    assert not bound[::2, ::2].any()
    for (top, left), u, v in LATTICES:
        for pixel in itertools.product(range(top, 10, 2), range(left, 12, 2)):
            local = LocalClass(estimate.astype(float), pixel, u, v)
            least, *ends = (
                local.norm(estimate[pixel] + side * bound[pixel], derivatives) for side in (0, -1, 1)
            )
            np.testing.assert_allclose(ends, 1.5 * least, rtol=2e-3)


def test_the_error_bound_covers_real_errors_and_is_zero_where_flat():
    truth = texture((64, 64))
    truth[:, 40:] = 77
    estimate, bound = error_bound(truth[::2, ::2])
    assert np.mean(np.abs(estimate - truth) <= bound + 1e-3) > 0.98
    assert bound[:, 56:].max() < 1e-3


@pytest.mark.parametrize(
    ("plane", "slack"),
    [(np.zeros(4), 1), (np.zeros((0, 3)), 1), ([[np.nan]], 1), ([[1]], -1), ([[1]], np.nan)],
)
def test_the_error_bound_refuses_bad_input(plane, slack):
    with pytest.raises(UsageError):
        error_bound(plane, slack=slack)


@pytest.mark.parametrize(
    ("kernel", "blur"),
    [(taps.AREA, [0, 0, 0, 1, 1, 0, 0, 0]), (taps.BICUBIC, [-3, -9, 29, 111, 111, 29, -9, -3])],
)
def test_the_low_pass_is_undone(kernel, blur):
    z = 128 + 60 * np.sin(0.6 * np.arange(80))
    x = np.convolve(z, np.divide(blur, sum(blur)))[4:-3]
    recovered = inverse(kernel, 0.05, 80).dense() @ x
    np.testing.assert_allclose(recovered[16:-16], z[16:-16], atol=0.5)


def test_with_the_box_model_blocks_average_to_the_source():
    plane = texture((20, 20))
    np.testing.assert_allclose(
        one_step(OptimalRecovery(), plane).reshape(20, 2, 20, 2).mean((1, 3)), plane, atol=0.01
    )


def test_a_clean_edge_with_the_least_ridge_stays_in_range():
    y, x = np.mgrid[:20, :20]
    for edge in (x > y, x > 9, (x + y) % 2):
        picture = one_step(OptimalRecovery(ridge=0.01, low_pass="none"), (255 * edge).astype(np.float32))
        assert picture.min() > -128 and picture.max() < 384


def test_hints_soften_noise_unless_noise_is_set():
    grain = np.random.default_rng(0).normal(128, 5, (24, 24)).astype(np.float32)
    sharp = one_step(OptimalRecovery(), grain)
    assert one_step(OptimalRecovery(), grain, Hints(noise=5)).std() < 0.8 * sharp.std()
    np.testing.assert_array_equal(one_step(OptimalRecovery(noise=0), grain, Hints(noise=5)), sharp)


def test_it_beats_bicubic_and_nedi_on_averaged_set14(data):
    ours, nedi = (set14.gains(OptimalRecovery(nedi=reduced), 2, "area") for reduced in (False, True))
    assert ours.mean() > max(nedi.mean(), 0)


def test_its_gain_on_set14(data):
    assert set14.gains(OptimalRecovery(), 1.5).mean() >= 1.60  # measured: 1.62, and 1.52 with passes=2
