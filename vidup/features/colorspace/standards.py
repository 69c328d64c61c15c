"""The primaries and transfer curves of video, by their code points in ITU-T H.273."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.picture.colour import BT709


class Curve(NamedTuple):
    """signal = slope × light below `knee`, and `alpha` × light ** `gamma` - (`alpha` - 1) above it."""

    gamma: float
    alpha: float = 1.0
    knee: float = 0.0
    slope: float = 1.0


_TELEVISION = Curve(0.45, 1.099296826809, 0.018053968511, 4.5)
CURVES = dict.fromkeys((BT709, 6, 11, 12, 14, 15), _TELEVISION) | {
    4: Curve(1 / 2.2),
    5: Curve(1 / 2.8),
    7: Curve(0.45, 1.1115, 0.0228, 4.0),
    8: Curve(1),
    13: Curve(1 / 2.4, 1.055, 0.0031308, 12.92),
}

_D65, _C = (0.3127, 0.3290), (0.310, 0.316)
_SMPTE_C, _P3 = (
    ((0.630, 0.340), (0.310, 0.595), (0.155, 0.070)),
    ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),
)
# The chromaticities of red, green, blue and white.
PRIMARIES = {
    BT709: ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060), _D65),
    4: ((0.670, 0.330), (0.210, 0.710), (0.140, 0.080), _C),
    5: ((0.640, 0.330), (0.290, 0.600), (0.150, 0.060), _D65),
    6: (*_SMPTE_C, _D65),
    7: (*_SMPTE_C, _D65),
    8: ((0.681, 0.319), (0.243, 0.692), (0.145, 0.049), _C),
    9: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046), _D65),
    10: ((0.735, 0.265), (0.274, 0.718), (0.167, 0.009), (1 / 3, 1 / 3)),
    11: (*_P3, (0.314, 0.351)),
    12: (*_P3, _D65),
    22: ((0.630, 0.340), (0.295, 0.605), (0.155, 0.077), _D65),
}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def to_bt709_primaries(primaries: int) -> NDArray[np.float64]:
    """The matrix for linear red, green and blue. White stays white."""
    return np.asarray(np.linalg.solve(_to_cones(BT709), _to_cones(primaries)))


def _to_cones(primaries: int) -> NDArray[np.float64]:
    """From red, green and blue to the eye's three responses, each as a share of that to white."""
    x, y = np.array(PRIMARIES[primaries]).T
    xyz = np.array([x, y, 1 - x - y])
    cones = _BRADFORD @ (xyz[:, :3] * np.linalg.solve(xyz[:, :3], xyz[:, 3]))
    return np.asarray(cones / cones.sum(1, keepdims=True))
