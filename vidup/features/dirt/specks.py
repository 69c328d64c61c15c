"""Finds and describes the specks that could be dirt: what neither moved neighbour has.

Small fast things, rain and failed motion look like that too. So each speck is also described by how well its
surroundings match, by whether a neighbour has it elsewhere, and by how many others are like it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, STRIDE, Padded, PlaneShape, picture_of
from vidup.jit import inline, kernel
from vidup.simd import LANES

FEATURES = 29
ELSEWHERE, UNKNOWN = slice(15, 19), -3.0  # the features that `elsewhere` gives, and their value until then
_OWN_FEATURES = 24
_LEAST_SEED, _GROWTH = 11.0, 0.45  # levels at a speck's strongest pixel; the share of that at its edge
_LARGEST = 4000  # pixels
MOST_SPECKS = 300  # in a frame; the faintest are left out
_RING = 3  # pixels outside a speck, where its surroundings are taken
SAMPLES = 10  # of a speck and of its ring, that are looked for elsewhere


class Pictures(NamedTuple):
    """Planes in levels of 255. The neighbours are the frames before and after, or two on one side."""

    shape: PlaneShape
    current: Padded
    neighbours: NDArray[np.float32]
    differences: NDArray[np.float32]  # each moved neighbour less the current frame
    motions: NDArray[np.float32]  # to each neighbour, divided by its distance in frames
    steps: tuple[int, int]  # those distances


class Specks(NamedTuple):
    pixels: NDArray[np.int32]  # (pixel, row or column) in the padded planes, speck after speck
    runs: NDArray[np.int64]  # (speck, its first or its end in `pixels`)
    features: NDArray[np.float32]
    samples: NDArray[np.int64]  # (speck, sample, row or column): first in the speck, then around it
    unexplained: float  # the share of the picture that neither neighbour has


def find_specks(pictures: Pictures, rows: int, most: int) -> Specks:
    """Find the `most` strongest specks in the first `rows`. They have not been looked for elsewhere yet."""
    first, second = (picture_of(each, pictures.shape)[1::9, 1::7] for each in pictures.differences)
    apart = np.abs(first - second).ravel()
    noise = 1.05 * float(np.partition(apart, len(apart) // 2)[len(apart) // 2])
    excess, owners = np.zeros_like(pictures.current), np.zeros(pictures.current.shape, np.bool_)
    pixels = np.empty((rows * pictures.shape[1], 2), np.int32)
    found = np.empty((len(pixels) // 16, 3), np.int64)
    seed = max(_LEAST_SEED, 3 * noise + 3)
    count, area = _grow(pictures.differences, rows, pictures.shape[1], seed, excess, owners, pixels, found)
    runs = found[np.argsort(-found[:count, 2], kind="stable")[:MOST_SPECKS], :2].copy()
    features, shapes = np.empty((len(runs), FEATURES), np.float32), np.empty((4, len(runs)), np.float32)
    samples = np.empty((min(most, len(runs)), 2 * SAMPLES, 2), np.int64)
    _describe(pictures, excess, owners, pixels, runs, features, shapes, samples)
    features[:, ELSEWHERE], features[:, _OWN_FEATURES - 1] = UNKNOWN, noise
    signs, peaks = features[:, 0].copy(), features[:, 2].copy()
    _count_company(signs, peaks, shapes, len(pixels), features[:most])
    return Specks(pixels, runs[:most], features[:most], samples, area / len(pixels))


@kernel
def _count_company(signs: NDArray, peaks: NDArray, shapes: NDArray, area: int, out: NDArray) -> None:
    """Describe each speck's company, in five features.

    They count the specks that touch it, the strong ones of its sign, and those of the other sign. Of those
    with its sign, they also give the shares that are slanted like it, and that lie near it.
    """
    part, per_area = np.float32(np.sqrt(area) / 6), 1e5 / area
    y, x, lean, twist = shapes[0], shapes[1], shapes[2], shapes[3]
    for own in range(len(out)):
        near = alike = opposite = slanted = crowd = np.float32(0)
        for other in range(len(signs)):
            is_strong = np.float32((2 * peaks[other] > peaks[own]) & (other != own))
            is_alike = is_strong * np.float32(signs[other] == signs[own])
            distance = max(abs(y[other] - y[own]), abs(x[other] - x[own]))
            near, crowd = near + np.float32(distance < 16), crowd + is_alike * np.float32(distance < part)
            alike, opposite = alike + is_alike, opposite + is_strong - is_alike
            slanted += is_alike * (lean[other] * lean[own] + twist[other] * twist[own])
        company = out[own, _OWN_FEATURES:]
        company[0], company[1], company[2] = near, per_area * alike, per_area * opposite
        company[3], company[4] = 5 * slanted / (alike + 2), 10 * crowd / (alike + 2)


@kernel
def _grow(
    differences: NDArray,
    rows: int,
    columns: int,
    seed: float,
    excess: Padded,
    owners: NDArray,
    pixels: NDArray,
    found: NDArray,
) -> tuple[int, int]:
    """Writes each speck's run in `pixels`, and its strength, to `found`. Gives the counts of both."""
    for y in range(MARGIN, MARGIN + rows):
        for x in range(MARGIN, MARGIN + columns, LANES):
            a, b = -simd.load(differences, (0, y, x)), -simd.load(differences, (1, y, x))
            both = simd.maximum(simd.minimum(a, b), 0.0) + simd.minimum(simd.maximum(a, b), 0.0)
            simd.store_first(excess, (y, x), both, MARGIN + columns - x)
    count = end = 0
    for y in range(MARGIN, MARGIN + rows):
        for group in range(MARGIN, MARGIN + columns, LANES):
            if simd.total(simd.where_less(seed, abs(simd.load(excess, (y, group))), 1.0, 0.0)) == 0:
                continue
            for x in range(group, group + LANES):
                if abs(excess[y, x]) <= seed or owners[y, x] or count == len(found):
                    continue
                sign, first, strength = (1.0 if excess[y, x] > 0 else -1.0), end, 0.0
                owners[y, x], pixels[end, 0], pixels[end, 1] = 1, y, x
                reached, end = end, end + 1
                while reached < end:
                    row, column = pixels[reached, 0], pixels[reached, 1]
                    reached, strength = reached + 1, strength + excess[row, column] ** 2
                    for i in range(row - 1, row + 2):
                        for j in range(column - 1, column + 2):
                            if sign * excess[i, j] > _GROWTH * seed and not owners[i, j]:
                                owners[i, j], pixels[end, 0], pixels[end, 1] = 1, i, j
                                end += 1
                if end - first <= _LARGEST and strength > 3 * seed * seed:
                    found[count, 0], found[count, 1], found[count, 2] = first, end, int(strength)
                    count += 1
    return count, end


