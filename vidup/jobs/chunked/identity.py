"""A job's record in a resume folder. The manual defines it, and released keys keep their meaning."""

import json
from dataclasses import replace
from fractions import Fraction
from typing import Any

from vidup.base.notes import Notes
from vidup.base.release import VERSION, weights_digest
from vidup.features import feature_kinds
from vidup.features.haste import Haste
from vidup.geometry import Size
from vidup.picture.sizing import Raster
from vidup.pipeline.output_plan import at_frame_rate, plan_encoding
from vidup.pipeline.plan import Plan
from vidup.registry import files_of

Record = dict[str, Any]
# The settings do not show these parts of a request.
_AS_ASKED = {"method", "set", "for", "start", "duration", "input_rate", "flicker_check"}


def record_of(plan: Plan, chunk_seconds: int) -> Record:
    options, encoding = plan.options, plan.encoding
    digests = {name: plan.outlook.facts[f"{name}_sha256"] for name in files_of(plan.method)}
    # What was left to vidup is left out, so that neither a new option nor a new default makes another job.
    request = {
        "method": options.method,
        "set": method_request(plan, plan.settings | digests),
        "size": str(options.request),
        "for": options.device,
        "codec": options.codec,
        "crf": options.crf,
        "preset": options.preset,
        "bitrate": options.bitrate,
        "pix_fmt": options.pix_fmt,
        "encoder_options": options.encoder_options or None,
        "start": options.start or None,
        "duration": options.duration,
        "input_rate": options.input_rate,
        "flicker_check": None if options.flicker_check else False,
    }
    for kind in feature_kinds():
        request |= kind.stored_request(options.features)
    record = {
        "input": plan.source.input.digest(),
        "chunk_seconds": chunk_seconds,
        "request": {key: value for key, value in request.items() if value is not None},
        "settings": {
            "size": encoding.raster.size,
            "pixel_aspect": encoding.raster.pixel_aspect,
            "rate": encoding.rate * encoding.thinning,
            "time_base": encoding.time_base,
            "encoder": encoding.encoder,
            "encoder_options": encoding.options,
            "pix_fmt": encoding.format.name,
            "features": {
                each.name: each.settings()
                for each in plan.features
                if (each.flags() or each.is_enhancement)
                and not each.is_of_sound
                and (each.is_on or each.settings())
            },
        },
        "made_by": {"vidup": VERSION, "weights": weights_digest()},
    }
    return dict(json.loads(json.dumps(record, default=str)))


def method_request(plan: Plan, settings: dict[str, Any]) -> dict[str, Any] | None:
    """Those of a method's settings that are not its defaults."""
    defaults = {option.name: option.default for option in plan.method.options()}
    return {name: value for name, value in settings.items() if value != defaults.get(name)} or None


def differences(stored: Record, now: Record) -> list[str]:
    """What makes the stored job another one. Two requests that come to the same settings are one."""
    was, asked = stored["request"], now["request"]
    # Older folders have `sound_from`, though no chunk holds sound.
    changed = [key for key in was | asked if was.get(key) != asked.get(key) and key != "sound_from"]
    if stored["settings"] == now["settings"]:
        changed = [key for key in changed if key in _AS_ASKED]
    had, has = stored["settings"]["features"], now["settings"]["features"]
    if had["crop"]["box"] == has["crop"]["box"]:
        changed = [key for key in changed if key != "crop"]
    if Haste.name in had and Haste.name not in has:
        changed = changed or ["method"]  # the default method has been named since
    return [key for key in ("input", "chunk_seconds") if stored[key] != now[key]] + changed


def replanned(plan: Plan, settings: dict[str, Any]) -> Plan:
    """The plan with the stored features, encoder, pixel format and rate, and the size that they give."""
    had, source, quiet = settings["features"], plan.source, Notes(silent=True)
    features = tuple(
        feature.resumed(had[feature.name]) if feature.name in had else feature
        for feature in plan.features
        if feature.name in had or not feature.is_enhancement
    )
    options = replace(plan.options, codec=settings["encoder"], pix_fmt=settings["pix_fmt"])
    encoding = plan_encoding(source, features, plan.encoding.container, options, quiet)
    encoding = at_frame_rate(encoding, source, Fraction(settings["rate"]), options, quiet)
    return replace(plan, features=features, encoding=encoding)


def adopted(plan: Plan, settings: dict[str, Any]) -> Plan:
    """The plan for chunks that fit those which were made with `settings`."""
    plan = replanned(plan, settings)
    encoding = replace(
        plan.encoding,
        raster=Raster(Size(*settings["size"]), Fraction(settings["pixel_aspect"])),
        options=settings["encoder_options"],
        time_base=Fraction(settings["time_base"]),
    )
    return replace(plan, encoding=encoding)
