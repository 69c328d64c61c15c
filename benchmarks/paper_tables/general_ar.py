"""Tables I and II of the general-ar paper as gains over bicubic, then Set14."""

from collections.abc import Iterator

from benchmarks.paper_tables import set14, stills
from vidup_filters.general_ar import GeneralAR

TITLE = "general-ar: PSNR in dB above bicubic's, unless the row says otherwise"
COLUMNS = ("", "paper", "default", "fidelity=50", "solver=window")
METHODS = (GeneralAR(), GeneralAR(fidelity=50), GeneralAR(solver="window"))
PAPER_GAINS = {
    ("akiyo", 1.5): 2.02,
    ("foreman", 1.5): 1.77,
    ("monarch", 1.7): 0.93,
    ("lena", 1.7): 0.52,
    ("bike", 1.7): 1.12,
    ("peppers", 2): 0.50,
    ("airplane", 2): 0.47,
    ("lighthouse", 2): 0.16,
}
# The frame solver with a part taken out. Where every block counts as flat, the models stay four quarters.
ABLATIONS = {
    "start only": {"iterations": 0},
    "no AR models": {"flat": 255},
    "no similarity weights": {"patch_scale": 1e9},
}
# The frame solver with one of the paper's values, without a shortcut, or with more work.
VARIANTS = (
    {"fidelity": 0.5},
    {"window": 11},
    {"patch_scale": 17},
    {"flat": 0},
    {"rounds": 2, "iterations": 10},
)


def rows() -> Iterator[tuple[str | float, ...]]:
    for (name, ratio), paper in PAPER_GAINS.items():
        yield f"{name} ×{ratio}", paper, *(stills.gain(method, name, ratio) for method in METHODS)
    yield "Set14 ×1.5", "", *(set14.gains(method, 1.5).mean() for method in METHODS)
    for label, options in ABLATIONS.items():
        yield f"  {label}", "", set14.gains(GeneralAR(**options), 1.5).mean(), "", ""
    for options in VARIANTS:
        label = ", ".join(f"{name}={value:g}" for name, value in options.items())
        yield f"  with {label}", "", set14.gains(GeneralAR(**options), 1.5).mean(), "", ""
