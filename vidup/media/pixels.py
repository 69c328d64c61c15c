"""Pixel formats, and the planes of PyAV's frames as arrays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Literal

import av
import av.video.format
import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Siting
from vidup.media.ffmpeg import filtered

_SUBSAMPLINGS = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (1, 2): "440", (4, 1): "411", (4, 4): "410"}
_FEW_COLOURS = re.compile(r"(rgb|bgr)((565|555|444)[lb]e|8|4_byte)")


@dataclass(frozen=True)
class PixelFormat:
    name: str
    model: Literal["yuv", "grey", "rgb"]
    depth: int
    subsampling: tuple[int, int]  # across, down
    alpha: bool

    @staticmethod
    @cache
    def named(name: str) -> "PixelFormat":
        described = av.VideoFormat(name, 16, 16)
        parts = described.components
        depth = min(16, max([8, *(part.bits for part in parts)]))
        alpha = described.has_palette or len(parts) in (2, 4)
        if described.is_rgb or described.has_palette or name.startswith("xyz") or len(parts) == 2:
            return PixelFormat(name, "rgb", depth, (1, 1), alpha)
        subsampling = 16 // described.chroma_width(16), 16 // described.chroma_height(16)
        return PixelFormat(name, "grey" if len(parts) == 1 else "yuv", depth, subsampling, alpha)

    def planar(self) -> "PixelFormat":
        """The format with one little-endian plane per component that holds this one without loss."""
        if re.fullmatch(r"yuvj4\d\dp", self.name):
            return self
        alpha = "a" if self.alpha else ""
        stem = {"yuv": f"yuv{alpha}{_SUBSAMPLINGS[self.subsampling]}p", "grey": "gray", "rgb": f"gbr{alpha}p"}
        names = (stem[self.model] + ("" if depth == 8 else f"{depth}le") for depth in range(self.depth, 17))
        name = next((name for name in names if name in av.video.format.names), None)
        return PixelFormat.named(name) if name else replace(self, subsampling=(1, 1)).planar()

    def siting(self, location: str) -> tuple[Siting, Siting]:
        """The chroma grid, across and down, for one of FFmpeg's chroma locations."""
        across, down = self.subsampling
        left = Fraction(0) if location.endswith("left") else Fraction(across - 1, 2)
        top = {"top": Fraction(0), "bottom": Fraction(down - 1)}.get(location.removesuffix("left"))
        return Siting(across, left), Siting(down, Fraction(down - 1, 2) if top is None else top)


def planes_of(image: av.VideoFrame) -> list[NDArray]:
    """Views of a planar frame's samples, which keep the frame alive."""
    return _views(image, np.dtype(np.uint8 if PixelFormat.named(image.format.name).depth == 8 else "<u2"))


def _views(image: av.VideoFrame, dtype: np.dtype) -> list[NDArray]:
    views = []
    for plane in image.planes:
        if plane.line_size < 0:  # stored bottom-up; a copy is not
            return _views(filtered(image, [("copy", "")]), dtype)
        rows = np.frombuffer(memoryview(plane), dtype, plane.height * plane.line_size // dtype.itemsize)
        views.append(rows.reshape(plane.height, -1)[:, : plane.width])
    return views


def image_from(planes: Sequence[NDArray], planar_format: str) -> av.VideoFrame:
    image = av.VideoFrame(planes[0].shape[1], planes[0].shape[0], planar_format)
    for target, plane in zip(planes_of(image), planes, strict=True):
        target[:] = plane
    return image


def repacked(image: av.VideoFrame, name: str, full_range: bool) -> av.VideoFrame:
    """The same picture in another pixel format, with its range untouched."""
    if image.format.name == name:
        return image
    code_range = 2 if full_range else 1
    result = image.reformat(format=name, src_color_range=code_range, dst_color_range=code_range, threads=1)
    if name == "gbrp" and _FEW_COLOURS.fullmatch(image.format.name):
        for target, plane in zip(planes_of(result), _widened(image), strict=True):
            target[:] = plane
    return result


def _widened(image: av.VideoFrame) -> list[NDArray]:
    """Green, blue and red of fewer than 8 bits, as 8. FFmpeg would fill up with zeros, which dims white."""
    name, order = image.format.name, ">" if image.format.is_big_endian else "<"
    bits = dict(zip("rgb", (part.bits for part in image.format.components), strict=True))
    pixels = _views(image, np.dtype(f"{order}u{1 if sum(bits.values()) <= 8 else 2}"))[0]
    planes = {}
    for channel in reversed(name[:3]):  # the name starts with the highest bits
        peak = (1 << bits[channel]) - 1
        planes[channel] = np.linspace(0, 255, peak + 1).round().astype(np.uint8)[pixels & peak]
        pixels = pixels >> bits[channel]
    return [planes[channel] for channel in "gbr"]
