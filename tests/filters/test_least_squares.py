"""The shared solver, and what general-ar and edge-cls must both do."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from benchmarks import protocol
from benchmarks.flicker_tables.sources import against_lanczos
from benchmarks.paper_tables import set14
from tests.filters.stencils import (
    NEIGHBOURS,
    enlarged,
    geometry_of,
    shrink_matrices,
    stencil_matrix,
    with_ring,
)
from tests.filters.whole_factor import texture
from vidup import taps
from vidup.geometry import Axis
from vidup.plugin import Hints
from vidup.taps import Taps
from vidup_filters.edge_cls import EdgeCLS
from vidup_filters.general_ar import GeneralAR
from vidup_filters.least_squares import fidelity, solver, tiles
from vidup_filters.least_squares.fidelity import Preparation, Trust
from vidup_filters.least_squares.tables import orthonormal

both = pytest.mark.parametrize("method", [GeneralAR(), EdgeCLS()], ids=lambda method: method.name)


class DenseLaplacian:
    def __init__(self, tiling):
        self.tiling = tiling
        self.matrix = stencil_matrix(dict.fromkeys(NEIGHBOURS, np.full((tiling.height, tiling.width), 1 / 8)))

    def state(self, source, row, column):
        return ()

    def solve(self, state, tile):
        solver.solve_tile.py_func(self.fit, self.apply, state, tile)

    def fit(self, state, picture):
        self.guess = with_ring(self.tiling, picture).astype(float)

    def apply(self, state, plane, out):
        errors = self.matrix @ with_ring(self.tiling, plane).ravel()
        with_ring(self.tiling, out)[:] = (self.matrix.T @ errors).reshape(self.guess.shape)
        return float(errors @ errors)


def prepared(geometry, plane, trust, kernel=taps.BICUBIC):
    back = geometry.reversed()
    return Preparation(geometry, (Taps.of(back.rows, kernel), Taps.of(back.columns, kernel)))(plane, trust)


@pytest.mark.parametrize("kernel", [taps.BICUBIC, taps.AREA], ids=["bicubic", "area"])
@pytest.mark.parametrize("trust", [Trust(100.0), Trust(0.5), Trust(100.0, Hints(8, 4))])
@pytest.mark.parametrize("shape", [(15, 21), (10, 33)])
def test_the_steps_reach_the_least_squares_solution(kernel, trust, shape):
    source = texture((10, 14))
    geometry = geometry_of(source.shape, shape)
    solve = solver.Solver(geometry, kernel)
    stencil = DenseLaplacian(solve.tiling)
    ours = solve(source, trust, stencil, steps=60)

    roots = np.sqrt(prepared(geometry, source, trust, kernel)[0]).ravel()
    free = np.pad(np.ones(shape, bool), 1).ravel()
    system = np.vstack(
        [roots[:, None] * np.kron(*shrink_matrices(geometry, kernel)), stencil.matrix[:, free]]
    )
    wanted = np.concatenate(
        [roots * source.ravel(), -stencil.matrix[:, ~free] @ stencil.guess.ravel()[~free]]
    )
    np.testing.assert_allclose(ours.ravel(), np.linalg.lstsq(system, wanted)[0], atol=0.02)


def test_fidelity_falls_with_the_damage_and_rises_with_the_detail():
    source = texture((12, 19)) * np.linspace(0, 1, 19, dtype=np.float32)
    ours, _ = prepared(geometry_of(source.shape, (18, 38)), source, Trust(50.0, Hints(5, 3.75)))

    def filtered(plane, weights):
        return ndimage.convolve(plane, np.outer(weights, weights) / np.sum(weights) ** 2, mode="nearest")

    detail = filtered(filtered((source - filtered(source, (1, 2, 1))) ** 2, (1, 1, 1)), (1, 1, 1))
    noise, coding = 5**2 - fidelity._GRAIN**2, 3.75**2
    doubt = (
        fidelity._NOISE_WEIGHT * noise / (detail + fidelity._NOISE_FLOOR * noise)
        + fidelity._CODING_WEIGHT * coding / (detail + fidelity._CODING_FLOOR * coding)
        + fidelity._SHIMMER_WEIGHT * noise / (noise + fidelity._SHIMMER_KNEE)
    )
    np.testing.assert_allclose(ours, 1 / (1 / 50 + doubt * 3 / 1.5**2), rtol=2e-3)


@given(st.integers(1, 48), st.floats(1, 8), st.sampled_from([taps.BICUBIC, taps.AREA]))
def test_the_preconditioner_is_positive_definite(source, ratio, kernel):
    basis = orthonormal(Taps.of(Axis.centred(round(source * ratio), source), kernel)).dense()
    assert np.linalg.norm(basis, 2) ** 4 * solver._MOST_DAMPING < 1  # two axes


@given(st.integers(1, 2000), st.floats(1, 8))
def test_spans_have_one_length_and_keep_each_output_once_well_inside(source, ratio):
    axis = Axis.centred(source, round(source * ratio))
    spans = tiles.spans(axis, 128)
    assert len({span.stop - span.start for span in spans}) == 1
    assert (spans[0].start, spans[0].kept.start) == (0, 0)
    assert (spans[-1].stop, spans[-1].kept.stop) == (axis.target, axis.target)
    for before, after in pairwise(spans):
        assert before.kept.stop == after.kept.start
        assert (
            min(before.stop - before.kept.stop, after.kept.start - after.start) * axis.step
            >= tiles.MARGIN - 2
        )


@both
@pytest.mark.parametrize("hints", [Hints(), Hints(5, 3)])
def test_tiles_leave_no_seams(method, hints, monkeypatch):
    source = texture((140, 150))
    whole = enlarged(method, source, (210, 255), hints)
    monkeypatch.setattr(tiles, "TILE", (64, 64))
    difference = enlarged(method, source, (210, 255), hints) - whole
    assert difference.any()
    for axis in (0, 1):
        lines = np.sqrt(np.mean(difference**2, axis))
        assert lines.max() < 0.5  # less than rounding to 8 bits can change


@both
@pytest.mark.parametrize(("source", "target"), [((1, 1), (8, 8)), ((2, 3), (2, 5)), ((7, 40), (55, 40))])
def test_the_result_does_not_depend_on_earlier_planes(method, source, target):
    plane = texture(source)
    fresh = method.prepare(geometry_of(source, target))(plane, Hints(3, 2))
    assert np.isfinite(fresh).all()
    np.testing.assert_array_equal(enlarged(method, plane, target, Hints(3, 2)), fresh)


@both
@pytest.mark.parametrize("hint", ["noise", "compression"])
def test_the_picture_moves_smoothly_with_a_hint(method, hint):
    plane = texture((24, 32)) / 8 + np.random.default_rng(0).normal(0, 2, (24, 32)).astype(np.float32)
    enlarge = method.prepare(geometry_of(plane.shape, (36, 48)))
    pictures = np.array([enlarge(plane, Hints(**{hint: level})).copy() for level in np.arange(0, 9, 0.02)])
    assert np.diff(pictures, axis=0).std(axis=(1, 2)).max() < 0.05 * (pictures[-1] - pictures[0]).std()
    np.testing.assert_array_equal(pictures[50], pictures[0])  # a reading of 1 is still clean


@pytest.mark.parametrize("method", [GeneralAR(fidelity=8), EdgeCLS(smoothness=0.1)])
def test_an_explicit_weight_ignores_the_hints(method):
    plane = texture((16, 16))
    np.testing.assert_array_equal(
        enlarged(method, plane, (24, 24), Hints(9, 6)), enlarged(method, plane, (24, 24))
    )


@both
@pytest.mark.parametrize("name", protocol.CLIPS)
def test_noisy_video_is_truer_than_with_lanczos_and_as_steady(data, method, name):
    gain, flicker = against_lanczos(method, name, "noise5")
    assert gain >= 0
    assert flicker <= 1.05


@pytest.mark.parametrize(
    ("auto", "fixed"),
    [
        (GeneralAR(), [GeneralAR(fidelity=value) for value in (16, 50, 200)]),
        (EdgeCLS(), [EdgeCLS(smoothness=value) for value in (0.03, 0.01, 0.003)]),
    ],
    ids=["general-ar", "edge-cls"],
)
def test_auto_is_near_the_best_fixed_weight_on_clean_sources(data, auto, fixed):
    assert set14.gains(auto, 1.5).mean() >= max(set14.gains(method, 1.5).mean() for method in fixed) - 0.15
    for name in protocol.CLIPS:
        ours, *others = (against_lanczos(method, name, "clean")[0] for method in (auto, *fixed))
        assert ours >= max(others) - 0.15, name
