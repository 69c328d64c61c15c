"""The page of a comparison: crops under a wipe, the table, and quality against time."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidup.picture.frames import Traits
from vidup.quality.pages import markup
from vidup.quality.pages.chart import Chart, Scale
from vidup.quality.pages.folders import Folders

_COLUMNS = {
    "method": ("method", "{}"),
    "psnr": ("PSNR dB", "{:.2f}"),
    "ssim": ("SSIM", "{:.4f}"),
    "vmaf": ("VMAF", "{:.1f}"),
    "large_error_percent": ("off by >10", "{:.2f}%"),
    "flicker_ratio": ("flicker", "{:.2f}x"),
    "ms_per_frame": ("ms/frame", "{:.1f}"),
}
_LABEL_WIDTH, _LABEL_HEIGHT = 170, 15


def row_name(label: str, restored: bool) -> str:
    return f"{label}, restored" if restored else label


def _ranking(report: dict[str, Any]) -> list[dict[str, Any]]:
    """The rows without restoration and with it, best first, each under a name of its own."""
    rows = sorted([*report["methods"], *report["restored"]], key=lambda row: -row["psnr"])
    return [row | {"method": row_name(row["label"], row["restore"])} for row in rows]


def comparison_table(report: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The column titles and the rows, as the page and the terminal show them."""
    rows = [
        ["-" if row[key] is None else style.format(row[key]) for key, (_, style) in _COLUMNS.items()]
        for row in _ranking(report)
    ]
    return [title for title, _ in _COLUMNS.values()], rows


def comparison_caption(report: dict[str, Any]) -> str:
    noise = f", given noise of sigma {report['noise']:g}" if report["noise"] else ""
    damage = Traits(*(report["damage"].get(name, 0) for name in Traits._fields))
    damaged = f", damaged as the source is ({damage.in_words()})" if any(damage) else ""
    return (
        f"Luma of {report['frames']} sampled frames, shrunk{damaged}{noise} and enlarged again. Flicker is"
        " relative to Lanczos's; time is for the real enlargement, on one core. A row that says restored is"
        " with --restore on, and any other with --restore off."
    )


def comparison_page(report: dict[str, Any], crops: Mapping[str, Sequence[NDArray[np.uint8]]]) -> str:
    folders = Folders(report["input"], settings=[row.get("settings") for row in report["methods"]])
    labels, seen = {}, Counter[str]()
    for label in sorted(row["label"] for row in report["methods"]):
        seen[short := folders.left_out(label)] += 1  # two models may differ only in their folders
        labels[label] = short if seen[short] == 1 else f"{short} ({seen[short]})"
    names = {row_name(old, how): row_name(new, how) for old, new in labels.items() for how in (False, True)}
    report = report | {
        key: [row | {"label": labels[row["label"]]} for row in report[key]] for key in ("methods", "restored")
    }
    body = _body(report, {names[name]: pictures for name, pictures in crops.items()})
    return markup.page(f"Methods for {folders.left_out(report['input'])}", body)


def _body(report: dict[str, Any], crops: Mapping[str, Sequence[NDArray[np.uint8]]]) -> Iterator[str]:
    best = _ranking(report)[0]["method"]
    yield markup.paragraph(f"On this video, “{best}” comes closest to the original picture.", "lead")
    names = list(crops)
    yield f'<p class="menus">{_menu("left", names, names[0])}{_menu("right", names, best)}</p>'
    yield '<div class="gallery" style="--least: 26rem">'
    for place in range(len(crops[names[0]])):
        choices = "".join(markup.image(crops[name][place], name) for name in names)
        sides = '<img class="left" alt="the left method"><img class="right" alt="the right method">'
        slider = '<input type="range" step="0.1" aria-label="where the two meet">'
        yield f'<figure class="wipe"><template>{choices}</template>{sides}{slider}</figure>'
    yield "</div>" + markup.script("compare.js")
    sizes = "{}x{} to {}x{}".format(*report["source_size"], *report["size"])
    yield markup.paragraph(
        f"The busiest parts of the source's own frames, {sizes}, magnified. Drag across a picture.", "faint"
    )
    yield "<h2>The figures</h2>"
    yield markup.paragraph(comparison_caption(report), "faint")
    yield markup.table(*comparison_table(report))
    yield "<h2>Quality against time</h2>" + _plot(_ranking(report))


def _menu(side: str, names: Sequence[str], chosen: str) -> str:
    options = "".join(
        f"<option{' selected' if name == chosen else ''}>{markup.text(name)}</option>" for name in names
    )
    return f'<label>{side.title()} <select id="{side}">{options}</select></label>'


def _plot(rows: Sequence[dict[str, Any]]) -> str:
    times, scores = [max(row["ms_per_frame"], 0.01) for row in rows], [row["psnr"] for row in rows]
    margin = max(0.1, (max(scores) - min(scores)) / 8)
    across = Scale("ms per frame (left is faster)", min(times) / 1.5, max(times) * 4, logarithmic=True)
    chart = Chart(across, Scale("PSNR, dB", min(scores) - margin, max(scores) + margin), 400)
    marks: list[str] = []
    labels: list[tuple[float, float]] = []
    for row, time in zip(rows, times, strict=True):  # best first, so a label that would collide moves down
        x, y = chart.x(time), chart.y(row["psnr"])
        label = y
        while any(
            abs(x - other_x) < _LABEL_WIDTH and abs(label - other_y) < _LABEL_HEIGHT
            for other_x, other_y in labels
        ):
            label += 1
        labels.append((x, label))
        marks.append(f'<circle class="dot" cx="{x}" cy="{y}" r="5"/>')
        marks.append(f'<text class="name" x="{x + 9}" y="{label + 4}">{markup.text(row["method"])}</text>')
    return chart.svg(marks)
