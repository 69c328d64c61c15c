"""The compiled network against plain numpy, on this CPU and on older ones."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from vidup import simd
from vidup.geometry import Axis, Geometry, Size
from vidup.network.instructions import ACTIVATION_OFFSET
from vidup.plugin import Hints
from vidup.resample import Resampler
from vidup.taps import Taps
from vidup_filters.neural import Neural, NeuralFast, model, weights


def picture(rows, columns):
    """Waves, hard edges and grain."""
    y, x = np.mgrid[:rows, :columns]
    plane = 110 + 50 * np.sin(x / 3 + y / 5) + 60 * ((x + 2 * y) % 17 < 6)
    return np.rint(plane + np.random.default_rng(0).normal(0, 4, plane.shape)).astype(np.float32)


def windows(features, side):
    """(row, column, the window's rows × columns × channels)"""
    view = sliding_window_view(features, (side, side), axis=(0, 1))
    return view.transpose(0, 1, 3, 4, 2).reshape(*view.shape[:2], -1)


def assembled(samples, geometry, grid):
    rows, columns = geometry.source.shape
    fine = samples[..., : grid**2].reshape(rows, columns, grid, grid).swapaxes(1, 2).reshape(grid * rows, -1)
    down, along = (
        Taps.of(Axis.centred(*lengths), model.INTERPOLATION).dense()
        for lengths in zip(fine.shape, geometry.target.shape, strict=True)
    )
    return down @ fine @ along.T


def ratios_of(geometry):
    return tuple(np.divide(geometry.target.shape, geometry.source.shape))


def integer_forward(name, plane, geometry, hints):
    """The layers as the kernel gets them."""
    layers = weights.layers_for(name, ratios_of(geometry), hints)

    def apply(layer, features, side=3):
        kernels = layer.weights.mT.reshape(4 * len(layer.weights), -1).copy()
        if kernels.dtype == np.int32:
            kernels = kernels.view(np.int8)
            features = np.clip(np.floor(features), 0, 255) - ACTIVATION_OFFSET
        gain, bias = layer.levels.swapaxes(0, 1).reshape(2, -1)
        return windows(features, side) @ kernels.T * gain + bias

    features = np.pad(plane.astype(float), len(layers.hidden) + 2, "symmetric")[..., None]
    for layer in (layers.stem, *layers.hidden, layers.head):
        features = apply(layer, features)
    smooth = apply(layers.linear, np.pad(plane.astype(float), 2, "symmetric")[..., None], 5)
    return assembled(smooth + features, geometry, model.grid_for(ratios_of(geometry)))


def float_forward(name, plane, geometry, hints):
    """The network as `model` states it, with nothing rounded."""
    terms, grid = model.terms(ratios_of(geometry), hints), model.grid_for(ratios_of(geometry))
    mixed = {key: np.tensordot(terms, values, 1) for key, values in weights.load(name).items()}
    depth = sum("bias" in key for key in mixed)

    def differences(radius, padding):
        around = windows(np.pad(plane, padding, "symmetric")[..., None], 2 * radius + 1)
        centre = around.shape[-1] // 2
        return np.delete(around - around[..., centre, None], centre, axis=-1)

    inputs = differences(1, depth + 1)
    for index in range(depth):
        bias = mixed[f"bias{index}"]
        features = np.clip(inputs @ mixed[f"weights{index}"].T + bias, 0, 255)
        inputs = windows(features - np.clip(bias, 0, 255), 3)
    samples = (
        plane[..., None] + differences(2, 2) @ mixed[f"linear{grid}"].T + inputs @ mixed[f"head{grid}"].T
    )
    return assembled(samples, geometry, grid)


def assert_same_but_for_ties(result, expected):
    """An activation within float32's error of a half may round either way, and moves the pixels near it."""
    error = np.abs(result - expected)
    assert error.max() < 2
    assert np.mean(error > 0.01) < 0.1


@pytest.mark.parametrize("method", [Neural, NeuralFast])
@pytest.mark.parametrize(
    "target", [(166, 60), (124, 45), (141, 51), (221, 67), (249, 90), (83, 120), (83, 30)]
)
def test_matches_numpy(method, target):
    plane, geometry, hints = picture(30, 83), Geometry(Size(83, 30), Size(*target)), Hints(2.5, 1.5)
    result = method().prepare(geometry)(plane, hints)
    assert_same_but_for_ties(result, integer_forward(method.name, plane, geometry, hints))
    assert np.sqrt(np.mean((result - float_forward(method.name, plane, geometry, hints)) ** 2)) < 0.6


@pytest.mark.parametrize("hints", [Hints(haste=1), Hints(crisp=1)])
def test_a_restored_frame_is_only_doubled_up_to_three_times_its_size(hints):
    plane = picture(30, 40)

    def over_doubling(*target):
        doubled, enlarged = (
            Neural().prepare(Geometry(Size(40, 30), Size(*size)))(plane, hints) for size in ((80, 60), target)
        )
        rest = Resampler.of(Geometry(Size(80, 60), Size(*target)), model.INTERPOLATION)
        return np.abs(enlarged - rest(doubled)).max()

    assert over_doubling(107, 68) < 0.01 and over_doubling(120, 90) < 0.01
    assert over_doubling(124, 90) > 1


@settings(max_examples=60)
@given(st.integers(1, 40), st.integers(1, 140), st.floats(1, 4), st.floats(1, 4))
def test_matches_numpy_at_any_size(rows, columns, down, along):
    plane = picture(rows, columns)
    geometry = Geometry(Size(columns, rows), Size(round(columns * along), round(rows * down)))
    result = NeuralFast().prepare(geometry)(plane, Hints())
    assert_same_but_for_ties(result, integer_forward("neural-fast", plane, geometry, Hints()))


@pytest.mark.parametrize("name", ["neural", "neural-fast"])
@pytest.mark.parametrize("hints", [Hints(), Hints(8, 0), Hints(50, 50)])
def test_pairs_of_products_fit_16_bits(name, hints):
    layers = weights.layers_for(name, (1.5, 1.5), hints)
    for layer in (*layers.hidden, layers.head):
        pairs = layer.weights.view(np.int8).reshape(-1, 2).astype(int)
        assert 255 * pairs.clip(min=0).sum(1).max() < 2**15
        assert 255 * pairs.clip(max=0).sum(1).min() >= -(2**15)


OTHER_CPU = """
import sys, numpy as np
from vidup.geometry import Geometry, Size
from vidup.plugin import Hints
from vidup.network import instructions
from vidup_filters.neural import Neural
enlarge = Neural().prepare(Geometry(Size(83, 30), Size(141, 67)))
np.save(sys.argv[2], enlarge(np.load(sys.argv[1]), Hints(2.5)))
print(instructions.dot.__name__)
"""


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the other CPUs are x86")
@pytest.mark.parametrize(
    ("cpu", "features", "dot"),
    [("haswell", "+avx,+avx2,+fma", "_dot_x86"), ("x86-64", "+sse2", "_dot_portable")],
)
def test_matches_numpy_on_an_older_cpu(cpu, features, dot, tmp_path):
    if "avx2" in features and not simd.cpu_has("avx2"):
        pytest.skip("this CPU cannot run AVX2")
    plane, files = picture(30, 83), (tmp_path / "in.npy", tmp_path / "out.npy")
    np.save(files[0], plane)
    environment = {**os.environ, "NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    printed = subprocess.check_output([sys.executable, "-c", OTHER_CPU, *files], env=environment, text=True)
    assert printed.strip() == dot
    expected = integer_forward("neural", plane, Geometry(Size(83, 30), Size(141, 67)), Hints(2.5))
    assert_same_but_for_ties(np.load(files[1]), expected)
