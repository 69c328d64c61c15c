"""A plan as JSON fields and in words, for a dry run and a preview."""

from typing import Any

from vidup.base.dates import date_in_words
from vidup.base.notes import Notes, clock_time
from vidup.pipeline.plan import Plan


def plan_facts(plan: Plan, notes: Notes) -> dict[str, Any]:
    return {
        "method": plan.options.method,
        "source_size": list(plan.footage.raster.size),
        "size": list(plan.encoding.raster.size),
        "codec": plan.encoding.encoder,
        "pix_fmt": plan.encoding.format.name,
        "restore": False,
        **{field: value for each in plan.features for field, value in each.plan_fields().items()},
        **plan.facts,
        "tracks": [f"{track.label}: {track.action}" for track in plan.tracks],
        "beside": list(dict.fromkeys(track.beside for track in plan.tracks if track.beside)),
        "notes": notes.choices,
        "warnings": notes.warnings,
    }


def plan_in_words(plan: Plan) -> list[tuple[str, str]]:
    """Topics with a few words on each: first the source, then what is to be done."""
    source, options, encoding = plan.source, plan.options, plan.encoding
    shape = float(plan.crop.aspect or source.footage.raster.display_aspect)
    moving = "" if source.single_picture else f", {float(source.footage.rate):.4g} fps"
    rows = [("source", f"{source.codec} {source.footage.raster.size}, shown at {shape:.2f}:1{moving}")]
    if plan.duration and not source.single_picture:
        start = f" from {clock_time(float(options.start), 1)}" if options.start else ""
        rows.append(("length", clock_time(float(plan.duration), 1) + start))
    rows += [row for feature in plan.features for row in feature.plan_words()]
    kept, size = plan.crop.kept.size, encoding.raster.size
    rows += [
        *([] if "clean" in dict(rows) else [("clean", "none")]),
        ("shrink", f"{kept} to {size} by lanczos")
        if plan.shrinks
        else ("enlarge", f"{kept} to {size} by {options.method}"),
        ("encode", _encoding(plan)),
    ]
    if encoding.date:
        rows.append(("date", date_in_words(encoding.date.iso, encoding.date.origin)))
    return rows + [("keep", track.in_words) for track in plan.tracks]


def _encoding(plan: Plan) -> str:
    encoding = plan.encoding
    parts = [encoding.encoder, encoding.format.name]
    parts += [f"{key} {encoding.options[key]}" for key in ("crf", "preset") if key in encoding.options]
    if plan.options.bitrate:
        parts.append(f"{plan.options.bitrate / 1e6:g} Mbit/s")
    if not plan.source.single_picture:
        parts.append(f"{float(encoding.rate):.4g} fps")
    return f"{', '.join(parts)}, in {encoding.container.label}"
