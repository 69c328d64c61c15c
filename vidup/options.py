"""The options of a conversion, read and checked once for the command line and the library alike."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from vidup.errors import UsageError, unknown
from vidup.picture.sizing import Request, read_request

DEFAULT_METHOD = "neural"
DEINTERLACE_MODES = ("auto", "off", "frame", "field", "ivtc")
COLORSPACES = ("keep", "bt709")
MAX_WORKERS = 256
MAX_SIGMA = 50


@dataclass(frozen=True)
class Options:
    method: str
    settings: dict[str, Any]
    request: Request
    codec: str | None
    crf: float | None
    preset: str | None
    encoder_options: dict[str, str]
    pix_fmt: str | None
    deinterlace: str
    colorspace: str
    denoise: bool
    denoise_sigma: float | None  # None follows the noise estimate
    start: Fraction
    duration: Fraction | None
    workers: int | None
    flicker_check: bool

    @classmethod
    def read(
        cls,
        *,
        method: str = DEFAULT_METHOD,
        settings: Mapping[str, Any] | None = None,
        scale: Any = None,
        size: Any = None,
        codec: str | None = None,
        crf: float | str | None = None,
        preset: str | None = None,
        encoder_options: Mapping[str, Any] | None = None,
        pix_fmt: str | None = None,
        deinterlace: str = "auto",
        colorspace: str = "keep",
        denoise: float | str | None = "off",
        start: float | str | Fraction | None = None,
        duration: float | str | Fraction | None = None,
        workers: int | str | None = None,
        flicker_check: bool = True,
        **more_settings: Any,
    ) -> "Options":
        """Check values or their text. Any other keyword is an option of the method."""
        if deinterlace not in DEINTERLACE_MODES:
            raise unknown("deinterlace mode", deinterlace, DEINTERLACE_MODES)
        if colorspace not in COLORSPACES:
            raise unknown("colorspace", colorspace, COLORSPACES)
        if duration is not None and not read_time("duration", duration):
            raise UsageError("duration must be more than zero")
        sigma = None
        if denoise not in (None, "off", "auto"):
            sigma = read_number("denoise", denoise, 0, MAX_SIGMA, "off, auto or a number")
        return cls(
            method=method,
            settings={**(settings or {}), **more_settings},
            request=read_request(scale, size),
            codec=codec,
            crf=None if crf is None else read_number("crf", crf, 0, 63),
            preset=None if preset is None else str(preset),
            encoder_options={key: str(value) for key, value in (encoder_options or {}).items()},
            pix_fmt=pix_fmt,
            deinterlace=deinterlace,
            colorspace=colorspace,
            denoise=denoise == "auto" or bool(sigma),
            denoise_sigma=sigma,
            start=Fraction(0) if start is None else read_time("start", start),
            duration=None if duration is None else read_time("duration", duration),
            workers=None if workers is None else read_count("workers", workers, MAX_WORKERS),
            flicker_check=flicker_check,
        )


def read_number(name: str, given: Any, low: float, high: float, kind: str = "a number") -> float:
    try:
        number = float(given)
    except (TypeError, ValueError):
        number = math.nan
    if not low <= number <= high:
        raise UsageError(f"{name} must be {kind} from {low} to {high}, not {given!r}")
    return number


def read_count(name: str, given: Any, most: int) -> int:
    if not (re.fullmatch(r"\d{1,9}", str(given)) and 1 <= int(given) <= most):
        raise UsageError(f"{name} must be a whole number from 1 to {most}, not {given!r}")
    return int(given)


def read_time(name: str, given: Any) -> Fraction:
    """Seconds, from a number or from `[[HH:]MM:]SS[.fraction]`."""
    if isinstance(given, Fraction) and given >= 0:
        return given
    text = f"{given:.6f}" if isinstance(given, float) else str(given)
    if not re.fullmatch(r"(\d{1,6}:){0,2}(\d{1,9}\.?\d*|\.\d+)", text):
        raise UsageError(f"{name} must be seconds or [HH:]MM:SS, not {given!r}")
    return sum(
        (Fraction(part) * 60**place for place, part in enumerate(reversed(text.split(":")))), Fraction(0)
    )


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
