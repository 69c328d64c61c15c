"""Layers that sum in 16 bits give the sums of plain integers, on this CPU and on older ones."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from vidup import simd
from vidup.network import chained_layer, convolve_row, feature_ring, pitch_for
from vidup.network.instructions import ACTIVATION_OFFSET
from vidup.network.layers import rounded_for_chains

COLUMNS = 77


def awkward_weights(inputs):
    """Random ones, and those that fill a chain most: all of one sign, and a single one."""
    weights = np.random.default_rng(0).normal(size=(8, 9 * inputs))
    weights[1], weights[2], weights[3] = np.abs(weights[1]), -np.abs(weights[2]), 1
    weights[4] = np.arange(9 * inputs) == 5
    return weights


def check_sums(inputs, spread):
    pixels = np.random.default_rng(1).integers(256, size=(3, COLUMNS + 2 * spread, inputs), dtype=np.uint8)
    pixels[:, :20] = 255
    ring, out = (
        feature_ring(inputs // 4, pitch_for(COLUMNS + 4), spread),
        simd.zeros(1, 8, pitch_for(COLUMNS)),
    )
    ring.rows[:3, :, : pixels.shape[1]] = (pixels - np.uint8(ACTIVATION_OFFSET)).view(np.int32).mT
    layer = chained_layer(awkward_weights(inputs), np.full(inputs, ACTIVATION_OFFSET), 0)
    layer.levels[:, 0] = 1
    convolve_row(ring, 0, COLUMNS, layer, out)
    windows = [pixels[:, x : x + 2 * spread + 1 : spread].ravel() for x in range(COLUMNS)]
    whole = rounded_for_chains(awkward_weights(inputs))[0]
    np.testing.assert_array_equal(out[0, :, :COLUMNS], whole @ (np.array(windows, int).T - ACTIVATION_OFFSET))


@pytest.mark.parametrize(("inputs", "spread"), [(4, 1), (16, 2), (20, 1)])
def test_the_sums_are_exact(inputs, spread):
    check_sums(inputs, spread)


@pytest.mark.parametrize("inputs", [4, 16, 20])
def test_no_activations_can_overflow_a_chain(inputs):
    whole, _ = rounded_for_chains(awkward_weights(inputs))
    lanes = whole.reshape(8, 3, -1, 2, 2)  # output, row of the window, quad, pair, byte
    assert 255 * lanes.clip(min=0).sum((2, 4)).max() < 2**15
    assert 255 * lanes.clip(max=0).sum((2, 4)).min() >= -(2**15)
    assert np.abs(whole).max() <= 127


def test_rounding_keeps_the_weights():
    weights = awkward_weights(16)
    whole, gain = rounded_for_chains(weights)
    assert np.std(whole * gain[:, None] - weights) < 0.04


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the other CPUs are x86")
@pytest.mark.parametrize(
    ("cpu", "features", "pairs"),
    [("haswell", "+avx,+avx2,+fma", "_pairs_x86"), ("x86-64", "+sse2", "_pairs_portable")],
)
def test_the_sums_are_exact_on_an_older_cpu(cpu, features, pairs):
    if "avx2" in features and not simd.cpu_has("avx2"):
        pytest.skip("this CPU cannot run AVX2")
    script = f"""
import runpy
from vidup.network.instructions import chain
runpy.run_path({__file__!r})["check_sums"](20, 2)
print(chain.pairs.__name__)
"""
    environment = {**os.environ, "NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).strip() == pairs
    )
