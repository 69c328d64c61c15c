"""From `--scale` or `--size` to the stored size and pixel aspect of the output."""

import re
from dataclasses import dataclass
from fractions import Fraction
from math import floor
from typing import Any

from vidup.errors import UsageError, VidupError
from vidup.geometry import HALF, Size

MAX_RATIO = 8
MAX_SIDE = 8192
DEFAULT_SCALE = Fraction(3, 2)
FRAMES = {
    "480p": Size(854, 480),
    "576p": Size(1024, 576),
    "720p": Size(1280, 720),
    "1080p": Size(1920, 1080),
    "1440p": Size(2560, 1440),
    "2160p": Size(3840, 2160),
    "4320p": Size(7680, 4320),
}
_OTHER_NAMES = {
    **dict.fromkeys(("hd720", "720"), "720p"),
    **dict.fromkeys(("hd", "fhd", "fullhd", "hd1080", "1080"), "1080p"),
    **dict.fromkeys(("qhd", "1440"), "1440p"),
    **dict.fromkeys(("4k", "uhd", "uhd2160", "2160"), "2160p"),
    **dict.fromkeys(("8k", "uhd4320", "4320"), "4320p"),
}
_FREE_SIDE = ("-1", "-2")  # as in FFmpeg: this side follows from the other
_NO_LIMIT = 10**6


@dataclass(frozen=True)
class Scale:
    """Multiply the stored size."""

    across: Fraction
    down: Fraction

    def __str__(self) -> str:
        return f"scale {self.across}x{self.down}"


@dataclass(frozen=True)
class Exact:
    """Store exactly this size."""

    size: Size

    def __str__(self) -> str:
        return f"exactly {self.size}"


@dataclass(frozen=True)
class Fit:
    """Fit the displayed picture inside this frame, with square pixels."""

    frame: Size
    keeps_larger: bool = False  # a source that would have to shrink keeps its size

    def __str__(self) -> str:
        return f"inside {self.frame}" + (", or larger" if self.keeps_larger else "")


SizeRequest = Scale | Exact | Fit


@dataclass(frozen=True)
class Raster:
    size: Size
    pixel_aspect: Fraction = Fraction(1)

    @property
    def display_aspect(self) -> Fraction:
        return self.pixel_aspect * self.size.width / self.size.height


def read_request(scale: Any = None, size: Any = None) -> SizeRequest:
    """Read the `scale` and `size` arguments, as values or as text."""
    if scale is not None and size is not None:
        raise UsageError("give a scale or a size, not both")
    return _read_scale(DEFAULT_SCALE if scale is None else scale) if size is None else _read_size(size)


def _parts(value: Any, separators: str) -> list[str]:
    if isinstance(value, tuple | list):
        return [str(part) for part in value]
    return [part.strip() for part in re.split(f"[{separators}]", str(value).lower())]


def _read_scale(scale: Any) -> Scale:
    parts = _parts(scale, "x×")
    if len(parts) == 2 and "" in parts:  # 2x or x2
        parts.remove("")
    parts = [re.sub(r"^(\d+),(\d+%?)$", r"\1.\2", part) for part in parts]
    if len(parts) > 2 or not all(re.fullmatch(r"\d+/0*[1-9]\d*|\d+\.?\d*%?", part) for part in parts or [""]):
        is_size = str(scale).lower() in {*FRAMES, *_OTHER_NAMES} or ":" in str(scale)
        raise UsageError(
            f"scale must be a ratio from 1 to {MAX_RATIO} such as 1.5, 3/2 or 2x1.5, not {scale!r}"
            + (f"; try --size {scale}" if is_size else "")
        )
    ratios = [Fraction(part[:-1]) / 100 if part.endswith("%") else Fraction(part) for part in parts]
    if not all(1 <= ratio <= MAX_RATIO for ratio in ratios):
        is_size = min(ratios) >= 100 and (len(ratios) == 2 or str(scale) in _OTHER_NAMES)
        advice = f"; try --size {scale}" if is_size else ""
        if 0 < min(ratios) < 1:
            advice = "; to shrink the picture, give a --size"
        raise UsageError(f"scale must be from 1 to {MAX_RATIO}, not {scale}{advice}")
    return Scale(ratios[0], ratios[-1])


