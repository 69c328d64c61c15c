"""How much the exposure of a source pulses, and how much of that is left in its enlargement."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vidup.analysis.pulsing import Step, does_pulse, unsteadiness

Steps = tuple[Step, Step]  # to a frame of the source, and to its enlargement


class Stretch(NamedTuple):
    """The pulsing in one second, or in several if one has too few new pictures to measure."""

    start: float
    end: float
    source: float
    output: float


@dataclass(frozen=True, slots=True)
class Unsteadiness:
    """The usual size of a pulse as a share of the exposure: the RMS over the whole video."""

    source: float  # before any repair
    output: float


def stretch_of(start: float, end: float, steps: Sequence[Steps | None]) -> Stretch | None:
    """Measures the longest scene, and returns None if that is too short. A None in `steps` marks a cut."""
    cuts = [-1, *(place for place, each in enumerate(steps) if each is None), len(steps)]
    scenes = (steps[cut + 1 : next_cut] for cut, next_cut in pairwise(cuts))
    longest = [each for each in max(scenes, key=len) if each]
    source, output = ([each[side] for each in longest] for side in (0, 1))
    if does_pulse(source) is None:
        return None
    return Stretch(start, end, round(unsteadiness(source), 5), round(unsteadiness(output), 5))


def overall(stretches: Sequence[Stretch]) -> Unsteadiness | None:
    if not stretches:
        return None
    start, end, *sizes = np.array(stretches).T
    powers = np.average(np.square(sizes), axis=1, weights=np.maximum(end - start, 1e-6))
    return Unsteadiness(*np.sqrt(powers).round(5).tolist())


def pulsing_in_words(report: dict[str, Any]) -> str | None:
    """A sentence on how much the source and the output pulse. None if the source does not."""
    found = report["flicker"].get("unsteadiness")
    if not found or "pulsing" not in report.get("source_faults", ()):
        return None
    source, output = found["source"], found["output"]
    return f"the source's own brightness pulses by {source:.1%}, and the output's by {output:.1%}"
