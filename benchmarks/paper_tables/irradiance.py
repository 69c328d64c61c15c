"""Table 1 of the irradiance paper, on Set14 in place of its 25 pictures, and its figure for lena."""

from collections.abc import Iterator

import numpy as np

from benchmarks import protocol
from benchmarks.paper_tables import set14
from vidup.plugin import Method
from vidup_filters.irradiance import Irradiance
from vidup_filters.linear import Bicubic, Lanczos

TITLE = "irradiance: PSNR in dB, and percentage of pixels off by more than 10 (LDPP)"
COLUMNS = ("", "bicubic", "Lanczos", "default", "paper's start", "soft")
METHODS = (
    Bicubic(),
    Lanczos(),
    Irradiance(),
    Irradiance(start="split", sweeps=20, first_step=4),
    Irradiance(soft=True),
)
# Bicubic, Lanczos, IPI and IPI2.
PAPER_PSNR = {2: (30.36, 31.06, 32.33, 31.51), 4: (24.91, 25.29, 26.16, 25.67)}
PAPER_LDPP = {2: (8.7, 7.8, 6.2, 7.0), 4: (18.0, 17.2, 15.2, 16.0)}


def lena_psnr(method: Method) -> float:
    lena = protocol.classic("lena")
    return protocol.psnr(protocol.enlarge(method, protocol.shrink(lena, 2), protocol.size_of(lena)), lena)


def _psnr(method: Method, ratio: float, condition: str = "clean") -> float:
    return protocol.mean_psnr(set14.enlarged(method, ratio, condition), set14.truths())


def _ldpp(method: Method, ratio: float) -> float:
    pairs = zip(set14.enlarged(method, ratio), set14.truths(), strict=True)
    return 100 * float(np.mean([np.mean(np.abs(ours.astype(int) - truth) > 10) for ours, truth in pairs]))


def rows() -> Iterator[tuple[str | float, ...]]:
    yield "PSNR lena ×2, paper", "", "", "", 35.21, ""
    yield "PSNR lena ×2, ours", *map(lena_psnr, METHODS)
    for name, paper, measure in (("PSNR", PAPER_PSNR, _psnr), ("LDPP", PAPER_LDPP, _ldpp)):
        for ratio, figures in paper.items():
            yield f"{name} ×{ratio}, paper's set", *figures[:2], "", *figures[2:]
            yield f"{name} ×{ratio}, Set14", *(measure(method, ratio) for method in METHODS)
    yield "PSNR ×1.5, Set14", *(_psnr(method, 1.5) for method in METHODS)
    yield "  with sweeps=0", "", "", _psnr(Irradiance(sweeps=0), 1.5), "", ""
    yield "PSNR ×1.5, Set14, noise5", *(_psnr(method, 1.5, "noise5") for method in METHODS)
    yield "  with noise=auto", "", "", _psnr(Irradiance(noise=None), 1.5, "noise5"), "", ""
