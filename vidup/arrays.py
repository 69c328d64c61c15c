"""Enlarging pictures that are already in memory: one, or the frames of a video."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vidup import registry, taps
from vidup.analysis.traits.estimate import estimate_hints
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.errors import UsageError
from vidup.geometry import Geometry, Size
from vidup.media.footage import USUAL_RATE, Footage, planar_format
from vidup.options import DEFAULT_METHOD, Options, method_for
from vidup.picture import colour
from vidup.picture.colour import RGB_WORKING, Levels
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale
from vidup.picture.sizing import Raster, read_request, target_raster
from vidup.pipeline.enlarge import PlaneEnlarger
from vidup.pipeline.stream import StreamPlan, read_stream_options
from vidup.plugin import Hints
from vidup.resample import Resampler


def upscale(
    array: ArrayLike,
    size: tuple[int, int] | str | None = None,
    *,
    scale: float | Fraction | str | tuple[float, float] | None = None,
    method: registry.MethodChoice | None = None,
    peak: float | None = None,
    hints: Hints | None = None,
    **options: Any,
) -> NDArray:
    """Enlarge a picture to `size`, as (width, height), or by `scale` (1.5 if neither is given).

    `array` is (rows, columns) grey, or (rows, columns, channels) of grey, RGB or RGBA. It is uint8,
    uint16 or float, and the result has the same type. `peak` is the value of white: by default 255,
    65535, and for floats 1, or 255 if any value is above 2. The result is clipped to 0..`peak`,
    or for floats to the input's range if that is wider. `hints` replace the estimate of noise and
    compression. `method` is a name or a method object. Any other keyword is an option of the method.
    """
    picture = np.asarray(array)
    white = _checked_peak(picture, peak)
    chosen = registry.create(method_for(method, options.get("model")) or DEFAULT_METHOD, options)
    source = Size(picture.shape[1], picture.shape[0])
    geometry = Geometry(source, target_raster(Raster(source), read_request(scale, size)).size)
    channels = np.moveaxis(np.atleast_3d(picture), 2, 0)
    planes = list(np.ascontiguousarray(channels, np.float32) * np.float32(255 / white))
    matrix, no_offset = colour.ycbcr_matrix(colour.BT709), np.zeros(3)
    if len(planes) >= 3:
        planes[:3] = colour.mix(planes[:3], matrix, no_offset)

    luma = PlaneEnlarger(chosen, geometry, full_range=True)(
        planes[0], estimate_hints(planes[0]) if hints is None else hints
    )
    enlarged = [luma, *(Resampler.of(geometry, taps.BICUBIC)(plane) for plane in planes[1:])]

    if len(planes) >= 3:
        enlarged[:3] = colour.mix(enlarged[:3], np.linalg.inv(matrix), no_offset)
    result = np.stack(enlarged, axis=2).reshape(geometry.target.shape + picture.shape[2:]) * np.float32(
        white / 255
    )
    if picture.dtype.kind == "u":
        result = np.clip(np.floor(result + 0.5), 0, min(white, np.iinfo(picture.dtype).max))
    else:
        result = np.clip(result, min(0, picture.min()), max(white, picture.max()))
    return result.astype(picture.dtype, copy=False)


def upscale_frames(
    arrays: Iterable[ArrayLike],
    size: tuple[int, int] | str | None = None,
    *,
    scale: float | Fraction | str | tuple[float, float] | None = None,
    method: registry.MethodChoice | None = None,
    peak: float | None = None,
    **options: Any,
) -> Generator[NDArray, None, None]:
    """Restore and enlarge the frames of a video, as `vidup.convert` does those of a file.

    The arrays are as `upscale` takes and returns them, and all have one shape and type. Floats are clipped
    to 0..`peak`. The keywords are those of `convert` that concern the picture, with `workers` and
    `input_rate`. Any other is an option of the method.

    It reads only as far ahead as the passes reach, on the caller's thread, and keeps no array that it was
    given. `close()` stops its threads.
    """
    read = read_stream_options(method, options | {"scale": scale, "size": size})
    if not isinstance(arrays, Iterable) or isinstance(arrays, str | bytes):
        raise UsageError(f"upscale_frames takes an iterable of arrays, not {arrays!r}; a file is for convert")
    return _enlarged(iter(arrays), read, peak)


def _enlarged(
    arrays: Iterator[ArrayLike], options: Options, peak: float | None
) -> Generator[NDArray, None, None]:
    for first in arrays:  # only once, since the rest is read inside
        coding = ArrayCoding(np.asarray(first), peak, options.input_rate or USUAL_RATE)
        frames = (
            coding.frame(number, np.asarray(each)) for number, each in enumerate(chain([first], arrays))
        )
        with closing(StreamPlan.of(coding.footage, options).enlarged(frames, Span())) as enlarged:
            yield from map(coding.array, enlarged)
        return


class ArrayCoding:
    """Turns arrays like the first into frames, in the codes that a file of them would have, and back."""

    def __init__(self, first: NDArray, peak: float | None, rate: Fraction) -> None:
        self._shape, self._dtype, self._peak, self._notes = first.shape, first.dtype, peak, Notes()
        self._white = self._checked(0, first)
        self._brighter_from = Fraction(0)  # the time before which floats seemed to end at 1
        channels = np.atleast_3d(first).shape[2]
        levels = (
            Levels(8, True) if (channels, self._dtype, self._white) == (1, np.uint8, 255) else RGB_WORKING
        )
        pixels = planar_format(levels.depth, (1, 1) if channels > 1 else None, alpha=channels == 4)
        self.footage = Footage(Raster(Size(*first.shape[1::-1])), pixels, levels, colour.REC709, rate)

    def _checked(self, number: int, picture: NDArray) -> float:
        if (picture.shape, picture.dtype) != (self._shape, self._dtype):
            raise UsageError(
                f"frame {number} is {picture.dtype} {picture.shape}, but frame 0 is"
                f" {self._dtype} {self._shape}; all must have one shape and type"
            )
        try:
            return _checked_peak(picture, self._peak)
        except UsageError as error:
            raise UsageError(f"frame {number}: {error}") from None

    def frame(self, number: int, picture: NDArray) -> Frame:
        if (white := self._checked(number, picture)) > self._white:  # the video opened in black
            self._white, self._brighter_from = white, number / self.footage.rate
        if picture.min() < 0 or picture.max() > self._white:
            self._notes.warn(f"values outside 0 to {self._white:g} are clipped; `peak` is the value of white")
            picture = np.clip(picture, 0, self._white).astype(np.float32)
        levels = self.footage.levels
        planes = list(np.ascontiguousarray(np.moveaxis(np.atleast_3d(picture), 2, 0), np.float32))
        gains = [levels.peak / self._white] * len(planes)
        if len(planes) >= 3:
            planes[:3], gains[:3] = colour.from_rgb(planes[:3], self._white, colour.BT709), [1.0] * 3
        codes = [
            rescale(plane, np.empty(plane.shape, levels.dtype), gain)
            for plane, gain in zip(planes, gains, strict=True)
        ]
        return self.footage.frame(number, codes)

    def array(self, frame: Frame) -> NDArray:
        white, planes = self._white if frame.time >= self._brighter_from else 1, list(frame.planes)
        rgb = colour.to_rgb(planes[:3], white, colour.BT709) if len(planes) >= 3 else []
        rest = [plane * np.float32(white / self.footage.levels.peak) for plane in planes[len(rgb) :]]
        result = np.stack([*rgb, *rest], axis=2).reshape(frame.luma.shape + self._shape[2:])
        if self._dtype.kind == "u":
            result, white = np.floor(result + 0.5), min(white, np.iinfo(self._dtype).max)
        return np.clip(result, 0, white).astype(self._dtype, copy=False)


def _checked_peak(picture: NDArray, peak: float | None) -> float:
    if picture.ndim not in (2, 3) or picture.shape[2:] not in ((), (1,), (3,), (4,)) or not picture.size:
        raise UsageError(
            f"a picture is (rows, columns) or (rows, columns, 1, 3 or 4 channels), not {picture.shape}"
        )
    is_float = picture.dtype.kind == "f"
    if not is_float and not (picture.dtype.kind == "u" and picture.itemsize <= 2):
        raise UsageError(f"a picture is uint8, uint16 or float, not {picture.dtype}")
    if is_float and not np.isfinite(picture).all():
        raise UsageError("the picture has values that are NaN or infinite")
    if peak is None:
        return (255 if picture.max() > 2 else 1) if is_float else np.iinfo(picture.dtype).max
    if not 0 < peak < np.inf:
        raise UsageError(f"peak must be more than zero, not {peak}")
    return peak
