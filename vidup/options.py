"""The options of a conversion, read and checked once for the command line and the library alike."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from vidup.base.clock import Span
from vidup.base.dates import Date, read_date
from vidup.errors import UsageError, unknown
from vidup.picture.sizing import SizeRequest, read_request

if TYPE_CHECKING:
    from vidup.plugin import Method

DEFAULT_METHOD = "neural"
MODEL_METHOD = "onnx"  # the one that `--model` chooses
DEVICES: tuple[Literal["tv"], ...] = ("tv",)
Side = Literal["left", "right"]
SIDES: tuple[Side, ...] = ("left", "right")
MAX_WORKERS = 256
_MOST_DEFAULT_WORKERS = 8  # beyond this the encoder is the limit, and more would only cost memory
MAX_SIGMA = 50
MAX_TITLE = 99
_SECONDS_IN: dict[str, int | Fraction] = {"h": 3600, "min": 60, "ms": Fraction(1, 1000), "m": 60, "s": 1}
_TIME_WITH_UNIT = rf"(\d{{1,9}}(?:\.\d{{1,9}})?)({'|'.join(_SECONDS_IN)})"

# Which tracks of one kind to keep: languages, and numbers counted from 1. None keeps all.
TrackChoice = tuple[str | int, ...] | None
Name = str | os.PathLike[str]
Word = TypeVar("Word", bound=str)


@dataclass(frozen=True)
class Clip:
    """A part of a source that a batch makes a file of. Unlike a trial's excerpt, it is meant to be kept."""

    label: str  # such as `recording 2`, which tells it from the source's other clips
    span: Span
    share: float = 1.0  # about how much of the source it is


@dataclass(frozen=True)
class Options:
    method: str
    given_method: "Method | None"  # an object that the caller made, which need not be installed
    settings: dict[str, Any]
    request: SizeRequest
    codec: str | None
    crf: float | None
    preset: str | None
    encoder_options: dict[str, str]
    pix_fmt: str | None
    start: Fraction
    duration: Fraction | None
    workers: int | None
    flicker_check: bool
    title: int | None  # of a disc
    input_rate: Fraction | None  # the true rate of the pictures
    audio: TrackChoice
    subtitles: TrackChoice
    bitrate: int | None  # bits a second
    device: Literal["tv"] | None
    features: dict[str, Any] = field(default_factory=dict)  # the values of their flags, by name
    sound_from: Side | None = None
    date: Date | None = None
    chapters: tuple[int, int] | None = None  # the first and the last; the plan makes an excerpt of them
    clip: Clip | None = None  # the one that the excerpt is of
    is_default_method: bool = False  # the caller named no method

    @property
    def excerpt(self) -> Span:
        """The part of the source to convert, in seconds from its origin."""
        return Span(self.start or None, None if self.duration is None else self.start + self.duration)

    def taking(self, span: Span) -> "Options":
        start = span.start or Fraction(0)
        return replace(self, start=start, duration=span.end and span.end - start)

    @property
    def thread_count(self) -> int:
        return self.workers or min(usable_cores(), _MOST_DEFAULT_WORKERS)

    @classmethod
    def read(
        cls,
        *,
        method: "str | Method | None" = None,
        settings: Mapping[str, Any] | None = None,
        scale: Any = None,
        size: Any = None,
        codec: str | None = None,
        crf: float | str | None = None,
        preset: str | None = None,
        encoder_options: Mapping[str, Any] | None = None,
        pix_fmt: str | None = None,
        start: float | str | Fraction | None = None,
        duration: float | str | Fraction | None = None,
        workers: int | str | None = None,
        flicker_check: bool = True,
        end: float | str | Fraction | None = None,
        title: int | str | None = None,
        input_rate: float | str | Fraction | None = None,
        audio: Any = None,
        subtitles: Any = None,
        bitrate: float | str | None = None,
        device: str | None = None,
        sound_from: str | None = None,
        date: Any = None,
        chapters: Any = None,
        **more_settings: Any,
    ) -> "Options":
        """Check values or their text. Any other keyword is an option of the method."""
        for_device = None if device is None else read_word("device", device, DEVICES)
        if str(codec).lower() == "copy":
            raise UsageError(
                "codec must be an encoder, not 'copy': an enlarged picture has to be encoded anew"
            )
        if for_device and scale is None and size is None:
            size = "1080p"
        chosen = DEFAULT_METHOD if method is None else method
        start = Fraction(0) if start is None else read_time("start", start)
        return cls(
            method=chosen if isinstance(chosen, str) else chosen.name,
            given_method=None if isinstance(chosen, str) else chosen,
            settings={**(settings or {}), **more_settings},
            request=read_request(scale, size),
            codec=codec and codec.lower(),
            crf=None if crf is None else read_number("crf", crf, 0, 63),
            preset=None if preset is None else str(preset).lower(),
            encoder_options={key: str(value) for key, value in (encoder_options or {}).items()},
            pix_fmt=pix_fmt and pix_fmt.lower(),
            start=start,
            duration=_read_duration(start, duration, end),
            workers=None if workers is None else read_count("workers", workers, MAX_WORKERS),
            flicker_check=flicker_check,
            title=None if title is None else read_count("title", title, MAX_TITLE),
            input_rate=None if input_rate is None else read_frame_rate("input_rate", input_rate),
            audio=_read_tracks("audio", audio),
            subtitles=_read_tracks("subtitles", subtitles),
            bitrate=None if bitrate in (None, 0, "0") else _read_bitrate(bitrate),
            device=for_device,
            sound_from=None if sound_from is None else read_word("side", sound_from, SIDES),
            date=None if date is None else read_date(date),
            chapters=None if chapters is None else _read_chapters(chapters),
            is_default_method=method is None,
        )


