"""The filters that make a few conjugate-gradient steps enough, as tap tables."""

from collections.abc import Sequence

import numpy as np

from vidup.taps import Taps


def three_taps(size: int, weights: Sequence[float]) -> Taps:
    """A filter of each sample and its two neighbours; the border repeats."""
    outputs = np.arange(size)[:, None]
    inputs = np.clip(outputs + np.arange(-1, 2), 0, size - 1)
    if size == 1:  # the weights may cancel, and a table needs an entry
        return Taps(np.zeros(1, np.int64), np.array([[sum(weights)]], float), 1)
    return Taps.from_entries(outputs, inputs, np.array(weights, float), size, size)


def deblurring(blur: Taps) -> Taps:
    """Nearly the inverse of `blur`. It is a short series, so what `blur` erases is not blown up."""
    return _trimmed(_series(blur, (1, 1, 1)), 0.002)


def orthonormal(shrink: Taps) -> Taps:
    """(DDᵀ)^-½ D for the shrink D: the same rows, mixed until they are nearly orthonormal."""
    scaled = Taps(shrink.first, shrink.weights * np.sqrt(shrink.source / shrink.target), shrink.source)
    gram = scaled.transposed().then(scaled)
    level = np.median(gram.weights.sum(axis=1))
    gram = Taps(gram.first, gram.weights / level, gram.source)
    scaled = Taps(scaled.first, scaled.weights / np.sqrt(level), scaled.source)
    return _trimmed(scaled.then(_series(gram, (1, 1 / 2, 3 / 8, 5 / 16, 35 / 128))), 0.004)


def _series(matrix: Taps, coefficients: Sequence[float]) -> Taps:
    """The sum of `coefficients[k] * (I - matrix) ** k`, by Horner's rule."""
    size = matrix.target
    diagonal = np.arange(size)[:, None]
    total = Taps(np.arange(size), np.full((size, 1), float(coefficients[-1])), size)
    for coefficient in reversed(coefficients[:-1]):
        product = total.then(matrix)
        inputs = np.hstack([diagonal, total.inputs, product.inputs])
        values = np.hstack([np.full((size, 1), coefficient), total.weights, -product.weights])
        total = Taps.from_entries(diagonal, inputs, values, size, size)
    return total


def _trimmed(taps: Taps, negligible: float) -> Taps:
    """Without the weights below `negligible` times their row's largest, and with the same row sums."""
    sizes = np.abs(taps.weights)
    kept = np.where(sizes > negligible * sizes.max(axis=1, keepdims=True), taps.weights, 0)
    kept *= taps.weights.sum(axis=1, keepdims=True) / kept.sum(axis=1, keepdims=True)
    return Taps.from_entries(np.arange(taps.target)[:, None], taps.inputs, kept, taps.target, taps.source)