@inline
def _inside(pictures: Pictures, excess: Padded, pixels: NDArray, out: NDArray, shape: NDArray) -> None:
    """Features 0 to 8, from the speck's own pixels; and its middle and slant."""
    peak = weight = apart = level = squares = behind = squares_behind = 0.0
    sy = sx = yy = xx = xy = 0.0
    for pixel in range(len(pixels)):
        y, x = pixels[pixel, 0], pixels[pixel, 1]
        w, here = abs(excess[y, x]), pictures.current[y, x]
        a, b = pictures.differences[0, y, x], pictures.differences[1, y, x]
        if w > peak:
            peak, out[4] = w, (here - 128) / 40
        weight, apart = weight + w, apart + w * abs(a - b)
        level, squares = level + w * here, squares + w * here * here
        there = here + (a + b) / 2
        behind, squares_behind = behind + w * there, squares_behind + w * there * there
        sy, sx, yy, xx, xy = sy + w * y, sx + w * x, yy + w * y * y, xx + w * x * x, xy + w * x * y
    sy, sx, level, behind = sy / weight, sx / weight, level / weight, behind / weight
    yy, xx, xy = yy / weight - sy * sy, xx / weight - sx * sx, xy / weight - sx * sy
    shape[0], shape[1], shape[2], shape[3] = sy, sx, (yy - xx) / (yy + xx + 1), 2 * xy / (yy + xx + 1)
    out[0], out[1] = np.sign(excess[pixels[0, 0], pixels[0, 1]]), len(pixels)
    out[2], out[3] = peak, apart / weight
    out[5] = np.sqrt(max(squares / weight - level * level, 0.0))
    out[6] = np.sqrt(max(squares_behind / weight - behind * behind, 0.0))
    out[7], out[8] = yy + xx, 5 * (shape[2] ** 2 + shape[3] ** 2)
    out[9], out[10] = level, behind  # until the ring's level is known


