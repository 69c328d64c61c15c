"""The hints that methods get: each picture's noise and compression, steadied within its scene."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.damage import Damage, read_damage
from vidup.analysis.grain import read_grain
from vidup.analysis.scenes import is_cut, scene_around
from vidup.picture.frames import Frame
from vidup.plugin import Hints

_RADIUS = 7
HINT_CONTEXT = (_RADIUS, _RADIUS)  # the frames before and after that a frame's hints depend on

# Compression fades in between these amounts of evidence. Chance gives one picture more than it gives an
# average, and a picture that stands alone is coded alone, which leaves a far plainer grid.
_PROOF_IN_A_SCENE, _PROOF_IN_A_PICTURE = (2.5, 4.5), (5.0, 8.0)
_MOST_EVIDENCE = 8.0  # so that a keyframe does not outvote its neighbours
_STILL_GRAIN = (2.5, 4.0)  # a still's noise fades in between these amounts
_NOISE_JUMP = 2.0  # levels, and a quarter of the noise: several times the scatter of the measurements


class _Measurement(NamedTuple):
    damage: Damage
    starts_scene: bool
    grain: float | None  # against the frame before


def estimate_hints(plane: NDArray, gain: float = 1.0) -> Hints:
    """The hints for one picture, whose values times `gain` are levels of 255."""
    return _alone(read_damage(plane, gain)[0])


def with_hints(frames: Iterable[Frame]) -> Iterator[Frame]:
    """The same frames with their hints set and their scenes marked.

    Each waits for the `HINT_CONTEXT[1]` frames after it."""
    waiting: deque[Frame] = deque()
    measurements: deque[_Measurement] = deque(maxlen=2 * _RADIUS + 1)

    def oldest() -> Frame:
        place = len(measurements) - len(waiting)
        hints = _steadied(list(measurements), place)
        return replace(waiting.popleft(), hints=hints, starts_scene=measurements[place].starts_scene)

    previous, previous_means = None, np.empty(0, np.float32)
    for frame in frames:
        damage, means = read_damage(frame.luma, frame.gain)
        if (
            previous is None
            or (previous.size, previous.gain) != (frame.size, frame.gain)
            or is_cut(previous_means, means)
            or _noise_jumps(measurements[-1].damage, damage)
        ):
            measurements.append(_Measurement(damage, True, None))
        else:
            measurements.append(
                _Measurement(damage, False, read_grain(frame.luma, previous.luma, frame.gain))
            )
        previous, previous_means = frame, means
        waiting.append(frame)
        if len(waiting) > _RADIUS:
            yield oldest()
    while waiting:
        yield oldest()


def _noise_jumps(before: Damage, after: Damage) -> bool:
    """A cut between like pictures. Not where both are coded: a keyframe keeps more noise than the rest."""
    is_coded = min(before.evidence, after.evidence) > _PROOF_IN_A_SCENE[0]
    return not is_coded and abs(after.noise - before.noise) > _NOISE_JUMP + min(before.noise, after.noise) / 4


def _steadied(measurements: Sequence[_Measurement], centre: int) -> Hints:
    """A triangular average over the centre's scene."""
    if len(measurements) == 1:
        return _alone(measurements[0].damage)
    places = scene_around([each.starts_scene for each in measurements], centre)
    first, last = max(places[0], centre - _RADIUS), places[-1]
    weights = _RADIUS + 1 - np.abs(np.arange(first, last + 1) - centre)
    scene = measurements[first : last + 1]
    # Not the first frame's grain, which comes from a frame outside the context.
    grains = [
        (r.grain, weight) for r, weight in zip(scene[1:], weights[1:], strict=True) if r.grain is not None
    ]
    # Few measurements count for less, so that the last one leaves the window gently.
    counted = max(sum(weight for _, weight in grains), weights.sum() / 2)
    grain = sqrt(sum(weight * sigma**2 for sigma, weight in grains) / counted)
    return _pooled([measurement.damage for measurement in scene], weights, grain)


def _alone(damage: Damage) -> Hints:
    """A still cannot shimmer, and nothing tells its light grain from texture, so that grain stays."""
    hints = _pooled([damage], np.ones(1), 0.0)
    return replace(hints, noise=hints.noise * float(np.interp(hints.noise, _STILL_GRAIN, (0, 1))))


def _pooled(damages: Sequence[Damage], weights: NDArray, grain: float) -> Hints:
    capped = np.minimum(damages, (np.inf, np.inf, _MOST_EVIDENCE))
    noise, compression, evidence = ((capped * weights[:, None]).sum(0) / weights.sum()).tolist()
    coded = float(np.interp(evidence, _PROOF_IN_A_SCENE if len(damages) > 1 else _PROOF_IN_A_PICTURE, (0, 1)))
    # Grain counts in coded video only: in sharp clean video, aliasing would pass for it.
    return Hints(max(noise, coded * grain), coded * compression)
