"""Fit the kernels of `structure-tensor` by least squares: `python -m training.structure_tensor`."""

import argparse
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from benchmarks.protocol import DATA, Picture, size_of, to_bytes
from vidup import taps
from vidup.geometry import Axis
from vidup.resample import Resampler
from vidup_filters.lattices import BELOW, CENTRE, KEPT, RIGHT
from vidup_filters.structure_tensor import KERNELS, StructureTensor
from vidup_filters.structure_tensor.directions import DIRECTIONS
from vidup_filters.structure_tensor.interpolation import RESTORING, STEPS, Doubler

NOISE_LEVELS = (0.0, 1.5, 3.0, 5.0, 8.0, 12.0, 20.0)
CROP = 256
TARGETS = ((KEPT,), (CENTRE,), (RIGHT, BELOW))  # the lattices that each step fills
# The eight symmetries of the square, acting on (down, across).
SYMMETRIES = [np.diag([y, x])[::order] for y in (1, -1) for x in (1, -1) for order in (1, -1)]

Taps = list[tuple[int, int]]


def crops(folder: Path) -> Iterator[Picture]:
    """The grey middle of each picture."""
    for path in sorted(folder.rglob("*.png")):
        with Image.open(path) as image:
            grey = np.asarray(image.convert("L"))
        top, left = ((length - CROP) // 2 for length in grey.shape)
        if min(top, left) >= 0:
            yield grey[top : top + CROP, left : left + CROP].copy()


def halved(truth: Picture, kernels: str, noise: float, random: np.random.Generator) -> NDArray[np.float32]:
    """The source from which `truth` is to be recovered, on the co-sited grid."""
    small = truth[::2, ::2]
    if kernels == "antialiased":
        halve = taps.Taps.of(Axis(CROP, CROP // 2, Fraction(0), Fraction(2)), taps.BICUBIC)
        small = Resampler(halve, halve)(truth.astype(np.float32))
    return to_bytes(small + random.normal(0, noise, small.shape)).astype(np.float32)


def free_weights(step: Taps) -> NDArray:
    """The matrix from the free weights to all (direction, tap): those that a symmetry links are one."""
    tap_at = {(sign * y, sign * x): tap for tap, (y, x) in enumerate(step) for sign in (1, -1)}
    angles = np.arange(DIRECTIONS - 1) * np.pi / 6
    names = np.arange(DIRECTIONS * len(step)).reshape(DIRECTIONS, -1)
    linked = names
    for symmetry in SYMMETRIES:
        turned = np.arctan2(*symmetry @ [np.sin(angles), np.cos(angles)])
        directions = [0, *(1 + np.rint(turned * 6 / np.pi).astype(int) % 6)]
        linked = np.minimum(linked, names[directions][:, [tap_at[tuple(symmetry @ tap)] for tap in step]])
    return (linked.reshape(-1, 1) == np.unique(linked)).astype(float)


def solve(step: Taps, moments: NDArray) -> NDArray:
    """The symmetric (tap, direction) weights of least error that keep a flat picture flat.

    `moments` holds, for each direction, the sums of products of the pairs of taps and the true value.
    """
    free = free_weights(step).reshape(DIRECTIONS, len(step), -1)
    normal = np.einsum("dti,dtu,duj->ij", free, moments[:, :-1, :-1], free)
    right = np.einsum("dti,dt->i", free, moments[:, :-1, -1])
    sums = np.unique(free.sum(1), axis=0)
    system = np.block([[normal, sums.T], [sums, np.zeros((len(sums), len(sums)))]])
    solution = np.linalg.solve(system, np.r_[right, np.full(len(sums), 0.5)])
    return (free @ solution[: len(right)]).T


def moments_of(step: Taps, picture: NDArray, truth: Picture, directions: NDArray, lattice: tuple) -> NDArray:
    def around(plane: NDArray, y: int, x: int) -> NDArray:
        return plane[8 + lattice[0] + y : y - 8 : 2, 8 + lattice[1] + x : x - 8 : 2].ravel().astype(float)

    pairs = [around(picture, y, x) + around(picture, -y, -x) for y, x in step]
    samples = np.stack([*pairs, around(truth, 0, 0)], axis=1)
    inner = directions[lattice][4:-4, 4 : CROP // 2 - 4].ravel()
    return np.stack([chosen.T @ chosen for chosen in (samples[inner == d] for d in range(DIRECTIONS))])


def fit(truths: list[Picture], kernels: str, noise: float) -> NDArray[np.float32]:
    """Fit the steps in order, each on what the steps before it really give."""
    random = np.random.default_rng(0)
    sources = [halved(truth, kernels, noise, random) for truth in truths]
    size = size_of(sources[0])
    finder = StructureTensor().direction_finder(size)
    double = Doubler(size, finder)
    double.weights[RESTORING.index((0, 0))] = 0.5  # until it is fitted, the step copies the source
    first_tap = 0
    for step, lattices in zip(STEPS, TARGETS, strict=True):
        if step is not RESTORING or kernels == "antialiased":
            moments = np.zeros((DIRECTIONS, len(step) + 1, len(step) + 1))
            for source, truth in zip(sources, truths, strict=True):
                picture = double(source)
                found = sum(moments_of(step, picture, truth, finder.directions, at) for at in lattices)
                # PSNR is averaged over pictures, so each counts by its relative error.
                moments += found / (1 + np.mean(np.diff(source) ** 2))
            double.weights[first_tap : first_tap + len(step)] = solve(step, moments)
        first_tap += len(step)
    return double.weights.copy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", type=Path, default=DATA / "train", help="a folder of PNG files")
    parser.add_argument("--output", type=Path, default=KERNELS)
    arguments = parser.parse_args()
    truths = list(crops(arguments.pictures))
    if not truths:
        parser.error(f"no PNG file of at least {CROP}x{CROP} in {arguments.pictures}")
    antialiased, decimated = (
        [fit(truths, kernels, noise) for noise in NOISE_LEVELS] for kernels in ("antialiased", "decimated")
    )
    np.savez(arguments.output, noise=NOISE_LEVELS, antialiased=antialiased, decimated=decimated)
    print(f"fitted on {len(truths)} pictures: {arguments.output}")


if __name__ == "__main__":
    main()
