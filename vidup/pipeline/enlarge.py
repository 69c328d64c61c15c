"""Enlarging one frame: luma by the method, chroma and alpha by bicubic. `--crisp` also firms up chroma."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.errors import VidupError, blamed_on
from vidup.features.crisp.firm_colour import FirmColour
from vidup.geometry import Geometry, Siting, Size
from vidup.picture.colour import Levels
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale
from vidup.picture.sizing import MAX_RATIO, fit_inside, only_shrinks
from vidup.plugin import Enlarger, Hints, Method, Plane
from vidup.resample import Resampler

_STUDIO_GAIN, _STUDIO_BLACK = map(np.float32, Levels(8, True).to(Levels(8, False), "luma"))
_ASPECT_SLACK = Fraction(3, 100)  # a frame of a shape further than this from the first gets black bars


class PlaneEnlarger:
    """A method prepared for one geometry, whose failures become one line."""

    def __init__(self, method: Method, geometry: Geometry, full_range: bool = False) -> None:
        source, target = geometry.source, geometry.target
        # Methods only enlarge, and only so far. Lanczos does the rest, widened against aliasing.
        self._size = Size(
            *(min(max(want, have), have * MAX_RATIO) for have, want in zip(source, target, strict=True))
        )
        self._rest = (
            None if self._size == target else Resampler.of(Geometry(self._size, target), taps.LANCZOS)
        )
        self._name, self._to_studio = method.name, full_range and method.wants_studio_range
        self._enlarge: Enlarger = lambda plane, hints: plane
        if not only_shrinks(source, target):
            with blamed_on(f"method {self._name}"):
                self._enlarge = method.prepare(Geometry(source, self._size))

    def __call__(self, plane: Plane, hints: Hints) -> Plane:
        plane = plane * _STUDIO_GAIN + _STUDIO_BLACK if self._to_studio else plane
        with blamed_on(f"method {self._name}"):
            enlarged = np.ascontiguousarray(self._enlarge(plane, hints), np.float32)
        enlarged = (enlarged - _STUDIO_BLACK) / _STUDIO_GAIN if self._to_studio else enlarged
        if enlarged.shape != self._size.shape:
            raise VidupError(
                f"method {self._name} returned a plane of {enlarged.shape}, not {self._size.shape}"
            )
        return self._rest(enlarged) if self._rest else enlarged


@dataclass(frozen=True)
class OutputFormat:
    """The frames to make."""

    size: Size
    aspect: Fraction  # of the pictures that fill it
    levels: Levels
    siting: tuple[Siting, Siting] | None  # None for grey
    alpha: bool


class FrameEnlarger:
    """It owns buffers, so each thread needs its own. It prepares anew when the frames change shape."""

    def __init__(self, method: Method, levels: Levels, wanted: OutputFormat) -> None:
        self._method, self._levels, self._wanted = method, levels, wanted
        self._prepared_for: tuple | None = None

    def __call__(self, frame: Frame) -> tuple[Frame, Frame]:
        """The enlarged frame, and its luma without any black bars."""
        if self._prepared_for != (frame.size, frame.pixel_aspect, frame.siting):
            self._prepare(frame)
        wanted, levels = self._wanted, self._levels
        whole, luma = self._new_plane("luma", (Siting(), Siting()))
        enlarged = self._luma(rescale(frame.luma, self._input, frame.gain), frame.hints)
        gain, offset = levels.to(wanted.levels, "luma")
        rescale(enlarged, luma, gain / frame.gain, offset, wanted.levels.peak)
        planes = [whole]
        if wanted.siting and self._firm_colour and frame.hints.crisp:
            for chroma_plane in self._firm_colour()(frame, enlarged):
                plane, part = self._new_plane("chroma", wanted.siting)
                rescale(chroma_plane, part, *levels.to(wanted.levels, "chroma"), wanted.levels.peak)
                planes.append(plane)
        elif wanted.siting:
            chroma = frame.planes[1:3] if len(frame.planes) > 2 else (None, None)
            planes += [self._resampled(plane, "chroma", self._chroma, wanted.siting) for plane in chroma]
        if wanted.alpha:
            alpha = frame.planes[3] if len(frame.planes) > 3 else None
            planes.append(self._resampled(alpha, "alpha", self._alpha, (Siting(), Siting())))
        output = replace(frame, planes=tuple(planes), gain=wanted.levels.gain)
        return output, replace(output, planes=(luma,))

    def _prepare(self, frame: Frame) -> None:
        wanted = self._wanted
        self._area, self._corner = wanted.size, Size(0, 0)
        change = frame.pixel_aspect * frame.size.width / frame.size.height / wanted.aspect
        if abs(change - 1) > _ASPECT_SLACK:
            self._area = fit_inside(wanted.size, change * wanted.size.width / wanted.size.height, (4, 4))
            self._corner = Size(
                *((whole - part) // 8 * 4 for whole, part in zip(wanted.size, self._area, strict=True))
            )
        geometry = Geometry(frame.size, self._area)
        self._input = np.empty(frame.size.shape, np.float32)
        self._luma = PlaneEnlarger(self._method, geometry, self._levels.full_range)
        self._alpha = Resampler.of(geometry, taps.BICUBIC) if wanted.alpha else None
        self._chroma = self._firm_colour = None
        if wanted.siting:
            self._chroma = Resampler.between_grids(geometry, frame.siting, wanted.siting, taps.BICUBIC)
            is_whole = len(frame.planes) > 2 and frame.siting == (Siting(), Siting())
            if is_whole and FirmColour.is_worthwhile(geometry, wanted.siting):
                self._firm_colour = cache(partial(FirmColour, geometry, wanted.siting))  # only if redrawn
        self._prepared_for = frame.size, frame.pixel_aspect, frame.siting

    def _new_plane(self, kind: str, siting: tuple[Siting, Siting]) -> tuple[NDArray, NDArray]:
        """A plane of the output, and the part of it that the picture fills."""
        wanted, (across, down) = self._wanted, siting
        whole: NDArray = np.empty(
            (down.count(wanted.size.height), across.count(wanted.size.width)), wanted.levels.dtype
        )
        if self._area == wanted.size:
            return whole, whole
        whole[:] = wanted.levels.zero(kind)
        top, left = down.count(self._corner.height), across.count(self._corner.width)
        return whole, whole[
            top : top + down.count(self._area.height), left : left + across.count(self._area.width)
        ]

    def _resampled(
        self, plane: NDArray | None, kind: str, resample: Resampler | None, siting: tuple[Siting, Siting]
    ) -> NDArray:
        """Where the source has no such plane, the result is colourless or opaque."""
        levels = self._wanted.levels
        whole, part = self._new_plane(kind, siting)
        if plane is None or resample is None:
            part[:] = levels.peak if kind == "alpha" else levels.zero(kind)
        else:
            gain, offset = self._levels.to(levels, kind)
            resample(plane, part, gain=gain, offset=offset, peak=levels.peak)
        return whole
