"""Tap tables: the ratio, the phase and the borders of a resampling, as one banded matrix per axis."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Axis

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Kernel:
    """`weight(distance, width)` in source samples; zero beyond `radius * width`."""

    weight: Callable[[Values, float], Values]
    radius: float


def _catmull_rom(distance: Values, width: float) -> Values:
    x = np.abs(distance / width)
    return np.where(
        x <= 1, (1.5 * x - 2.5) * x * x + 1, np.where(x < 2, ((2.5 - 0.5 * x) * x - 4) * x + 2, 0)
    )


def lanczos(lobes: int) -> Kernel:
    def weight(distance: Values, width: float) -> Values:
        x = distance / width
        return np.where(np.abs(x) < lobes, np.sinc(x) * np.sinc(x / lobes), 0)

    return Kernel(weight, lobes)


BICUBIC = Kernel(_catmull_rom, 2)
LANCZOS = lanczos(3)
BILINEAR = Kernel(lambda distance, width: np.maximum(1 - np.abs(distance / width), 0), 1)
# The share of each source sample that the output sample covers.
AREA = Kernel(lambda distance, width: np.clip((width + 1) / 2 - np.abs(distance), 0, 1), 1)


@dataclass(frozen=True)
class Taps:
    """Output i is `weights[i] @ source[first[i] : first[i] + width]`, always inside the source."""

    first: NDArray[np.int64]
    weights: Values
    source: int

    @property
    def target(self) -> int:
        return len(self.first)

    @property
    def inputs(self) -> NDArray[np.int64]:
        """The source index of each weight."""
        return self.first[:, None] + np.arange(self.weights.shape[1])

    @classmethod
    def of(cls, axis: Axis, kernel: Kernel) -> "Taps":
        """Sample `kernel` along `axis`, widened when that shrinks; the picture mirrors at its borders."""
        width = max(float(axis.step), 1.0)
        reach = ceil(kernel.radius * width)
        outputs = np.arange(axis.target)[:, None]
        positions = float(axis.start) + outputs * float(axis.step)
        inputs = np.floor(positions).astype(np.int64) + np.arange(1 - reach, reach + 1)
        weights = kernel.weight(inputs - positions, width)
        inputs %= 2 * axis.source
        mirrored = np.minimum(inputs, 2 * axis.source - 1 - inputs)
        return cls.from_entries(
            outputs, mirrored, weights / weights.sum(1, keepdims=True), axis.target, axis.source
        )

    @classmethod
    def from_entries(
        cls, outputs: NDArray, inputs: NDArray, values: Values, target: int, source: int
    ) -> "Taps":
        """The table of a sparse `target` by `source` matrix. The arrays broadcast; repeats add up."""
        outputs, inputs, values = np.broadcast_arrays(outputs, inputs, values)
        used = np.abs(values) > 1e-12
        outputs, inputs, values = outputs[used], inputs[used], values[used]
        first = np.full(target, source - 1)
        np.minimum.at(first, outputs, inputs)
        empty = np.bincount(outputs, minlength=target) == 0  # kept near the next row, for a narrow band
        first[empty] = np.minimum.accumulate(first[::-1])[::-1][empty]
        width = int((inputs - first[outputs]).max()) + 1
        first = np.minimum(first, source - width)
        weights = np.zeros((target, width))
        np.add.at(weights, (outputs, inputs - first[outputs]), values)
        return cls(first, weights, source)

    def transposed(self) -> "Taps":
        return Taps.from_entries(
            self.inputs, np.arange(self.target)[:, None], self.weights, self.source, self.target
        )

    def then(self, after: "Taps") -> "Taps":
        """One table that does this resampling and then `after`."""
        values = after.weights[:, :, None] * self.weights[after.inputs]
        outputs = np.arange(after.target)[:, None, None]
        return Taps.from_entries(outputs, self.inputs[after.inputs], values, after.target, self.source)

    def dense(self) -> Values:
        matrix = np.zeros((self.target, self.source))
        np.put_along_axis(matrix, self.inputs, self.weights, axis=1)
        return matrix
