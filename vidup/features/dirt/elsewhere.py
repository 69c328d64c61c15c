"""Looks for a speck in the frames around, where a small fast thing would be."""

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import Padded
from vidup.features.dirt.specks import ELSEWHERE, SAMPLES, Pictures, Specks
from vidup.jit import inline, kernel
from vidup.simd import LANES

_FURTHEST = 48  # pixels


def looked_for_elsewhere(pictures: Pictures, specks: Specks, chosen: NDArray | slice) -> Specks:
    """The chosen specks, with the features from this search filled in."""
    features, samples = specks.features[chosen], specks.samples[chosen]
    found = np.empty((len(features), 4), np.float32)
    _search(pictures, samples, features[:, 0].copy(), found)
    features[:, ELSEWHERE] = found
    return specks._replace(runs=specks.runs[chosen], features=features, samples=samples)


@inline
def _best_elsewhere(
    neighbour: Padded, places: NDArray, levels: NDArray, sign: float, costs: NDArray
) -> tuple:
    """The RMS mismatch of the best match in a neighbour, and the offset to it.

    The first half of `places` is in the speck. The second is around it, where anything but the speck will do.
    """
    top, bottom, left, right = -_FURTHEST, _FURTHEST, -_FURTHEST, _FURTHEST
    for sample in range(2 * SAMPLES):
        top, bottom = max(top, -places[sample, 0]), min(bottom, len(neighbour) - places[sample, 0])
        left = max(left, -places[sample, 1])
        right = min(right, neighbour.shape[1] - LANES - places[sample, 1])
    least, down, across = np.float32(1e9), 0, 0
    for y in range(top, bottom):
        for x in range(left, right, LANES):
            cost = simd.splat(0.0)
            for sample in range(SAMPLES):
                miss = simd.load(neighbour, (places[sample, 0] + y, places[sample, 1] + x)) - levels[sample]
                cost += miss * miss
            if simd.total(simd.where_less(cost, least, 1.0, 0.0)) == 0:
                continue
            for sample in range(SAMPLES, 2 * SAMPLES):
                miss = simd.load(neighbour, (places[sample, 0] + y, places[sample, 1] + x)) - levels[sample]
                miss = simd.maximum(sign * miss, 0.0)
                cost += miss * miss
            simd.store(costs, 0, cost)
            for lane in range(min(LANES, right - x)):
                if costs[lane] < least:
                    least, down, across = costs[lane], y, x + lane
    return np.sqrt(least / SAMPLES), down, across


@kernel
def _search(pictures: Pictures, samples: NDArray, signs: NDArray, out: NDArray) -> None:
    """Write each speck's better and worse match, how bent their path is, and the shorter offset."""
    levels, costs = np.empty(2 * SAMPLES, np.float32), np.empty(LANES, np.float32)
    ways = np.empty((2, 3))
    for speck in range(len(samples)):
        places = samples[speck]
        for sample in range(2 * SAMPLES):
            levels[sample] = pictures.current[places[sample, 0], places[sample, 1]]
        for side in range(2):
            miss, y, x = _best_elsewhere(pictures.neighbours[side], places, levels, signs[speck], costs)
            ways[side, 0] = miss
            ways[side, 1] = y / pictures.steps[side]
            ways[side, 2] = x / pictures.steps[side]
        (first, y0, x0), (second, y1, x1) = ways[0], ways[1]
        out[speck, 0], out[speck, 1] = min(first, second), max(first, second)
        out[speck, 2], out[speck, 3] = abs(y0 - y1) + abs(x0 - x1), min(abs(y0) + abs(x0), abs(y1) + abs(x1))
