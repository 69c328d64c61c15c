"""Each picture's noise and compression, steadied within its scene. Scene cuts are found on the way."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.blanks import SNOW, is_new_noise, shows_snow
from vidup.analysis.scenes import each_measured, is_cut, with_scene
from vidup.analysis.traits.blocks import Reading, read_blocks
from vidup.analysis.traits.grain import read_grain
from vidup.base.pool import Spread, in_turn
from vidup.base.sliding import over_windows
from vidup.picture.cropping import untorn
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, Traits
from vidup.plugin import Hints

TRAITS_REACH = 7
READING = Finding[Reading]()  # of the frame alone

# Compression fades in between these amounts of evidence. Chance gives one picture more than it gives an
# average, and a picture that stands alone is coded alone, which leaves a far plainer grid.
_PROOF_IN_A_SCENE, _PROOF_IN_A_PICTURE = (2.5, 4.5), (5.0, 8.0)
MOST_EVIDENCE = 8.0  # so that a keyframe does not outvote its neighbours
_STILL_GRAIN = (2.5, 4.0)  # a still's noise fades in between these amounts
_NOISE_JUMP = 2.0  # levels, and a quarter of the noise: several times the scatter of the measurements


def estimate_hints(plane: NDArray, gain: float = 1.0) -> Hints:
    """The hints for one picture, whose values times `gain` are levels of 255."""
    return _alone(read_blocks(plane, gain)).hints


def with_traits(frames: Iterable[Frame], spread: Spread = in_turn) -> Iterator[Frame]:
    """Give each frame its traits and its `READING`, and mark those that start a scene."""
    alone = each_measured(frames, lambda: lambda frame: read_blocks(frame.luma, frame.gain), spread)
    measured = over_windows(_beside_the_last, alone, 1, 1, spread)
    for frame, scene, weights in with_scene(measured, TRAITS_REACH):
        readings, are_stills = zip(*scene, strict=True)
        yield frame.with_traits(_alone(readings[0]) if are_stills[0] else _steadied(readings, weights))


def _beside_the_last(window: list[tuple[Frame, Reading]], at: int) -> tuple[Frame, tuple[Reading, bool]]:
    """The frame, its reading with the grain, and whether the source has no other frame."""
    (before, earlier), (frame, reading) = window[0], window[at]
    is_new = not at or (before.size, before.gain) != (frame.size, frame.gain)
    neighbour = earlier if at else window[-1][1]
    if is_new_noise(neighbour.means, reading.means) and shows_snow(frame):
        starts_scene = is_new or not shows_snow(before)
        frame, reading = frame.with_finding(SNOW, True), reading._replace(noise=0.0, compression=0.0)
    elif not (
        starts_scene := is_new or is_cut(earlier.means, reading.means) or _noise_jumps(earlier, reading)
    ):
        reading = reading._replace(grain=read_grain(untorn(frame).luma, untorn(before).luma, frame.gain))
    frame = replace(frame, starts_scene=starts_scene).with_finding(READING, reading)
    return frame, (reading, len(window) == 1)


def _noise_jumps(before: Reading, after: Reading) -> bool:
    """A jump shows a cut between like pictures, unless both are coded: a keyframe keeps more noise."""
    is_coded = min(before.evidence, after.evidence) > _PROOF_IN_A_SCENE[0]
    return not is_coded and abs(after.noise - before.noise) > _NOISE_JUMP + min(before.noise, after.noise) / 4


def _steadied(scene: Sequence[Reading], weights: NDArray) -> Traits:
    # The first frame's grain is left out, since it depends on a frame beyond the reach.
    grains = [
        (r.grain, weight) for r, weight in zip(scene[1:], weights[1:], strict=True) if r.grain is not None
    ]
    # Few readings count for less, so that the last one leaves the window gently.
    counted = max(sum(weight for _, weight in grains), weights.sum() / 2)
    return _pooled(scene, weights, sqrt(sum(weight * sigma**2 for sigma, weight in grains) / counted))


def _alone(reading: Reading) -> Traits:
    """A still cannot shimmer, and nothing tells its light grain from texture, so that grain stays."""
    traits = _pooled([reading], np.ones(1), 0.0)
    return traits._replace(noise=traits.noise * float(np.interp(traits.noise, _STILL_GRAIN, (0, 1))))


def _pooled(readings: Sequence[Reading], weights: NDArray, grain: float) -> Traits:
    amounts = np.array([(r.noise, r.compression, min(r.evidence, MOST_EVIDENCE)) for r in readings])
    noise, compression, evidence = ((amounts * weights[:, None]).sum(0) / weights.sum()).tolist()
    proof = _PROOF_IN_A_SCENE if len(readings) > 1 else _PROOF_IN_A_PICTURE
    coded = float(np.interp(evidence, proof, (0, 1)))
    # Grain counts in coded video only: in sharp clean video, aliasing would pass for it.
    return Traits(max(noise, coded * grain), coded * compression)
