"""A plan as JSON fields and in words, for a dry run and a preview."""

from typing import Any

from vidup.base.notes import Notes, clock_time
from vidup.media.interlace.treatments import Deinterlacing
from vidup.pipeline.plan import Plan

_DEINTERLACING = {
    "off": "none",
    "field": "one frame from each field",
    "frame": "one frame from each pair of fields",
    "match": "matching fields",
    "ivtc": "inverse telecine",
}


def plan_facts(plan: Plan, notes: Notes) -> dict[str, Any]:
    return {
        "method": plan.options.method,
        "source_size": list(plan.source.raster.size),
        "crop": list(plan.crop),
        "size": list(plan.encoding.raster.size),
        "codec": plan.encoding.encoder,
        "pix_fmt": plan.encoding.format.name,
        "deinterlace": plan.deinterlacing.mode,
        "restore": plan.restore,
        "tracks": [f"{track.label}: {track.action}" for track in plan.tracks],
        "notes": notes.choices,
        "warnings": notes.warnings,
    }


def plan_in_words(plan: Plan) -> list[tuple[str, str]]:
    """Topics with a few words on each: first the source, then what is to be done."""
    source, options, encoding = plan.source, plan.options, plan.encoding
    shape = float(source.raster.display_aspect)
    moving = "" if source.single_picture else f", {float(source.rate):.4g} fps"
    rows = [("source", f"{source.codec} {source.raster.size}, shown at {shape:.2f}:1{moving}")]
    if plan.duration and not source.single_picture:
        start = f" from {clock_time(float(options.start), 1)}" if options.start else ""
        rows.append(("length", clock_time(float(plan.duration), 1) + start))
    is_cropped = plan.crop.size != source.raster.size
    rows += [
        ("deinterlace", _deinterlacing(plan.deinterlacing)),
        ("crop", str(plan.crop) if is_cropped else "none"),
        ("clean", _cleaning(plan)),
        ("enlarge", f"{plan.picture.size} to {encoding.raster.size} by {options.method}"),
        ("encode", _encoding(plan)),
    ]
    return rows + [
        (track.action, track.label + (track.codec and f" to {track.codec}")) for track in plan.tracks
    ]


def _deinterlacing(how: Deinterlacing) -> str:
    usual = _DEINTERLACING[how.mode]
    if not how.passages:
        return usual
    return (
        "only in passages that need it" if how.mode == "off" else f"mostly {usual}; each passage as it needs"
    )


def _cleaning(plan: Plan) -> str:
    if plan.restore:
        return f"restoration, sharpness {plan.options.sharpness:g}"
    return "the temporal denoiser" if plan.options.denoise else "none"


def _encoding(plan: Plan) -> str:
    encoding = plan.encoding
    parts = [encoding.encoder, encoding.format.name]
    parts += [f"{key} {encoding.options[key]}" for key in ("crf", "preset") if key in encoding.options]
    if plan.options.bitrate:
        parts.append(f"{plan.options.bitrate / 1e6:g} Mbit/s")
    if not plan.source.single_picture:
        parts.append(f"{float(encoding.rate):.4g} fps")
    return f"{', '.join(parts)}, in {encoding.container.label}"
