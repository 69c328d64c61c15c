"""Set14 as the tables use it where a paper's own pictures cannot be had."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from benchmarks import protocol
from benchmarks.protocol import Picture
from vidup.analysis.traits.estimate import estimate_hints
from vidup.plugin import Method
from vidup_filters.linear import Bicubic


@cache
def truths() -> list[Picture]:
    return protocol.still_set("set14")


@cache
def enlarged(method: Method, ratio: float, condition: str = "clean") -> list[Picture]:
    """Each picture shrunk, and enlarged again with the hints that a conversion would give."""
    pairs = zip(protocol.degrade(truths(), ratio, condition), truths(), strict=True)
    return [protocol.enlarge(method, small, protocol.size_of(t), estimate_hints(small)) for small, t in pairs]


def gains(method: Method, ratio: float, condition: str = "clean") -> NDArray[np.float64]:
    """Each picture's PSNR above bicubic's."""
    ours, bicubic = (
        list(map(protocol.psnr, enlarged(m, ratio, condition), truths())) for m in (method, Bicubic())
    )
    return np.subtract(ours, bicubic)
