"""Goes on from each frame's reading to all that restoration must know.

Block spectra miss coarse noise, and compression that was cropped or rescaled off its grid. So a small network
also looks at patches: three 3x3 layers describe each, and dense layers choose those that tell most. From them
and the reading, it corrects the noise and the compression, and adds the softness and the halo.
A second such network reads a progressive frame as a copy of a copy, and gives the odds that it is one.
`python -m training.traits` fits both.

One picture cannot tell noise from a fine texture, so the noise is held to what changes from frame to frame.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import starmap
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.blanks import SNOW
from vidup.analysis.scenes import with_scene
from vidup.analysis.traits.blocks import Reading
from vidup.analysis.traits.copying import COPYING, Copying
from vidup.analysis.traits.estimate import MOST_EVIDENCE, READING
from vidup.analysis.traits.grain import read_change
from vidup.analysis.traits.patches import COUNT, SIDE, SMALLEST_SIDE, Patches, sample_patches
from vidup.analysis.traits.sampling import Sampled, sample_mean, some_measured
from vidup.base.once import Once
from vidup.base.pool import Spread, in_turn
from vidup.base.sliding import sliding_windows
from vidup.jit import kernel
from vidup.network import Layer, Ring, convolve_row, feature_ring, integer_layers, pitch_for
from vidup.network.instructions import ACTIVATION_OFFSET
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame, Traits
from vidup.simd import LANES

WEIGHTS = Path(__file__).with_name("refinement.npz")
FOR_COPIES = WEIGHTS.with_name("copying.npz")
REFINEMENT_REACH = 12  # about a group of pictures, over which compression varies
_LAYERS = 3
_INNER = SIDE - 2 * _LAYERS  # what the layers leave of a patch
# Patches miss light H.264, which the first step proves by its grid. It reads high, so a share counts.
_PROVEN_SHARE = 0.4  # chosen on the tuning clips
_SURE = 8.0  # log odds
_NO_COPY = (-_SURE,) * len(Copying())
_FRAMES_BACK = 2  # from a frame that was made of one field, to the last with the same real rows
_FADE = 4  # frames, over which a change leaves the window
_TURNS = 12


class _Change(NamedTuple):
    """How much of a frame is new since the last one with the same real rows."""

    turn: int  # One change is mostly enough, so neighbouring frames try the same ones first.
    amount: Once[float]


def with_refined_traits(frames: Iterable[Frame], spread: Spread = in_turn) -> Iterator[Frame]:
    """Replace the traits from `with_traits` by refined ones, as a triangular average over each scene."""
    measured = starmap(_with_change, sliding_windows(some_measured(frames, Refiner, spread), _FRAMES_BACK, 0))
    return spread(lambda: _refined, with_scene(measured, REFINEMENT_REACH))


def _refined(around: tuple[Frame, list[tuple[Sampled, _Change]], NDArray]) -> Frame:
    frame, scene, weights = around
    amounts, changes = zip(*scene, strict=True)
    least = Traits(compression=_PROVEN_SHARE * frame.traits.compression)
    mean = sample_mean(amounts, weights)
    direct, as_copy, odds = mean[: len(least)], mean[len(least) : 2 * len(least)], mean[2 * len(least) :]
    copying = Copying(*(1 / (1 + np.exp(-odds))).tolist())
    traits = Traits(*np.maximum(direct + copying.share * (as_copy - direct), least).tolist())
    # A codec that skips blocks holds noise still, but only noise as weak as its own error.
    most = frame.traits.compression
    for change in _changes(changes, weights) if most < traits.noise else ():
        if (most := max(most, change)) >= traits.noise:
            break
    return frame.with_traits(traits._replace(noise=min(traits.noise, most))).with_finding(COPYING, copying)


def _with_change(window: list[tuple[Frame, Sampled]], at: int) -> tuple[Frame, tuple[Sampled, _Change]]:
    frame, amounts = window[at]
    back = 1 if frame.real_rows is None else _FRAMES_BACK
    earlier = window[at - back][0] if at >= back else None
    return frame, (amounts, _Change(frame.number % _TURNS, Once(_change_since, earlier, frame)))


def _change_since(earlier: Frame | None, frame: Frame) -> float:
    if earlier is None or earlier.size != frame.size:
        return inf
    return read_change(untorn(frame).luma, untorn(earlier).luma, frame.gain)


def _changes(changes: Sequence[_Change], weights: NDArray) -> Iterator[float]:
    """Their greatest is the most noise that a scene can have, since a held frame repeats its noise.

    The first frames are left out if there are others: they were compared across a cut, or beyond the reach.
    """
    shares = (min((weight - _FRAMES_BACK) / _FADE, 1) for weight in weights[_FRAMES_BACK:].tolist())
    counted = [
        (share, change) for share, change in zip(shares, changes[_FRAMES_BACK:], strict=True) if share > 0
    ]
    counted.sort(key=lambda each: (-each[0], each[1].turn))
    return (share * change.amount() for share, change in counted or [(1, changes[-1])])


def inputs_from(reading: Reading) -> NDArray[np.float32]:
    """The network's inputs from a reading. It corrects the first two, the noise and the compression."""
    errors = np.log1p(np.array([reading.noise, reading.compression, reading.grain or 0]) / 2)
    facts = reading.grain is not None, min(reading.evidence, MOST_EVIDENCE) / 4
    return np.concatenate([errors, facts, np.log(reading.description + 0.01) / 2], dtype=np.float32)