def _read_size(size: Any) -> Exact | Fit:
    parts = _parts(size, "x×:*")
    bare = parts[0].removesuffix("+") if len(parts) == 1 else ""
    if (name := _OTHER_NAMES.get(bare, bare)) in FRAMES:
        return Fit(FRAMES[name], keeps_larger=bare != parts[0])
    given = [part for part in parts if part not in _FREE_SIDE]
    if len(parts) != 2 or not given or not all(re.fullmatch(r"0*[1-9]\d{0,8}", part) for part in given):
        is_ratio = re.fullmatch(r"x?[1-8]([.,]\d+)?x?|\d+%", str(size).lower())
        raise UsageError(
            f"size must be WIDTHxHEIGHT or one of {', '.join(FRAMES)}, not {size!r}"
            + (f"; try --scale {size}" if is_ratio else "")
        )
    if max(map(int, given)) > MAX_SIDE:
        raise UsageError(too_large("the size", "x".join(parts)))
    frame = Size(*(_NO_LIMIT if part in _FREE_SIDE else int(part) for part in parts))
    return Exact(frame) if len(given) == 2 else Fit(frame)


def read_aspect(aspect: Any) -> Fraction:
    """A display shape, from `16:9`, `16/9`, `2.35`, `2.35:1` or a pair."""
    parts = _parts(aspect, ":/x")
    if len(parts) in (1, 2) and all(re.fullmatch(r"\d{1,9}([.,]\d{1,18})?", part) for part in parts):
        width, height = (Fraction(part.replace(",", ".")) for part in [*parts, "1"][:2])
        if height and Fraction(1, 8) <= width / height <= 8:
            return (width / height).limit_denominator(4000)
    raise UsageError(f"aspect must be a shape from 1:8 to 8:1, such as 4:3, 16:9 or 2.35, not {aspect!r}")


def too_large(what: str, size: Size | str) -> str:
    return f"{what} {size} is beyond the limit of {MAX_SIDE} pixels on each side; use a smaller one"


def target_raster(
    source: Raster, request: SizeRequest, multiple: tuple[int, int] = (1, 1), square: bool = False
) -> Raster:
    """The output for `source`, with the same display aspect as nearly as its pixels allow.

    A computed size is a `multiple` across and down. With `square`, the output can only have square pixels.
    """
    if isinstance(request, Exact):
        size = request.size
    elif isinstance(request, Fit):
        size = fit_inside(request.frame, source.display_aspect, multiple)
        if request.keeps_larger and (size.width < source.size.width or size.height < source.size.height):
            return target_raster(source, Scale(Fraction(1), Fraction(1)), multiple, square)
        square = True
    else:
        width, height = source.size.width * request.across, source.size.height * request.down
        if square:  # stretch one axis and never squeeze the other, so that no detail is lost
            width, height = (
                max(width, height * source.display_aspect),
                max(height, width / source.display_aspect),
            )
        size = Size(_nearest(width, multiple[0]), _nearest(height, multiple[1]))
    _check_ratio(source.size, size, request)
    pixel_aspect = source.display_aspect * size.height / size.width
    return Raster(size, Fraction(1) if square else pixel_aspect.limit_denominator(4000))


def only_shrinks(source: Size, target: Size) -> bool:
    return source != target and target.width <= source.width and target.height <= source.height


def fit_inside(frame: Size, aspect: Fraction, multiple: tuple[int, int]) -> Size:
    """The largest size of this aspect in `frame`."""
    width = min(frame.width, _nearest(frame.height * aspect, multiple[0]))
    return Size(width, min(frame.height, _nearest(frame.width / aspect, multiple[1])))


def _nearest(length: Fraction, multiple: int) -> int:
    # Not below the whole part of the length, so that a ratio of 1 never shrinks.
    nearest = floor(length / multiple + HALF) * multiple
    return nearest + multiple if nearest < floor(length) else max(nearest, multiple)


def _check_ratio(source: Size, target: Size, request: SizeRequest) -> None:
    if max(target) > MAX_SIDE:
        raise VidupError(too_large("the output size", target))
    beyond = target.width > source.width * MAX_RATIO or target.height > source.height * MAX_RATIO
    if beyond and not isinstance(request, Fit):  # one frame is to suit every file of a mixed folder
        raise VidupError(
            f"{source} to {target} is more than the largest ratio, {MAX_RATIO}; give a smaller --size"
        )
