from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vidup import taps
from vidup.adapter import Grid, WholeFactorMethod
from vidup.geometry import Axis, Geometry, Size
from vidup.plugin import Hints
from vidup.resample import Resampler


def linear_method(on_grid=Grid.CENTRED, by=(2,)):
    """A method whose step is bicubic, and the list of (source, factor, hints) of the steps that it runs."""
    calls = []

    @dataclass(frozen=True)
    class Linear(WholeFactorMethod):
        name = summary = "linear"
        factors = by
        grid = on_grid

        def prepare_step(self, source, factor):
            step = Fraction(1, factor)
            start = (step - 1) / 2 if on_grid is Grid.CENTRED else Fraction(0)
            resample = Resampler(
                *(taps.Taps.of(Axis(n, n * factor, start, step), taps.BICUBIC) for n in source.shape)
            )

            def enlarge(plane, hints):
                calls.append((source, factor, hints))
                return resample(plane)

            return enlarge

    return Linear(), calls


def run(method, plane, target, hints=Hints()):  # noqa: B008
    return method.prepare(Geometry(Size(*plane.shape[::-1]), Size(*target)))(plane, hints)


def waves(y, x):
    return 128 + 50 * np.sin(0.3 * x) + 50 * np.cos(0.25 * y)


@settings(max_examples=40)
@given(
    st.sampled_from(Grid), st.sampled_from([(2,), (3,), (2, 3)]), st.integers(24, 192), st.integers(24, 192)
)
def test_every_output_has_the_value_at_its_centre_aligned_position(grid, factors, width, height):
    out = run(linear_method(grid, factors)[0], waves(*np.mgrid[:24, :24]).astype(np.float32), (width, height))
    y, x = ((np.arange(n) + 0.5) * 24 / n - 0.5 for n in (height, width))
    inside = np.ix_((y > 4) & (y < 19), (x > 4) & (x < 19))
    assert out.shape == (height, width)
    # A shift of a twentieth of a source pixel would be off by more than a level.
    assert np.abs(out - waves(y[:, None], x))[inside].max() < 0.6


@pytest.mark.parametrize(
    ("factors", "target", "expected"),
    [
        ((2,), (12, 12), []),
        ((2,), (13, 12), [2]),
        ((2,), (18, 18), [2]),
        ((2,), (36, 36), [2]),
        ((2,), (40, 40), [2, 2]),
        ((2,), (96, 96), [2, 2, 2]),
        ((2,), (12, 96), [2]),
        ((3,), (18, 18), [3]),
        ((2, 3), (36, 36), [3]),
        ((2, 3), (72, 72), [3, 2]),
        ((2, 4), (48, 48), [4]),
        ((4, 3, 8), (108, 108), [3, 3]),
    ],
)
def test_the_steps_taken(factors, target, expected):
    method, calls = linear_method(by=factors)
    run(method, np.zeros((12, 12), np.float32), target)
    assert [factor for _, factor, _ in calls] == expected


def test_each_step_gets_its_size_and_only_the_first_the_hints():
    method, calls = linear_method()
    run(method, np.zeros((2, 3), np.float32), (12, 8), Hints(noise=5))
    assert calls == [(Size(3, 2), 2, Hints(noise=5)), (Size(6, 4), 2, Hints())]


def test_a_centred_step_that_fits_is_not_resampled():
    method, _ = linear_method()
    plane = np.random.default_rng(0).uniform(0, 255, (5, 7)).astype(np.float32)
    np.testing.assert_array_equal(
        run(method, plane, (14, 10)), method.prepare_step(Size(7, 5), 2)(plane, Hints())
    )


@pytest.mark.parametrize("grid", Grid)
def test_a_ratio_of_one_changes_nothing(grid):
    plane = np.random.default_rng(0).uniform(0, 255, (5, 7)).astype(np.float32)
    np.testing.assert_array_equal(run(linear_method(grid)[0], plane, (7, 5)), plane)


@pytest.mark.parametrize("grid", Grid)
@pytest.mark.parametrize("target", [(1, 8), (2, 2), (7, 3), (8, 8)])
def test_one_pixel_stays_flat(grid, target):
    np.testing.assert_allclose(
        run(linear_method(grid)[0], np.full((1, 1), 99, np.float32), target), 99, atol=1e-3
    )


def test_a_plane_of_the_wrong_size_is_refused():
    enlarge = linear_method()[0].prepare(Geometry(Size(4, 4), Size(8, 8)))
    with pytest.raises(ValueError, match="expected a plane of"):
        enlarge(np.zeros((4, 5), np.float32), Hints())


@pytest.mark.parametrize("factors", [(), (1, 2)])
def test_factors_that_do_not_enlarge_are_refused(factors):
    with pytest.raises(ValueError, match="whole numbers from 2"):
        run(linear_method(by=factors)[0], np.zeros((2, 2), np.float32), (3, 3))
