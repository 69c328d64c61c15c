"""VapourSynth's frames and their properties as the pipeline's frames, and back."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import vapoursynth as vs
from numpy.typing import NDArray

from vidup.errors import UsageError
from vidup.features.colorspace import Colorspace
from vidup.geometry import Size
from vidup.media.footage import USUAL_RATE, Footage, planar_format
from vidup.picture import colour
from vidup.picture.colour import REC709, RGB_WORKING, Colour, Levels
from vidup.picture.frames import Frame, Order
from vidup.picture.quantise import rescale
from vidup.picture.sizing import Raster
from vidup.pipeline.stream import StreamPlan

_LOCATIONS = ("left", "center", "topleft", "top", "bottomleft", "bottom")  # by `_ChromaLocation`
_ORDERS: dict[int, Order] = {1: "bff", 2: "tff"}  # by `_FieldBased`
_TAGS = ("_Matrix", "_Primaries", "_Transfer")
_UNSPECIFIED = 2
_OF_THE_SMALL_PICTURE = ("_Alpha", "_Combed", "_Field")
_KINDS = ("luma", "chroma", "chroma")
_SUBSAMPLINGS = ((1, 1), (2, 1), (2, 2), (1, 2), (4, 1), (4, 4))


class Coding:
    """Converts between a clip's frames and the pipeline's.

    The first frame's range, colours and chroma siting are those of the whole result.
    """

    def __init__(self, clip: vs.VideoNode, rate: Fraction | None) -> None:
        if not isinstance(clip, vs.VideoNode):
            raise UsageError(f"vidup.vapoursynth.upscale takes a clip, not {clip!r}")
        if not (clip.format and clip.width):
            raise UsageError("the clip changes its format or size; resize it to one first")
        given = clip.format
        self._clip, self._is_rgb = clip, given.color_family == vs.RGB
        self._is_float = given.sample_type == vs.FLOAT
        subsampling = 1 << given.subsampling_w, 1 << given.subsampling_h
        if subsampling not in _SUBSAMPLINGS or (given.bits_per_sample > 16 and not self._is_float):
            raise UsageError(f"vidup does not take {given.name}; convert it to a format such as YUV444P16")
        props, size = clip.get_frame(0).props, Size(clip.width, clip.height)
        self._is_full = bool(props.get("_Range", self._is_rgb))
        self._location = int(props.get("_ChromaLocation", 0))
        # Floats have no range of their own. In studio codes they keep what overshoots black and white.
        levels = Levels(16, False) if self._is_float else Levels(given.bits_per_sample, self._is_full)
        levels = RGB_WORKING if self._is_rgb else levels
        pixels = planar_format(levels.depth, None if given.color_family == vs.GRAY else subsampling)
        self.footage = Footage(
            Raster(size, _pixel_aspect(props)),
            pixels,
            levels,
            self._colour(props, size),
            rate or Fraction(clip.fps) or USUAL_RATE,
            pixels.siting(_LOCATIONS[self._location]),
            _ORDERS.get(props.get("_FieldBased", 0)),
        )

    def _colour(self, props: Mapping[str, Any], size: Size) -> Colour:
        matrix, primaries, transfer = (
            None if (code := int(props.get(tag, _UNSPECIFIED))) in (0, _UNSPECIFIED) else code
            for tag in _TAGS
        )
        if self._is_rgb:
            return Colour(colour.BT709, primaries or colour.BT709, transfer or colour.BT709)
        return Colour.inferred(size, matrix, primaries, transfer)

    def _scaling(self, is_full: bool, kind: str) -> tuple[float, float]:
        """The gain and offset from the clip's values to the footage's codes."""
        levels, kind = self.footage.levels, "luma" if self._is_rgb else kind
        if self._is_float:
            return levels.span(kind), levels.zero(kind)
        return Levels(self._clip.format.bits_per_sample, is_full).to(levels, kind)

    def frames(self, first: int) -> Iterator[Frame]:
        footage = self.footage
        for number in range(first, self._clip.num_frames):
            given = self._clip.get_frame(number)
            is_full = bool(given.props.get("_Range", self._is_full))
            planes: list[NDArray] = []
            for values, kind in zip(given, _KINDS, strict=False):
                gain, offset = self._scaling(is_full, kind)
                planes.append(np.asarray(values, np.float32) * np.float32(gain) + np.float32(offset))
            if self._is_rgb:
                planes = colour.from_rgb(planes, RGB_WORKING.peak, colour.BT709)
            levels, location = footage.levels, _LOCATIONS[given.props.get("_ChromaLocation", self._location)]
            yield footage.frame(
                number,
                [rescale(plane, np.empty(plane.shape, levels.dtype), peak=levels.peak) for plane in planes],
                siting=footage.format.siting(location),
                flagged=_ORDERS.get(given.props.get("_FieldBased", 0)),
            )

    def written(
        self, frame: Frame, out: vs.VideoFrame, original: vs.VideoFrame, plan: StreamPlan
    ) -> vs.VideoFrame:
        """`out` with the pixels of `frame`, and those properties of `original` that still hold."""
        planes = colour.to_rgb(frame.planes, RGB_WORKING.peak, colour.BT709) if self._is_rgb else frame.planes
        for place, (plane, kind) in enumerate(zip(planes, _KINDS, strict=False)):
            (gain, offset), target = self._scaling(self._is_full, kind), np.asarray(out[place])
            if self._is_float:
                target[:] = (plane - np.float32(offset)) / np.float32(gain)
            else:
                rescale(plane, target, 1 / gain, -offset / gain, (1 << out.format.bits_per_sample) - 1)
        out.props.clear()
        out.props.update(
            {key: value for key, value in original.props.items() if key not in _OF_THE_SMALL_PICTURE}
        )
        out.props.update(self._properties(plan))
        return out

    def _properties(self, plan: StreamPlan) -> dict[str, int]:
        aspect, is_converted = plan.raster.pixel_aspect, Colorspace in map(type, plan.features)
        props = {"_FieldBased": 0, "_SARNum": aspect.numerator, "_SARDen": aspect.denominator}
        if not self._is_float:
            props["_Range"] = int(self._is_full)
        if self.footage.format.subsampling != (1, 1):
            props["_ChromaLocation"] = self._location
        # Untagged, the larger picture would be taken for BT.709.
        if is_converted or self._clip.format.color_family == vs.YUV:
            tags = REC709 if is_converted else self.footage.colour
            matrix = int(vs.MATRIX_RGB) if self._is_rgb else tags.matrix
            props |= dict(zip(_TAGS, (matrix, tags.primaries, tags.transfer), strict=True))
        return props


def _pixel_aspect(props: Mapping[str, Any]) -> Fraction:
    across, down = props.get("_SARNum", 0), props.get("_SARDen", 0)
    return Fraction(across, down) if across > 0 and down > 0 else Fraction(1)
