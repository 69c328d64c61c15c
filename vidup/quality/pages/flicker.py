"""The page of a flicker report: verdict, heat maps of the worst moments, and timeline."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.base import words
from vidup.base.notes import clock_time, counted
from vidup.geometry import Geometry, Size
from vidup.quality.flicker.exposure import pulsing_in_words
from vidup.quality.flicker.log import Moment
from vidup.quality.pages import markup
from vidup.quality.pages.chart import Chart, Scale
from vidup.quality.pages.folders import Folders
from vidup.resample import Resampler

_POINTS = 900
_HEAT_COLOUR = np.array([255, 70, 0])
_FULL_HEAT = 10.0  # levels of added change; fixed, so that a steady video looks cool


def flicker_page(report: dict[str, Any], moments: Sequence[Moment]) -> str:
    folders = Folders(report["input"], report["output"], settings=report.get("settings"))
    report = folders.left_out(report)
    return markup.page(f"Flicker in {report['output']}", [*_lead(report, moments), *_body(report)])


def _lead(report: dict[str, Any], moments: Sequence[Moment]) -> Iterator[str]:
    verdict = words.flicker(report["flicker"])
    if ranges := report["flicker"]["ranges"]:
        worst = clock_time(max(ranges, key=lambda each: each["peak"])["start"], 1)
        yield markup.paragraph(f"Flicker {verdict}. It is worst from {worst}.", "lead alarm")
    else:
        yield markup.paragraph(f"Flicker: {verdict}.", "lead")
    if moments:
        yield '<div class="gallery">'
        for moment in moments:
            caption = f"{clock_time(moment.time, 2)}, score {moment.score:.2f}"
            picture = markup.image(_heat_map(moment), caption)
            yield f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"
        yield "</div>"
        orange = f"Orange marks change that the enlargement added; the deepest is {_FULL_HEAT:g} levels."
        yield markup.paragraph(f"These are the worst moments. {orange}", "faint")
    yield "<h2>The figures</h2>"


def _body(report: dict[str, Any]) -> Iterator[str]:
    flicker = report["flicker"]
    how = f" by {report['method']}" if "method" in report else ""
    sizes = f"{Size(*report['source_size'])} to {Size(*report['size'])}"
    yield markup.paragraph(
        f"From {report['input']}{how}: {sizes}, {counted(report['frames'], 'frame')}.", "faint"
    )
    for shortfall in report.get("shortfalls", ()):
        yield markup.paragraph(f"Warning: {shortfall}", "alarm")
    pulsing = pulsing_in_words(report)
    verdict = "Flagged" if flicker["flagged"] else "No flicker added" if pulsing else "Steady"
    score = (
        f"{verdict}: the score is {flicker['score']:.2f}, and {flicker['threshold']:g} or more is flagged."
    )
    yield markup.paragraph(score, "alarm" if flicker["flagged"] else "")
    if flicker["advice"]:
        yield markup.paragraph(flicker["advice"])
    if pulsing:
        yield markup.paragraph(f"{pulsing.capitalize()}.")
    if report.get("temporal_error") is not None:
        yield markup.paragraph(
            f"The temporal error against the reference is {report['temporal_error']:.2f} levels RMS."
        )
    yield "<h2>Timeline</h2>" + markup.paragraph("The flicker that the enlargement added.", "faint")
    yield _timeline(flicker)
    if unsteadiness := flicker.get("unsteadiness"):
        about = "How much the brightness pulses, in the source and in the output. Above the dashes, it shows."
        yield markup.paragraph(about, "faint") + _pulses(unsteadiness, _time_scale(flicker))
    if flicker["ranges"]:
        rows = [
            [each["kind"], clock_time(each["start"], 2), clock_time(each["end"], 2), f"{each['peak']:.2f}"]
            for each in flicker["ranges"]
        ]
        yield "<h2>Flagged</h2>" + markup.table(["kind", "from", "to", "peak"], rows)
    if len(passages := report.get("passages", ())) > 1:
        rows = [[each["scan"], clock_time(each["start"], 1), clock_time(each["end"], 1)] for each in passages]
        yield "<h2>Passages</h2>" + markup.table(["scan", "from", "to"], rows)


def _time_scale(flicker: dict[str, Any]) -> Scale:
    last = flicker["frames"][-1]
    end = max(last["time"] + last["duration"], 0.01)
    return Scale("time", 0, end, lambda time: clock_time(time, 2 if end < 1 else 1 if end < 8 else 0))


def _limit(chart: Chart, value: float) -> str:
    return f'<path class="limit" d="M{chart.x(0)} {chart.y(value)}H{chart.x(chart.across.high)}"/>'


def _timeline(flicker: dict[str, Any]) -> str:
    frames, threshold = flicker["frames"], flicker["threshold"]
    top = 1.15 * max(threshold, *(frame["score"] for frame in frames))
    chart = Chart(_time_scale(flicker), Scale("score", 0, top), 280)
    step = -(-len(frames) // _POINTS)
    peaks = (
        max(frames[at : at + step], key=lambda frame: frame["score"]) for at in range(0, len(frames), step)
    )
    points = " ".join(f"{chart.x(frame['time'])},{chart.y(frame['score'])}" for frame in peaks)
    bands = [(chart.x(each["start"]), chart.x(each["end"]) + 1) for each in flicker["ranges"]]
    marks = [f'<path class="flagged" d="M{a} {chart.y(top)}H{b}V{chart.y(0)}H{a}"/>' for a, b in bands]
    return chart.svg([*marks, _limit(chart, threshold), f'<polyline class="curve" points="{points}"/>'])


def _pulses(unsteadiness: dict[str, Any], time: Scale) -> str:
    stretches, threshold = unsteadiness["stretches"], unsteadiness["threshold"]
    top = 1.3 * max(threshold, *(max(each["source"], each["output"]) for each in stretches))
    chart = Chart(time, Scale("pulsing, %", 0, 100 * top), 240)
    step = -(-len(stretches) // _POINTS)
    groups = [stretches[at : at + step] for at in range(0, len(stretches), step)]
    marks = [_limit(chart, 100 * threshold)]
    for place, side in enumerate(("source", "output")):
        path, end = "", None
        for group in groups:
            start, y = chart.x(group[0]["start"]), chart.y(100 * max(each[side] for each in group))
            path += f"V{y}" if start == end else f"M{start} {y}"  # scenes too short to measure leave gaps
            path += f"H{(end := chart.x(group[-1]['end']))}"
        x, y = chart.x(0) + 12 + 110 * place, chart.y(100 * top) + 12
        marks.append(f'<path class="curve {side}" d="{path}M{x} {y}h24"/>')
        marks.append(f'<text class="name" x="{x + 30}" y="{y + 4}">{side}</text>')
    return chart.svg(marks)


def _heat_map(moment: Moment) -> NDArray[np.uint8]:
    geometry = Geometry(Size(*moment.heat.shape[::-1]), Size(*moment.thumbnail.shape[::-1]))
    heat = Resampler.of(geometry, taps.BILINEAR)(np.ascontiguousarray(moment.heat))
    cover = 0.7 * np.clip(heat / _FULL_HEAT, 0, 1)[:, :, None]  # the picture still shows through
    return ((1 - cover) * 0.8 * moment.thumbnail[:, :, None] + cover * _HEAT_COLOUR).astype(np.uint8)
