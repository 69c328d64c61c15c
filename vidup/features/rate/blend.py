"""Adds tiles up. At each pixel, a tile counts by how well its two frames agree around there."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.warp import PHASES, TAPS, WEIGHTS, interpolated, whole_and_phase
from vidup.features.rate.tiles import TILE
from vidup.jit import inline, kernel
from vidup.simd import LANE_NUMBERS, LANES

MARGIN = 48  # around each plane; a tile that lies further out has no pixel inside
HIDDEN, OUTSIDE = 0.02, 0.001  # how far a pixel is seen behind lettering, and beyond the picture's edge
# In levels of 255, chosen on the training footage: the least mismatch that counts, the one that is assumed
# where only one frame shows the place, and what is added where neither does.
LEAST, HALF_SEEN, UNSEEN = 1.0, 10.0, 20.0
NEGLIGIBLE = 0.02  # a tile is left out if it would add less than this share to the weights so far
_RAMP = np.sin(np.pi * (np.arange(TILE) + 0.5) / TILE)
WINDOW = np.outer(_RAMP, _RAMP).astype(np.float32)
# Mismatches are summed over pairs of rows, and then smoothed.
ACROSS = np.array([1, 2, 3, 4, 5, 4, 3, 2, 1], np.float32) / 25
DOWN = np.array([1, 3, 4, 3, 1], np.float32) / 24
_NO_WEIGHT = 1e-20  # beside it any tile counts, so no pixel is left without one
_APRON = 16


class Scratch(NamedTuple):
    ends: NDArray  # the tile as each of its two frames has it
    weights: NDArray  # of those
    small_weights: NDArray  # for a subsampled plane
    mismatches: NDArray
    smoothed: NDArray

    @classmethod
    def new(cls) -> "Scratch":
        tiles, pairs = simd.zeros(3, 2, TILE, TILE), TILE // 2
        mismatches, smoothed = simd.zeros(pairs, TILE + 2 * _APRON), simd.zeros(pairs, TILE)
        return cls(*tiles, mismatches, smoothed)  # type: ignore[call-arg]


class Layers(NamedTuple):
    """Padded planes of one size."""

    given: NDArray  # (plane, frame, row, column)
    sums: NDArray  # (plane, row, column)
    down: int  # pixels of luma to a sample
    across: int


@kernel
def add_tiles(
    tiles: NDArray,
    full: Layers,
    small: Layers,
    offsets: NDArray,
    seen: NDArray,
    totals: NDArray,
    own: Scratch,
) -> None:
    """Luma is the first plane of `full`, and `offsets` are its frames' differences in brightness.

    `totals` gets the sum of the weights, and on even rows that of the mismatches times the weights.
    """
    for number in range(len(tiles)):
        tile, first, second = tiles[number], (0, 0), (0, 0)
        for turn in range(len(full.sums) + len(small.sums)):
            is_small = turn >= len(full.sums)
            layers, plane = (small, turn - len(full.sums)) if is_small else (full, turn)
            for end in range(2):
                first, second = second, _move(layers, plane, tile, end, own)
            if turn == 0:
                _compare(
                    seen, first, second, tile.share, offsets[tile.frames[0]] - offsets[tile.frames[1]], own
                )
                top, left = MARGIN + tile.corner[0], MARGIN + tile.corner[1]
                if _fit(top, left, tile.trust, tile.doubt, totals, own) < NEGLIGIBLE:
                    break
                _weigh(top, left, tile.doubt, totals, own)
            elif turn == len(full.sums):
                _subsample(small.down, small.across, own)
            _add(layers, plane, tile, own.small_weights if is_small else own.weights, own)


@inline
def _move(layers: Layers, plane: int, tile: np.void, end: int, own: Scratch) -> tuple[int, int]:
    """Fetch the tile from one of its frames, by Lanczos. Returns its corner there, to the nearest pixel."""
    given, out = layers.given[plane, tile["frames"][end]], own.ends[end]
    down, phase_y = whole_and_phase((tile["corner"][0] + tile["shifts"][end, 0]) / layers.down)
    across, phase_x = whole_and_phase((tile["corner"][1] + tile["shifts"][end, 1]) / layers.across)
    top = min(max(MARGIN + down, TAPS), given.shape[0] - TILE - TAPS)
    left = min(max(MARGIN + across, TAPS), given.shape[1] - TILE - TAPS)
    rows, taps = TILE // layers.down, WEIGHTS[phase_y]
    for x in range(0, TILE // layers.across, LANES):
        a = b = c = d = e = simd.splat(0.0)  # the latest rows, already moved across
        for y in range(1 - TAPS, rows):
            f = interpolated(given, top + y + 3, left + x - 2, 0, 1, phase_x)
            moved = (taps[0] * a + taps[1] * b + taps[2] * c) + (taps[3] * d + taps[4] * e + taps[5] * f)
            simd.store(out, (max(y, 0), x), moved)
            a, b, c, d, e = b, c, d, e, f
    return top + int(phase_y >= PHASES // 2), left + int(phase_x >= PHASES // 2)


@inline
def _compare(seen: NDArray, first: tuple, second: tuple, share: float, offset: float, own: Scratch) -> None:
    """Leave the mismatches. `weights` gets what each pixel misses in plain sight, and its second's share."""
    for pair in range(TILE // 2):
        for x in range(0, TILE, LANES):
            total = simd.splat(0.0)
            for y in range(2 * pair, 2 * pair + 2):
                one = simd.load(seen, (first[0] + y, first[1] + x))
                other = simd.load(seen, (second[0] + y, second[1] + x))
                simd.store(own.weights, (1, y, x), share * other / (one + share * (other - one)))
                mismatch = abs(simd.load(own.ends, (0, y, x)) - simd.load(own.ends, (1, y, x)) - offset)
                shown = simd.maximum(one, other) if share else one
                total += mismatch + (HALF_SEEN - mismatch) * abs(one - other) + UNSEEN * (1 - shown)
                simd.store(own.weights, (0, y, x), mismatch * one * other)
            simd.store(own.mismatches, (pair, _APRON + x), total)
        simd.store(own.mismatches, (pair, _APRON - LANES), simd.splat(own.mismatches[pair, _APRON]))
        simd.store(own.mismatches, (pair, _APRON + TILE), simd.splat(own.mismatches[pair, _APRON + TILE - 1]))


@inline
def _fit(top: int, left: int, trust: float, doubt: float, totals: NDArray, own: Scratch) -> float:
    """Turn the mismatches into fits. Returns the mean share that the tile would add to the weights."""
    for pair in range(TILE // 2):
        for x in range(0, TILE, LANES):
            total = simd.splat(0.0)
            for tap in range(len(ACROSS)):
                total += ACROSS[tap] * simd.load(own.mismatches, (pair, _APRON + x + tap - len(ACROSS) // 2))
            simd.store(own.smoothed, (pair, x), total)
    shares = simd.splat(0.0)
    for pair in range(TILE // 2):
        for x in range(0, TILE, LANES):
            mismatch = simd.splat(LEAST + doubt)
            for tap in range(len(DOWN)):
                row = min(max(pair + tap - len(DOWN) // 2, 0), TILE // 2 - 1)
                mismatch += DOWN[tap] * simd.load(own.smoothed, (row, x))
            fit = trust / (mismatch * mismatch)
            simd.store(own.mismatches, (pair, x), fit)
            weight = fit * simd.load(WINDOW, (2 * pair, x))
            shares += weight / (simd.load(totals, (0, top + 2 * pair, left + x)) + _NO_WEIGHT)
    return simd.total(shares) / (TILE * TILE // 2)


@inline
def _weigh(top: int, left: int, doubt: float, totals: NDArray, own: Scratch) -> None:
    """Divide each pixel's weight between the two frames, and add it to the totals."""
    for pair in range(TILE // 2):
        for x in range(0, TILE, LANES):
            fit, place = simd.load(own.mismatches, (pair, x)), (1, top + 2 * pair, left + x)
            missed = (simd.load(own.weights, (0, 2 * pair, x)) + doubt) * simd.load(WINDOW, (2 * pair, x))
            simd.store(totals, place, simd.load(totals, place) + fit * missed)
            for y in range(2 * pair, 2 * pair + 2):
                weight, place = fit * simd.load(WINDOW, (y, x)), (0, top + y, left + x)
                second = weight * simd.load(own.weights, (1, y, x))
                simd.store(own.weights, (0, y, x), weight - second)
                simd.store(own.weights, (1, y, x), second)
                simd.store(totals, place, simd.load(totals, place) + weight)


@inline
def _subsample(down: int, across: int, own: Scratch) -> None:
    """Lanes beyond a narrow tile are never written, and stay zero."""
    for start in range(0, TILE, LANES):
        x = start // across // LANES * LANES
        lanes = (simd.load(LANE_NUMBERS, 0) + x) * across - start
        outside = abs(lanes - (LANES - 1) / 2) - LANES / 2
        for end in range(2):
            for y in range(TILE // down):
                found = simd.lookup(simd.load(own.weights, (end, y * down, start)), lanes)
                place = end, y, x
                simd.store(
                    own.small_weights,
                    place,
                    simd.where_less(outside, 0, found, simd.load(own.small_weights, place)),
                )


@inline
def _add(layers: Layers, plane: int, tile: np.void, weights: NDArray, own: Scratch) -> None:
    top, left = MARGIN + tile["corner"][0] // layers.down, MARGIN + tile["corner"][1] // layers.across
    sums, ends = layers.sums[plane], own.ends
    for x in range(0, TILE // layers.across, LANES):
        for y in range(TILE // layers.down):
            total = simd.load(sums, (top + y, left + x))
            for end in range(2):
                total += simd.load(weights, (end, y, x)) * simd.load(ends, (end, y, x))
            simd.store(sums, (top + y, left + x), total)
