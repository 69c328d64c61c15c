"""Figure 5 of the structure-tensor paper, whose pictures are shrunk by taking every second pixel."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from benchmarks import protocol
from benchmarks.paper_tables import set14
from vidup import taps
from vidup.geometry import Axis
from vidup.plugin import Hints
from vidup.resample import Resampler
from vidup_filters.structure_tensor import StructureTensor

TITLE = "structure-tensor: gain over bicubic in dB"
COLUMNS = ("", "paper", "kernels=decimated", "default")
PAPER_GAINS = {"lena": 0.231, "peppers": 0.131, "goldhill": 0.001, "baboon": 0.031, "cameraman": 0.120}


def gain(picture: str, method: StructureTensor) -> float:
    """At ×2 on the method's own grid, where bicubic keeps the source pixels too."""
    truth = protocol.classic(picture)
    small = truth[::2, ::2].astype(np.float32)
    axes = (Axis(count, 2 * count, Fraction(0), Fraction(1, 2)) for count in small.shape)
    bicubic = Resampler(*(taps.Taps.of(axis, taps.BICUBIC) for axis in axes))(small)
    ours = method.prepare_step(protocol.size_of(small), 2)(small, Hints())
    return protocol.psnr(protocol.to_bytes(ours), truth) - protocol.psnr(protocol.to_bytes(bicubic), truth)


def rows() -> Iterator[tuple[str | float, ...]]:
    methods = StructureTensor(kernels="decimated"), StructureTensor()
    for picture, paper in PAPER_GAINS.items():
        yield f"{picture} ×2, decimated", paper, *(gain(picture, method) for method in methods)
    for ratio, condition in ((2, "clean"), (1.5, "clean"), (1.5, "noise5")):
        yield f"Set14 ×{ratio}, {condition}", "", *(set14.gains(m, ratio, condition).mean() for m in methods)