@cache
def _weights(path: Path) -> tuple[list[Layer], list[tuple[NDArray, NDArray]]]:
    with np.load(path) as file:
        pairs = [(file[f"weights{index}"], file[f"bias{index}"]) for index in range(len(file) // 2)]
    return integer_layers(pairs[:_LAYERS]), pairs[_LAYERS:]


class Refiner:
    """Reads one frame: its traits, its traits if it is a copy, and the log odds of its `Copying`.

    A negative amount is a confident zero. It owns scratch memory.
    """

    def __init__(self) -> None:
        self._direct, self._for_copies = Network(WEIGHTS), Network(FOR_COPIES)

    def __call__(self, frame: Frame) -> NDArray:
        if min(frame.size) < SMALLEST_SIDE or frame.found(SNOW) or (reading := frame.found(READING)) is None:
            return np.r_[frame.traits, frame.traits, _NO_COPY]
        inputs = sample_patches(frame.luma, frame.gain, frame.real_rows), inputs_from(reading)
        direct = _amounts(self._direct(*inputs))
        if frame.real_rows is not None:  # its fields are as they were recorded
            return np.r_[direct, direct, _NO_COPY]
        as_copy, odds = np.split(self._for_copies(*inputs), [len(direct)])
        return np.r_[direct, _amounts(as_copy), np.clip(odds, -_SURE, _SURE)]


def _amounts(outputs: NDArray) -> NDArray:
    outputs[:2] = 2 * np.expm1(np.minimum(outputs[:2], 3))  # the errors are learnt as logs
    return np.clip(outputs, -0.3, (40, 40, 1.6, 1.6, 2.5))


class Network:
    """One of the two, with its scratch memory."""

    def __init__(self, weights: Path) -> None:
        self._layers, self._dense = _weights(weights)
        pitch, groups = pitch_for(COUNT * SIDE), len(self._layers[0].weights)
        self._inputs = Ring.of(simd.zeros(32, 1, pitch).view(np.int32), 3)  # the patches, side by side
        self._features = feature_ring(groups, pitch), feature_ring(groups, pitch)
        self._row, self._sums = simd.zeros(2, 1, 4 * groups, pitch)

    def __call__(self, patches: Patches, reading: NDArray) -> NDArray:
        strip = patches.channels.view(np.uint8).swapaxes(0, 1) + np.uint8(128 - ACTIVATION_OFFSET)
        self._inputs.rows[:SIDE, 0, : COUNT * SIDE] = strip.reshape(SIDE, -1).view(np.int32)
        _sum_features(self._inputs, self._features, tuple(self._layers), self._row, self._sums)
        means = self._sums[0, :, : COUNT * SIDE].reshape(-1, COUNT, SIDE)[..., :_INNER].sum(2) / _INNER**2

        def dense(index: int, inputs: NDArray) -> NDArray:
            return np.asarray(inputs @ self._dense[index][0].T + self._dense[index][1])

        inputs = np.column_stack([np.log(means.T + 1), patches.contrasts]) - 2
        descriptions = np.maximum(dense(1, np.maximum(dense(0, inputs), 0)), 0)
        scores = dense(2, descriptions)
        attention = np.exp(scores - scores.max(0))
        views = (attention / attention.sum(0)).T @ descriptions
        outputs = dense(4, np.maximum(dense(3, np.concatenate([views.ravel(), reading])), 0))
        outputs[:2] += reading[:2]
        return outputs


@kernel
def _sum_features(
    inputs: Ring, features: tuple[Ring, Ring], layers: tuple[Layer, ...], row: NDArray, sums: NDArray
) -> None:
    """Sum the last layer's activations down each column."""
    sums[:] = 0
    for top in range(SIDE - 2):
        convolve_row(inputs, top, COUNT * SIDE, layers[0], features[0].rows)
        if top >= 2:
            convolve_row(features[0], top - 2, COUNT * SIDE, layers[1], features[1].rows)
        if top >= 4:
            convolve_row(features[1], top - 4, COUNT * SIDE, layers[2], row)
            for channel in range(row.shape[1]):
                for x in range(0, COUNT * SIDE, LANES):
                    activation = simd.minimum(simd.maximum(simd.load(row, (0, channel, x)), 0.0), 255.0)
                    simd.store(sums, (0, channel, x), simd.load(sums, (0, channel, x)) + activation)