def method_for(method: Any, model: Any) -> Any:
    """A model chooses its own method, unless one is named."""
    return MODEL_METHOD if method is None and model is not None else method


def read_word(kind: str, given: Any, known: Iterable[Word]) -> Word:
    """One of `known`, in any letter case."""
    for word in known:
        if word == str(given).lower():
            return word
    raise unknown(kind, str(given), known)


def read_number(name: str, given: Any, low: float, high: float, kind: str = "a number") -> float:
    try:
        number = float(given.replace(",", ".") if isinstance(given, str) else given)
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
    """Seconds, from a number or from `[[HH:]MM:]SS[.fraction]`, or with units as in `1m30s`."""
    if isinstance(given, Fraction) and given >= 0:
        return given
    text = f"{given:.6f}" if isinstance(given, float) else str(given)
    if re.fullmatch(f"({_TIME_WITH_UNIT})+", text.lower()):
        parts = re.findall(_TIME_WITH_UNIT, text.lower())
        return sum((Fraction(number) * _SECONDS_IN[unit] for number, unit in parts), Fraction(0))
    if not re.fullmatch(r"(\d{1,6}:){0,2}(\d{1,9}\.?\d*|\.\d+)", text):
        raise UsageError(f"{name} must be seconds or [HH:]MM:SS, not {given!r}")
    return sum(
        (Fraction(part) * 60**place for place, part in enumerate(reversed(text.split(":")))), Fraction(0)
    )


def _read_duration(start: Fraction, duration: Any, end: Any) -> Fraction | None:
    if duration is not None and end is not None:
        raise UsageError("give a duration or an end, not both")
    if end is not None:
        if read_time("end", end) <= start:
            raise UsageError(f"end must be after the start, not {end!r}")
        return read_time("end", end) - start
    if duration is not None and not read_time("duration", duration):
        raise UsageError("duration must be more than zero")
    return None if duration is None else read_time("duration", duration)


def read_frame_rate(name: str, given: Any) -> Fraction:
    text = str(given)
    rate = Fraction(text) if re.fullmatch(r"\d{1,9}(/0*[1-9]\d{0,8}|\.\d{0,18})?", text) else Fraction(0)
    if not Fraction(1, 1000) <= rate <= 1000:
        raise UsageError(f"{name} must be frames a second, such as 25, 29.97 or 24000/1001, not {given!r}")
    # 23.976, 29.97 and 59.94 are the usual names of rates that end in /1001.
    ntsc = (Fraction(whole * 1000, 1001) for whole in (24, 30, 48, 60, 120))
    return next((each for each in ntsc if abs(each - rate) < 0.005), rate.limit_denominator(10_000))


def _read_chapters(given: Any) -> tuple[int, int]:
    text = "-".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    found = re.fullmatch(r"(\d{1,4})(?: ?- ?(\d{1,4}))?", text)
    first, last = map(int, found.groups(found[1])) if found else (0, 0)
    if not 1 <= first <= last:
        raise UsageError(f"chapters must be a number from 1, or a range such as 3-5, not {given!r}")
    return first, last


def _read_bitrate(given: Any) -> int:
    found = re.fullmatch(r"(\d{1,12}(?:[.,]\d{1,9})?) ?([kmg]?)(?:bps|b(?:it)?(?:/s)?)?", str(given).lower())
    bits = float(found[1].replace(",", ".")) * 1000 ** " kmg".index(found[2] or " ") if found else 0
    if not 1e3 <= bits <= 2e9:
        raise UsageError(f"bitrate must be bits a second from 1k to 2G, such as 4M or 2500k, not {given!r}")
    return round(bits)


def _read_tracks(name: str, given: Any) -> TrackChoice:
    if given is None:
        return None
    items = given if isinstance(given, tuple | list) else str(given).split(",")
    words = [str(item).strip().lower() for item in items]
    if words in (["all"], ["none"]):
        return None if words == ["all"] else ()
    if not all(re.fullmatch(r"[1-9]\d{0,2}|[a-z]{2,20}(-[a-z0-9]{2,8})?", word) for word in words) or (
        {"all", "none"} & set(words)
    ):
        raise UsageError(
            f"{name} must be all, none, or languages and numbers from 1 such as en,fr or 2, not {given!r}"
        )
    return tuple(dict.fromkeys(int(word) if word.isdigit() else word for word in words))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
