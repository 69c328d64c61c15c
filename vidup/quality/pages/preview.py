"""The page of a preview: whole frames under a wipe and a loupe, and what the conversion will do."""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from vidup.base.notes import clock_time
from vidup.picture.sizing import Raster
from vidup.quality.pages import markup

Rows = Sequence[tuple[str, str]]


class BeforeAndAfter(NamedTuple):
    time: float  # in the source
    raster: Raster
    plain: bytes  # JPEG
    converted: bytes


class PreviewWords(NamedTuple):
    name: str  # of the video
    estimate: str
    found: Rows
    planned: Rows
    notes: Sequence[str]
    warnings: Sequence[str]


def preview_page(told: PreviewWords, command: str, pairs: Iterable[BeforeAndAfter]) -> str:
    facts = _facts("Found", told.found), _facts("Will do", told.planned), _notes(told.notes)
    first, *others = [*map(_figure, pairs)] or [""]
    body = [
        f"<style>{markup.asset('preview.css')}</style>",
        markup.paragraph(f"The whole conversion should take {told.estimate}.", "lead"),
        first,
        *_about_the_pictures(),
        *(markup.paragraph(f"Warning: {warning}", "alarm") for warning in told.warnings),
        *others,
        f"<h2>To convert it</h2><pre>{markup.text(command)}</pre>",
        markup.paragraph("This page names no folders. Add them for files that lie elsewhere.", "faint"),
        f'<div class="facts">{"".join(facts)}</div>',
        markup.script("preview.js"),
    ]
    return markup.page(f"Preview of {told.name}", body)


def early_page(name: str, first: BeforeAndAfter) -> str:
    """Shows the first picture, and reloads itself until the whole page has replaced it."""
    body = [
        f'<meta http-equiv="refresh" content="5"><style>{markup.asset("preview.css")}</style>',
        markup.paragraph("More pictures follow in a moment, with the time and the size.", "lead"),
        _figure(first),
        *_about_the_pictures(),
        markup.script("preview.js"),
    ]
    return markup.page(f"Preview of {name}", body)


def _facts(title: str, rows: Rows) -> str:
    items = "".join(f"<dt>{markup.text(topic)}</dt><dd>{markup.text(words)}</dd>" for topic, words in rows)
    return f"<section><h2>{title}</h2><dl>{items}</dl></section>"


def _notes(notes: Sequence[str]) -> str:
    items = "".join(f"<li>{markup.text(note)}</li>" for note in notes)
    return f"<section><h2>Notes</h2><ul>{items}</ul></section>" if notes else ""


def _figure(pair: BeforeAndAfter) -> str:
    size, aspect = pair.raster.size, float(pair.raster.display_aspect)
    parts = [f'<div class="wipe" style="--aspect: {aspect:.5f}; --width: {size.height * aspect:.0f}px">']
    for side, label, jpeg in ("left", "Before", pair.plain), ("right", "After", pair.converted):
        parts.append(
            f'<img class="{side}" alt="{label}" src="data:image/jpeg;base64,{b64encode(jpeg).decode()}">'
        )
        parts.append(f'<span class="label {side}-label">{label}</span>')
    parts.append('<input type="range" step="0.1" aria-label="where the two meet"></div>')
    caption = f"<figcaption>{clock_time(pair.time, 1)}, {size}</figcaption>"
    return f'<figure><div class="scrolls">{"".join(parts)}</div>{caption}</figure>'


def _about_the_pictures() -> Iterator[str]:
    yield markup.paragraph(
        "Drag across a picture to compare, and point at it for a closer look. Before is what a player shows:"
        " bwdif where needed, then Lanczos. After is vidup's output, after encoding.",
        "faint",
    )
    yield '<p><label><input type="checkbox" id="actual"> Actual size, not fitted to the window</label></p>'
    panes = (f'<div><canvas></canvas><span class="label">{side}</span></div>' for side in ("Before", "After"))
    yield f'<div id="loupe" hidden>{"".join(panes)}</div>'