@inline
def _around(pictures: Pictures, owners: NDArray, pixels: NDArray, out: NDArray, places: NDArray) -> None:
    """Features 9 to 14, from the ring around the speck; and samples of that ring."""
    level = squares = first = second = shared = count = 0.0
    for pixel in range(len(pixels)):
        for side in range(4):
            way = (side + pixel) % 4
            y = pixels[pixel, 0] + _RING * (way % 2) * (way - 2)
            x = pixels[pixel, 1] + _RING * (1 - way % 2) * (way - 1)
            if owners[y, x]:
                continue
            here, a, b = pictures.current[y, x], pictures.differences[0, y, x], pictures.differences[1, y, x]
            level, squares = level + here, squares + here * here
            first, second = first + abs(a), second + abs(b)
            if int(count) < SAMPLES or side == 0:
                sample = int(count) if count < SAMPLES else pixel * SAMPLES // len(pixels)
                places[sample, 0], places[sample, 1] = y, x
            shared, count = shared + (a + b) / 2, count + 1
    for sample in range(int(count), SAMPLES):
        places[sample, 0], places[sample, 1] = pixels[0, 0] - 2 * _RING, pixels[0, 1] + sample - SAMPLES // 2
    count += 1e-3
    level /= count
    out[9], out[10] = out[0] * (out[9] - level), out[0] * (out[10] - level)
    out[11], out[12] = min(first, second) / count, max(first, second) / count
    out[13], out[14] = -out[0] * shared / count, np.sqrt(max(squares / count - level * level, 0.0))


@kernel
def _describe(
    pictures: Pictures,
    excess: Padded,
    owners: NDArray,
    pixels: NDArray,
    runs: NDArray,
    features: NDArray,
    shapes: NDArray,
    samples: NDArray,
) -> None:
    """Write the features of the specks. Those beyond the length of `samples` serve only as company."""
    for speck in range(len(runs)):
        own, out = pixels[runs[speck, 0] : runs[speck, 1]], features[speck]
        _inside(pictures, excess, own, out, shapes[:, speck])
        if speck >= len(samples):
            continue
        _around(pictures, owners, own, out, samples[speck, SAMPLES:])
        for sample in range(SAMPLES):  # the strongest pixel of each part
            best = sample * len(own) // SAMPLES
            for pixel in range(best, (sample + 1) * len(own) // SAMPLES):
                if abs(excess[own[pixel, 0], own[pixel, 1]]) > abs(excess[own[best, 0], own[best, 1]]):
                    best = pixel
            samples[speck, sample, 0], samples[speck, sample, 1] = own[best, 0], own[best, 1]
        down, across = shapes[0, speck] - MARGIN, shapes[1, speck] - MARGIN
        row, column = int(down / STRIDE + 0.5), int(across / STRIDE + 0.5)
        a, b = pictures.motions[0, row, column], pictures.motions[1, row, column]
        out[19], out[20] = abs(a[0] + b[0]) + abs(a[1] + b[1]), abs(a[0] - b[0]) + abs(a[1] - b[1])
        out[21] = min(down, across, pictures.shape[0] - down, pictures.shape[1] - across, 16.0) / 4
        out[22] = pictures.steps[0] * pictures.steps[1] > 0
