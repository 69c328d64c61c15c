"""Reading the jobs and chunks of older resume folders. Each format version has one step to the next."""

from dataclasses import asdict, replace
from typing import Any

from vidup.features import feature_flags
from vidup.features.crop import crop_wanted
from vidup.features.heads import Heads
from vidup.geometry import Size
from vidup.jobs.chunked.identity import Record, method_request, replanned
from vidup.media.interlace.treatments import Deinterlacing, Passages
from vidup.picture.sizing import target_raster
from vidup.pipeline.plan import Plan
from vidup.registry import digests_of

_DEFAULTS = {"crf": "18", "preset": "medium"}
_LEVEL_OPTIONS = ("level", "maxrate", "bufsize")
_FLAGS_THEN = ("deinterlace", "crop", "aspect", "denoise", "restore", "sharpness", "colorspace")
_CROP_SLACK = 16  # pixels by which a later `--crop auto` may find other bars
# Version 2 stored passes. For each repair, this is the one that looked for its fault.
_LOOKS = {
    "wobble": "line offsets",
    "dropouts": "lines",
    "dirt": "specks",
    "pulsing": "exposure",
    "shake": "camera",
    "cast": "tint",
}
_UNCHANGED = "composite", "crop", "repair", "denoise", "restore", "small network", "grain"


def migrated(stored: Record, plan: Plan, now: Record) -> Record:
    """A job of any version, in today's format. `now` is the record of `plan`."""
    if "request" not in stored:
        stored = _from_version_1(stored, plan, now)
    if "stages" in stored["settings"]:
        request = stored["request"] | {"set": _with_todays_digests(stored["request"].get("set"), plan, now)}
        stored = stored | {"request": request, "settings": _from_version_2(stored["settings"], request)}
        had, has = stored["settings"]["features"], now["settings"]["features"]
        if "restore" in had and Heads.name in has:  # it has become a part of restoration
            had[Heads.name] = has[Heads.name]
    return stored


def migrated_tally(stored: dict[str, Any]) -> dict[str, Any]:
    """A chunk's tally of any version, in today's format. Version 1 lacked some keys."""
    tally: dict[str, Any] = {"passages": [], "scenes": [], "marks": []} | stored
    if isinstance(marks := tally["marks"], dict):
        tally["marks"] = [_mark_of_version_2(name, marks) for name in marks]
    return tally


def _mark_of_version_2(name: str, counts: dict[str, int]) -> tuple[str, Any, int]:
    """That version counted plain strings. This gives the mark, the value and the count for one of them."""
    if name in ("NTSC", "PAL"):
        return "composite system", name, counts[name]
    if name.startswith("margin %"):
        return "shake margin", round(float(name.removeprefix("margin %")) / 100, 3), counts[name]
    if name.endswith("?"):  # all looks for a fault, with those that saw it
        return f"{name[:-1]} seen", False, counts[name] - counts.get(name[:-1], 0)
    return f"{name} seen" if name in _LOOKS else name, True, counts[name]


def _with_todays_digests(options: dict[str, Any] | None, plan: Plan, now: Record) -> dict[str, Any] | None:
    """Version 2 knew a model by its main file alone. Today's digest also covers weights in other files."""
    same = [name for name, digest in digests_of(plan.method).items() if (options or {}).get(name) == digest]
    return options and options | {name: now["request"]["set"][name] for name in same}


def _from_version_2(settings: dict[str, Any], request: dict[str, Any]) -> dict[str, Any]:
    stages, asked = settings["stages"], (request.get("repair") or "").split(",")
    features = {name: stages[name] for name in _UNCHANGED if name in stages}
    features["deinterlace"] = asdict(Deinterlacing.from_stored(stages["deinterlace"]))
    for fault, look in _LOOKS.items():
        if fault in stages or look in stages:
            features[fault] = {"mended": fault in stages, "asked": fault in asked}
    if "torn rows" in stages:
        features["torn lines"] = stages["torn rows"]
    if "colour restoration" in stages:
        features["colour restoration"] = stages["restore"]
    if "colorspace" in stages:
        features["colorspace"] = {}
    if request.get("stages"):
        features["stages"] = {"chain": request["stages"]}
    return {key: value for key, value in settings.items() if key != "stages"} | {"features": features}


