"""What makes two runs the same job, so that one can use the other's chunks."""

import json
from dataclasses import asdict
from typing import Any

from vidup.picture.cropping import Box
from vidup.pipeline.plan import Plan

# The keys that the first release did not write, each with the value that means what that release did.
LATER_KEYS: dict[str, Any] = {
    "restore": "off",
    "crop": None,
    "aspect": None,
    "input_rate": None,
    "device": None,
}


def identity(plan: Plan, chunk_seconds: int) -> dict[str, Any]:
    """All that shapes the chunks. A later version must still recognise these keys and values."""
    options, encoding = plan.options, plan.encoding
    described = {
        "input": plan.source.input.digest(),
        "method": options.method,
        "settings": asdict(plan.method),
        "size": encoding.raster.size,
        "pixel_aspect": encoding.raster.pixel_aspect,
        "encoder": encoding.encoder,
        "encoder_options": encoding.options,
        "pix_fmt": encoding.format.name,
        "time_base": encoding.time_base,
        "deinterlace": {key: value for key, value in asdict(plan.deinterlacing).items() if value is not None},
        "colorspace": options.colorspace,
        "denoise": (options.denoise_sigma or "auto") if options.denoise else "off",
        "start": options.start,
        "duration": options.duration,
        "flicker_check": options.flicker_check,
        "chunk_seconds": chunk_seconds,
        "restore": {"sharpness": options.sharpness} if plan.restore else "off",
        "crop": None if plan.crop == Box(*plan.source.raster.size) else plan.crop,
        "aspect": options.aspect,
        "input_rate": options.input_rate,
        "device": options.device,
    }
    return dict(json.loads(json.dumps(described, default=str)))


def in_first_release_terms(job: dict[str, Any]) -> dict[str, Any]:
    """The identity that the first release gave this job, if it could do it at all."""
    return {key: value for key, value in job.items() if key not in LATER_KEYS or value != LATER_KEYS[key]}
