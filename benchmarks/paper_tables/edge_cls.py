"""Table 1 of the edge-cls paper as gains over bicubic, then Set14."""

from collections.abc import Iterator

from benchmarks.paper_tables import set14, stills
from vidup_filters.edge_cls import EdgeCLS

TITLE = "edge-cls: PSNR in dB above bicubic's, unless the row says otherwise"
COLUMNS = ("", "paper", "default", "paper's settings")
METHODS = (EdgeCLS(), EdgeCLS(smoothness=0.1, observation="area", iterations=30))
PAPER_GAINS = {"lena": 1.39, "barbara": 0.26, "tank": 0.62, "chart": 1.06, "airplane": 1.46}
# One option at a time: the paper's value, or for `edge_gain` that of its figure 1.
VARIANTS = ({"smoothness": 0.1}, {"observation": "area"}, {"iterations": 30}, {"edge_gain": 0.01})


def rows() -> Iterator[tuple[str | float, ...]]:
    for name, paper in PAPER_GAINS.items():
        yield f"{name} ×2", paper, *(stills.gain(method, name, 2) for method in METHODS)
    yield "Set14 ×1.5", "", *(set14.gains(method, 1.5).mean() for method in METHODS)
    for options in VARIANTS:
        label = ", ".join(f"{name}={value}" for name, value in options.items())
        yield f"  with {label}", "", set14.gains(EdgeCLS(**options), 1.5).mean(), ""