def _from_version_1(old: dict[str, Any], plan: Plan, now: Record) -> Record:
    """Version 1 stored the settings that a request came to, but not the request.

    The request is taken to be today's wherever that could have led to those settings. The first release of
    the format is told from the second by having no `restore`.
    """
    is_first, asked, source = "restore" not in old, plan.options.features, plan.source
    how = _deinterlacing(old["deinterlace"], plan.deinterlace.how)
    box, sigma = old.get("crop") or [*source.footage.raster.size, 0, 0], old["denoise"]
    stages = {"deinterlace": asdict(how), "crop": {"box": box, "aspect": old.get("aspect")}}
    if sigma != "off":
        stages["denoise"] = {"sigma": None if sigma == "auto" else sigma}
    if old.get("restore", "off") != "off":
        stages |= {"restore": old["restore"], "colour restoration": old["restore"]}
    if old["colorspace"] != "keep":
        stages["colorspace"] = {}
    same = ("size", "pixel_aspect", "time_base", "encoder", "encoder_options", "pix_fmt")
    rate = how.output_rate(source.footage.rate, is_fixed=plan.encoding.container.kind == "y4m")
    settings = {key: old[key] for key in same} | {"rate": str(rate), "stages": stages}

    known = {key: old.get(key) for key in ("method", "duration", "input_rate", "aspect")} | {
        "set": method_request(plan, old["settings"]) if old["method"] == plan.options.method else None,
        "for": old.get("device"),
        "start": None if old["start"] == "0" else old["start"],
        "flicker_check": None if old["flicker_check"] else False,
    }
    known |= dict.fromkeys(flag.name for flag in feature_flags() if flag.name not in _FLAGS_THEN)
    passages, mode = old["deinterlace"].get("passages"), old["deinterlace"]["mode"]
    could_have_been = {
        "deinterlace": asked["deinterlace"] == ("auto" if passages and not passages["told_film"] else mode)
        or (is_first and asked["deinterlace"] == "auto" and mode != "frame"),
        "crop": _is_same_crop(old.get("crop"), box, plan),
        "denoise": sigma == ("off" if asked["restore"] == "on" else asked["denoise"]),
        "restore": (asked["restore"] != "on" and asked["sharpness"] == 1)
        if is_first
        else old["restore"] == now["settings"]["features"].get("restore", "off"),
        "colorspace": old["colorspace"]
        == (asked["colorspace"] or ("bt709" if plan.options.device else "keep")),
        "codec": old["encoder"] == plan.encoding.encoder,
        "pix_fmt": old["pix_fmt"] == plan.encoding.format.name or (is_first and not plan.options.pix_fmt),
        "encoder_options": _could_have_asked_for(old["encoder_options"], plan),
    }
    if all(could_have_been.values()) and old["input"] == now["input"]:
        as_it_was = replanned(plan, _from_version_2(settings, {}))
        could_have_been["size"] = _could_have_had(Size(*old["size"]), as_it_was)
    request = now["request"] | known | {key: "other" for key, could in could_have_been.items() if not could}
    record = {key: old[key] for key in ("input", "chunk_seconds")}
    return record | {"request": request, "settings": settings, "made_by": {"vidup": "0.1.0"}}


def _deinterlacing(old: dict[str, Any], today: Deinterlacing) -> Deinterlacing:
    """The first release matched fields, or followed the flags, all through. Today's passages stand in."""
    how = Deinterlacing.from_stored({key: old.get(key) for key in ("mode", "order", "passages")})
    if how.passages or not (how.mode in ("match", "ivtc") or old["flagged_only"]):
        return how
    passages, factor = today.passages or Passages(), str(how.rate_factor)
    if how.mode == "ivtc":
        passages = Passages("film", "film", passages.phase, told_film=True)
    return replace(
        how, passages=replace(passages, film_delay=None, usual_factor=factor, highest_factor=factor)
    )


def _is_same_crop(stored: list[int] | None, box: list[int], plan: Plan) -> bool:
    if not stored and plan.options.features["crop"] in (None, "none"):
        return True  # vidup may crop unasked by now, but the job keeps its whole picture
    slack = _CROP_SLACK if stored and crop_wanted(plan.options, plan.source) == "auto" else 0
    return all(abs(was - now) <= slack for was, now in zip(box, plan.crop.kept, strict=True))


def _could_have_had(size: Size, plan: Plan) -> bool:
    """Most codecs got square pixels then, whatever the scale."""
    squared = target_raster(plan.crop.picture, plan.options.request, plan.encoding.format.subsampling, True)
    return size in (plan.encoding.raster.size, squared.size)


def _could_have_asked_for(was: dict[str, str], plan: Plan) -> bool:
    """Whether the stored encoder options differ from today's only where the user left them to vidup."""
    options, now = plan.options, plan.encoding.options

    def parts(text: str | None) -> set[str]:
        return set(text.split(":") if text else ())  # x265-params holds several

    given = {"crf": options.crf, "preset": options.preset, "b": options.bitrate, "maxrate": options.bitrate}
    asked = options.encoder_options | {key: now.get(key, "") for key in given if given[key] is not None}
    if options.bitrate and "bufsize" in now and "bufsize" not in asked:  # it follows from the bit rate
        was = was | {"bufsize": now["bufsize"]}
    if options.device:  # the limits of the level were vidup's to set
        was = {key: value for key, value in was.items() if key in asked or key not in _LEVEL_OPTIONS}
    return all(parts(value) <= parts(was.get(key)) for key, value in asked.items()) and all(
        parts(value) <= parts(now.get(key)) for key, value in was.items() - _DEFAULTS.items()
    )
