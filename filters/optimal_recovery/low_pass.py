"""The low-pass model (equation 9): the recovered picture x is Hz, and z is the one to show.

H is the filter that came before the decimation, centred between two pixels of z. So z lies on the
centred grid, half a pixel before x.
"""

import numpy as np

from vidup.taps import Kernel, Taps

from ..lattices import mirrored

_RADIUS = 8  # the inverse has fallen to about a thousandth there
_LINE = 64  # far longer than the inverse, so that its middle is free of the ends
_EXACT = 1e6  # the weight of a known functional against that of an estimated pixel


def inverse(low_pass: Kernel, smoothness: float, count: int) -> Taps:
    """The table from x to z along an axis of `count` pixels.

    H loses the highest frequency, so z is the signal with Hz = x at the source's pixels that
    minimises |Hz - x|² at the others plus `smoothness` times its squared second differences.
    """
    line = np.arange(_LINE)
    blur = low_pass.weight(line - line[:, None] - 0.5, 2.0)
    blur /= blur.sum(1, keepdims=True)
    weighted = blur.T * np.where(line % 2, 1, _EXACT)
    curvature = np.diff(np.eye(_LINE), 2, axis=0)
    solution = np.linalg.solve(weighted @ blur + smoothness * curvature.T @ curvature, weighted)

    # The two pixels of z in one source pixel are mirror images, around the same pixel of x.
    around = np.arange(-_RADIUS, _RADIUS + 1)
    weights = solution[_LINE // 2 : _LINE // 2 + 2, _LINE // 2 + around]
    outputs = np.arange(count)
    inputs = mirrored((outputs - outputs % 2)[:, None] + around, count)
    weights = (weights / weights.sum(1, keepdims=True))[outputs % 2]
    return Taps.from_entries(outputs[:, None], inputs, weights, count, count)
