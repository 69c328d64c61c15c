"""From `--scale` or `--size` to the stored size and pixel aspect of the output."""

import re
from dataclasses import dataclass
from fractions import Fraction
from math import floor
from typing import Any

from vidup.errors import AlreadyLarger, UsageError, VidupError
from vidup.geometry import HALF, Size

MAX_RATIO = 8
MAX_SIDE = 8192
DEFAULT_SCALE = Fraction(3, 2)
FRAMES = {
    "720p": Size(1280, 720),
    "1080p": Size(1920, 1080),
    "1440p": Size(2560, 1440),
    "2160p": Size(3840, 2160),
    "4320p": Size(7680, 4320),
}


@dataclass(frozen=True)
class Scale:
    """Multiply the stored size."""

    across: Fraction
    down: Fraction


@dataclass(frozen=True)
class Exact:
    """Store exactly this size."""

    size: Size


@dataclass(frozen=True)
class Fit:
    """Fit the displayed picture inside this frame, with square pixels."""

    frame: Size


Request = Scale | Exact | Fit


@dataclass(frozen=True)
class Raster:
    size: Size
    pixel_aspect: Fraction = Fraction(1)

    @property
    def display_aspect(self) -> Fraction:
        return self.pixel_aspect * self.size.width / self.size.height


def read_request(scale: Any = None, size: Any = None) -> Request:
    """Read the `scale` and `size` arguments, as values or as text."""
    if scale is not None and size is not None:
        raise UsageError("give a scale or a size, not both")
    return _read_scale(DEFAULT_SCALE if scale is None else scale) if size is None else _read_size(size)


def _parts(value: Any) -> list[str]:
    return [str(part) for part in value] if isinstance(value, tuple | list) else str(value).lower().split("x")


def _read_scale(scale: Any) -> Scale:
    parts = _parts(scale)
    if len(parts) > 2 or not all(re.fullmatch(r"\d+/0*[1-9]\d*|\d+\.?\d*", part) for part in parts or [""]):
        raise UsageError(
            f"scale must be a ratio from 1 to {MAX_RATIO} such as 1.5, 3/2 or 2x1.5, not {scale!r}"
        )
    ratios = [Fraction(part) for part in parts]
    if not all(1 <= ratio <= MAX_RATIO for ratio in ratios):
        raise UsageError(f"scale must be from 1 to {MAX_RATIO}, not {scale}")
    return Scale(ratios[0], ratios[-1])


def _read_size(size: Any) -> Exact | Fit:
    parts = _parts(size)
    if len(parts) == 1 and parts[0] in FRAMES:
        return Fit(FRAMES[parts[0]])
    if len(parts) != 2 or not all(re.fullmatch(r"0*[1-9]\d{0,8}", part) for part in parts):
        raise UsageError(f"size must be WIDTHxHEIGHT or one of {', '.join(FRAMES)}, not {size!r}")
    exact = Size(int(parts[0]), int(parts[1]))
    if max(exact) > MAX_SIDE:
        raise UsageError(too_large("the size", exact))
    return Exact(exact)


def read_aspect(aspect: Any) -> Fraction:
    """A display shape, from `16:9`, `16/9`, `2.35`, `2.35:1` or a pair."""
    parts = _parts(aspect) if isinstance(aspect, tuple | list) else re.split("[:/x]", str(aspect).lower())
    if len(parts) in (1, 2) and all(re.fullmatch(r"\d{1,9}([.,]\d{1,18})?", part) for part in parts):
        width, height = (Fraction(part.replace(",", ".")) for part in [*parts, "1"][:2])
        if height and Fraction(1, 8) <= width / height <= 8:
            return (width / height).limit_denominator(4000)
    raise UsageError(f"aspect must be a shape from 1:8 to 8:1, such as 4:3, 16:9 or 2.35, not {aspect!r}")


def too_large(what: str, size: Size) -> str:
    return f"{what} {size} is beyond the limit of {MAX_SIDE} pixels on each side"


def target_raster(
    source: Raster, request: Request, multiple: tuple[int, int] = (1, 1), square: bool = False
) -> Raster:
    """The output for `source`, with the same display aspect as nearly as its pixels allow.

    A computed size is a `multiple` across and down. With `square`, the output can only have square pixels.
    """
    if isinstance(request, Exact):
        size = request.size
    elif isinstance(request, Fit):
        size, square = fit_inside(request.frame, source.display_aspect, multiple), True
    else:
        width, height = source.size.width * request.across, source.size.height * request.down
        if square:  # stretch one axis and never squeeze the other, so that no detail is lost
            width, height = (
                max(width, height * source.display_aspect),
                max(height, width / source.display_aspect),
            )
        size = Size(_nearest(width, multiple[0]), _nearest(height, multiple[1]))
    _check_ratio(source.size, size)
    pixel_aspect = source.display_aspect * size.height / size.width
    return Raster(size, Fraction(1) if square else pixel_aspect.limit_denominator(4000))


def fit_inside(frame: Size, aspect: Fraction, multiple: tuple[int, int]) -> Size:
    """The largest size of this aspect in `frame`."""
    width = min(frame.width, _nearest(frame.height * aspect, multiple[0]))
    return Size(width, min(frame.height, _nearest(frame.width / aspect, multiple[1])))


def _nearest(length: Fraction, multiple: int) -> int:
    # Not below the whole part of the length, so that a ratio of 1 never shrinks.
    nearest = floor(length / multiple + HALF) * multiple
    return nearest + multiple if nearest < floor(length) else max(nearest, multiple)


def _check_ratio(source: Size, target: Size) -> None:
    if max(target) > MAX_SIDE:
        raise VidupError(too_large("the output size", target))
    if target.width < source.width or target.height < source.height:
        raise AlreadyLarger(f"{source} to {target} would shrink the picture; vidup only enlarges")
    if target.width > source.width * MAX_RATIO or target.height > source.height * MAX_RATIO:
        raise VidupError(f"{source} to {target} is more than the largest ratio, {MAX_RATIO}")
