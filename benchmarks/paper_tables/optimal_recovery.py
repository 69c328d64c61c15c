"""The optimal-recovery paper has no table. It claims to beat bicubic always, and NEDI slightly."""

from collections.abc import Iterator

from benchmarks.paper_tables import set14
from vidup_filters.optimal_recovery import OptimalRecovery

TITLE = "optimal-recovery: gain over bicubic in dB on Set14 (the paper claims above 0 always, and above NEDI)"
COLUMNS = ("", "×2, 2x2 average", "pictures that gain", "worst picture", "×1.5, clean", "×1.5, noise5")
VARIANTS = (
    "",
    "nedi=true",
    "low_pass=none",
    "low_pass=bicubic",
    "passes=1",
    "derivatives=false",
    "radius=1",
    "noise=0",
)


def rows() -> Iterator[tuple[str | float, ...]]:
    for variant in VARIANTS:
        method = OptimalRecovery.configured(dict([variant.split("=")]) if variant else {})
        averaged = set14.gains(method, 2, "area")
        wins = f"{(averaged > 0).sum()} of {len(averaged)}"
        video_like = (set14.gains(method, 1.5, condition).mean() for condition in ("clean", "noise5"))
        yield variant or "default", averaged.mean(), wins, averaged.min(), *video_like
