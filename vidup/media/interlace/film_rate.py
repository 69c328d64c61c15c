"""Finding which cadence a source has besides 3:2, if any. The search looks only for those that are found."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain
from math import log

import numpy as np
from numpy.typing import NDArray

from vidup.media.interlace.cadence import EVEN_HOLDS, THREE_TWO, Cadence, possible_at
from vidup.media.interlace.evidence.miniatures import LONGEST_HOLD
from vidup.media.interlace.samples import ScanSample
from vidup.media.interlace.search import CLEAR, Choices, choices_of

# What a cadence saves on the cheapest path through a sample.
_HINT = 3 * CLEAR // 4  # in a short one, for long ones to be taken
_BY_CHANCE = 2 * CLEAR  # in a long one, as among drawings that are held at random. The rest counts as proof.
_ENOUGH, _PLENTY = CLEAR, 5 * CLEAR  # of proof, in all; with plenty, no more samples are taken


def cadence_of(rate: Fraction, short: Iterable[ScanSample], long: Iterable[ScanSample]) -> Cadence | None:
    """`long` is gone through only where `short` hints at a cadence."""
    telling = [each for each in short if any(found.repeat or found.stagger > 0.5 for found in each.evidence)]
    if not telling:
        return None
    rivals = possible_at(rate)
    ordinary = [*EVEN_HOLDS, THREE_TWO, *rivals.pop(THREE_TWO)]
    every = tuple(dict.fromkeys([*ordinary, *rivals, *chain(*rivals.values())]))
    choices = choices_of(every)

    def savings(sample: ScanSample, additions: Iterable[Sequence[Cadence]]) -> NDArray:
        costs, are_cuts = _costs(choices, sample), [found.is_cut for found in sample.evidence]
        limits = (choices.among({*ordinary, *added}) for added in ((), *additions))
        without, *with_each = (choices.least_cost(costs + limit, are_cuts) for limit in limits)
        return np.subtract(without, with_each)

    if all(savings(sample, [every]) < _HINT for sample in telling):
        return None
    proof = np.zeros(len(rivals))
    for sample in long:
        saved = savings(sample, ([cadence, *held] for cadence, held in rivals.items()))
        proof += np.maximum(saved - _BY_CHANCE, 0)
        if proof.max() >= _PLENTY:
            break
    return list(rivals)[proof.argmax()] if proof.max() >= _ENOUGH else None


def _costs(choices: Choices, sample: ScanSample) -> NDArray:
    """The more pictures are repeats, as in a cartoon, the less it says that a cadence foresees one."""
    repeats = np.array([found.may_repeat for found in sample.evidence])
    near_motion = np.convolve(~repeats, np.ones(2 * LONGEST_HOLD + 1))[LONGEST_HOLD:-LONGEST_HOLD] > 0
    worth = -0.65 * log((np.sum(repeats & near_motion) + 0.5) / (np.sum(near_motion) + 1))
    return np.array([choices.costs(found._replace(repeat=worth * found.repeat)) for found in sample.evidence])
