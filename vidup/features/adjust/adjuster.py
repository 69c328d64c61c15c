"""Applies the curves to a frame's planes, each on its own grid."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter

from vidup import taps
from vidup.analysis.cast import CAST_MENDED, without_cast
from vidup.features.adjust import ADJUSTED
from vidup.features.adjust.controls import Controls
from vidup.features.adjust.curves import STEPS, chroma_turn, tone_curves
from vidup.features.adjust.grade import Grade
from vidup.geometry import Axis, Siting, Size, chroma_axis
from vidup.jit import inline, kernel
from vidup.picture.colour import Levels, ycbcr_matrix
from vidup.picture.frames import Frame
from vidup.plugin import Hints
from vidup.resample import Resampler
from vidup.taps import Taps

_KINDS = "luma", "chroma", "chroma"
_BAND = 15  # pixels over which the step between two codes is spread
_BANDING = 1.1, 1.6  # the slopes over which that fades in
_FULL = Siting(), Siting()


class Adjuster:
    """Gives float32 planes. It owns scratch memory, so each thread needs its own."""

    def __init__(self, controls: Controls, levels: Levels, matrix: int) -> None:
        self._controls, self._levels, self._matrix = controls, levels, ycbcr_matrix(matrix)
        self._zeros, self._spans = (np.array([*map(of, _KINDS)]) for of in (levels.zero, levels.span))
        to_rgb = np.linalg.inv(self._matrix) / self._spans
        self._to_rgb = np.column_stack([to_rgb, -to_rgb @ self._zeros]).astype(np.float32)
        self._resampler = lru_cache(4)(_resampler)

    def __call__(self, frame: Frame, grade: Grade) -> Frame:
        if grade.cast.any():
            frame = without_cast(frame, grade.cast, self._levels.black).with_finding(CAST_MENDED, True)
        if grade == Grade() and not self._controls.by_hand:
            return frame
        if self._controls.by_hand or grade.does_show:
            frame = frame.with_finding(ADJUSTED, True)
        curves = tone_curves(grade, self._controls)
        from_rgb = self._matrix.copy()
        from_rgb[1:] = chroma_turn(grade, self._controls) @ from_rgb[1:]
        outputs = np.column_stack([from_rgb * self._spans[:, None], self._zeros]).astype(np.float32)
        slope = _slope(curves[1])

        luma, *chroma = (self._smooth(plane, frame.gain, slope) for plane in frame.planes[:3])
        fine = [self._moved(plane, frame.size, frame.siting, _FULL) for plane in chroma]
        fine = fine or 2 * [np.full(luma.shape, self._zeros[1], np.float32)]
        planes = [self._mapped([luma, *fine], curves, outputs[0])]
        if chroma:
            coarse = self._moved(luma, frame.size, _FULL, frame.siting)
            planes += [self._mapped([coarse, *chroma], curves, row) for row in outputs[1:]]
        if source := frame.unmended:  # the flicker check must see its source adjusted in the same way
            unmended = self._mapped([_floats(source.luma), *fine], curves, outputs[0])
            source = replace(source, planes=(unmended,), hints=_scaled(source.hints, slope))
        hints = _scaled(frame.hints, slope)
        return replace(frame, planes=(*planes, *frame.planes[3:]), hints=hints, unmended=source)

    def _smooth(self, plane: NDArray, gain: float, slope: float) -> NDArray:
        """Smooth the steps of 8-bit codes before they are stretched. No sample moves by over half a code."""
        plane, share = _floats(plane), np.interp(slope, _BANDING, (0, 1))
        if not share:
            return plane
        smooth, code = uniform_filter(plane, _BAND), np.float32(1 / gain)
        _pull(plane, code, np.float32(share), smooth)
        return np.asarray(smooth)

    def _moved(self, plane: NDArray, size: Size, source: tuple, target: tuple) -> NDArray:
        """From one grid of a frame to the other."""
        return plane if source == target else self._resampler(size, source, target)(plane).copy()

    def _mapped(self, planes: list[NDArray], curves: NDArray, output: NDArray) -> NDArray:
        out = np.empty(planes[0].shape, np.float32)
        _map(planes[0], planes[1], planes[2], self._to_rgb, curves, output, out)
        return out


def _floats(plane: NDArray) -> NDArray:
    return np.require(plane, np.float32, ("C", "W"))  # so that the kernels are compiled once


def _slope(curve: NDArray) -> float:
    """The steepest over an eighth of the range."""
    return float(8 * (curve[STEPS // 8 :] - curve[: -STEPS // 8]).max())


def _scaled(hints: Hints, slope: float) -> Hints:
    return replace(hints, noise=hints.noise * slope, compression=hints.compression * slope)


def _resampler(size: Size, source: tuple[Siting, Siting], target: tuple[Siting, Siting]) -> Resampler:
    columns, rows = (
        Taps.of(chroma_axis(Axis.centred(side, side), *sitings), taps.BILINEAR)
        for side, *sitings in zip(size, source, target, strict=True)
    )
    return Resampler(rows, columns)


@kernel
def _pull(plane: NDArray, code: np.float32, share: np.float32, smooth: NDArray) -> None:
    """`smooth` becomes the plane, drawn towards it wherever rounding could explain the difference."""
    for y in range(plane.shape[0]):
        for x in range(plane.shape[1]):
            difference = smooth[y, x] - plane[y, x]
            most = max(min(np.float32(0.5) * code, np.float32(1.5) * code - abs(difference)), np.float32(0))
            smooth[y, x] = plane[y, x] + share * min(max(difference, -most), most)


@kernel
def _map(
    luma: NDArray, cb: NDArray, cr: NDArray, to_rgb: NDArray, curves: NDArray, output: NDArray, out: NDArray
) -> None:
    """Go to RGB, through the curves, and on to one plane. Each row of a matrix ends in its offset."""
    for y in range(out.shape[0]):
        out[y] = output[3]
        for colour in range(3):
            a, b, c, offset = to_rgb[colour, 0], to_rgb[colour, 1], to_rgb[colour, 2], to_rgb[colour, 3]
            weight, curve = output[colour], curves[colour]
            for x in range(out.shape[1]):
                out[y, x] += weight * _looked_up(curve, a * luma[y, x] + b * cb[y, x] + c * cr[y, x] + offset)


@inline
def _looked_up(curve: NDArray, value: np.float32) -> np.float32:
    """What lies below black or above white stays as far beyond it."""
    inside = min(max(value, np.float32(0)), np.float32(1))
    place = inside * np.float32(STEPS)
    step = min(np.uint32(place), np.uint32(STEPS - 1))
    low = curve[step]
    return low + (curve[step + 1] - low) * (place - np.float32(step)) + value - inside
