"""Whether lines wobble: then the left and the right half of each are off by the same amount."""

from collections.abc import Iterable, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from vidup.features.wobble.offsets import Offsets

_ARM = 3  # lines. Against those this far above and below, real motion of any slant cancels.
# In each triple, the first amount is worth a closer look, and the certainty fades in between the others.
_PROOF = 2.0, 5.0, 7.0  # standard deviations
_AGREEMENT = 0.12, 0.15, 0.25  # the correlation of the halves
_SIZE = 0.12, 0.15, 0.19  # pixels


class Proof(NamedTuple):
    """The evidence for wobble. It consists of sums over lines, so that of several fields adds up."""

    products: float = 0.0  # of the halves, in standard deviations
    chance: float = 0.0  # the variance of that sum
    powers: float = 0.0  # what the products would be if the halves agreed wholly
    weights: float = 0.0

    @classmethod
    def of(cls, field: Sequence[Offsets]) -> "Proof":
        """Judge by the weighted mean of a field's offsets, each taken as if it had two partners."""
        shares = np.reshape([len(each.partners) / 2 for each in field], (-1, 1, 1))
        all_sums, all_weights = np.swapaxes([each.halves for each in field], 0, 1)
        weights = (all_weights * shares**2).sum(0)
        sums = (all_sums * all_weights * shares).sum(0) / weights
        above, here, below = np.s_[:, : -2 * _ARM], np.s_[:, _ARM:-_ARM], np.s_[:, 2 * _ARM :]
        left, right = (2 * sums[here] - sums[above] - sums[below]) / 6
        variances = (4 / weights[here] + 1 / weights[above] + 1 / weights[below]).mean(0) / 36
        power = (left**2 + right**2) / 2
        weight = 1 / (variances + 0.02)
        # The edge of a scrolling caption is a few lines with a large offset. They must not decide.
        weight /= 1 + power * weight / (4 * np.median(power * weight) + 1e-3) if power.size else 1
        products = weight * left * right
        return cls(*(float(each.sum()) for each in (products, 2 * products**2, weight * power, weight)))

    @classmethod
    def total(cls, proofs: Iterable["Proof"]) -> "Proof":
        return cls(*map(sum, zip(*proofs, strict=True)))

    @property
    def size(self) -> float:
        """About σ of the wobble, in pixels."""
        return 1.6 * sqrt(max(self.products, 0) / (self.weights + 1e-6))

    @property
    def is_suspicious(self) -> bool:
        return all(figure > limits[0] for figure, limits in self._figures())

    @property
    def certainty(self) -> float:
        """How sure the wobble is, from 0 to 1."""
        return min(float(np.interp(figure, limits[1:], (0, 1))) for figure, limits in self._figures())

    def _figures(self) -> list[tuple[float, tuple[float, ...]]]:
        proof, agreement = self.products / sqrt(self.chance + 1e-9), self.products / (self.powers + 1e-9)
        return [(proof, _PROOF), (agreement, _AGREEMENT), (self.size, _SIZE)]
