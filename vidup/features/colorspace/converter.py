"""Converts a frame's matrix, primaries and transfer to those of BT.709, in one trip over its pixels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from vidup import simd, taps
from vidup.features.colorspace.standards import CURVES, to_bt709_primaries
from vidup.features.colour.cells import PIXELS
from vidup.geometry import Geometry
from vidup.jit import inline, kernel
from vidup.picture.colour import BT709, Colour, Levels, ycbcr_matrix
from vidup.picture.frames import Frame
from vidup.resample import Resampler
from vidup.simd import LANES

_KINDS = ("luma", "chroma", "chroma")
_DEGREE = 7
_BEYOND = 1 / 14  # of white: the light by which a colour may lie outside BT.709's


class Fitted(NamedTuple):
    """A curve that is a line below `knee`, and above it a polynomial in the square root."""

    knee: np.float32
    slope: np.float32
    factors: tuple[np.float32, ...]  # the highest power's first

    @classmethod
    def of(cls, knee: float, slope: float, inputs: NDArray, outputs: NDArray) -> Self:
        factors = Polynomial.fit(np.sqrt(inputs), outputs, _DEGREE, domain=(-1, 1)).coef[::-1]
        return cls(np.float32(knee), np.float32(slope), tuple(factors.astype(np.float32)))


class Conversion(NamedTuple):
    to_rgb: NDArray[np.float32]  # from codes. Each matrix has a fourth column of offsets.
    to_light: Fitted
    to_primaries: NDArray[np.float32]
    to_signal: Fitted
    to_codes: NDArray[np.float32]

    @classmethod
    def of(cls, colour: Colour, levels: Levels) -> Self:
        spans, zeros = (np.array([each(kind) for kind in _KINDS]) for each in (levels.span, levels.zero))
        own, wanted = (spans[:, None] * ycbcr_matrix(matrix) for matrix in (colour.matrix, BT709))
        to_rgb = np.linalg.inv(own)
        matrices = (
            (to_rgb, -to_rgb @ zeros),
            (to_bt709_primaries(colour.primaries), np.zeros(3)),
            (wanted, zeros),
        )
        first, second, third = (np.column_stack(each).astype(np.float32) for each in matrices)
        gamma, alpha, knee, slope = CURVES[colour.transfer]
        signals = np.linspace(knee * slope, 1, 200)
        lights = ((signals + alpha - 1) / alpha) ** (1 / gamma)
        to_light = Fitted.of(knee * slope, 1 / slope, signals, lights)
        gamma, alpha, knee, slope = CURVES[BT709]
        lights = np.geomspace(knee, 1 + _BEYOND, 200)
        return cls(
            first, to_light, second, Fitted.of(knee, slope, lights, alpha * lights**gamma + 1 - alpha), third
        )


class ToBt709:
    """Gives float32 planes on the same scale, with chroma at luma's size. Each thread needs its own."""

    def __init__(self, colour: Colour, levels: Levels) -> None:
        self._conversion, self._neutral = Conversion.of(colour, levels), levels.zero("chroma")
        self._prepared_for: tuple | None = None

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        luma = np.ascontiguousarray(frame.luma, np.float32)
        blue, red = map(self._at_lumas_size, [frame] * 2, frame.planes[1:3] or (None, None))
        planes = [np.empty_like(luma) for _ in _KINDS]
        _convert((luma, blue, red), self._conversion, tuple(planes))
        # The flicker check must not take the conversion's change of luma for flicker.
        if unmended := frame.unmended:
            shifted = planes[0] - luma
            shifted += unmended.luma
            unmended = replace(unmended, planes=(shifted,))
        kept = *planes[: len(frame.planes)], *frame.planes[3:]
        return replace(frame, planes=kept, siting=PIXELS, unmended=unmended)

    def _at_lumas_size(self, frame: Frame, chroma: NDArray | None) -> NDArray[np.float32]:
        if chroma is None:
            return np.full(frame.size.shape, self._neutral, np.float32)
        if frame.siting == PIXELS:
            return np.ascontiguousarray(chroma, np.float32)
        if self._prepared_for != (frame.size, frame.siting):
            self._prepared_for, same = (frame.size, frame.siting), Geometry(frame.size, frame.size)
            self._enlarge = Resampler.between_grids(same, frame.siting, PIXELS, taps.BICUBIC)
        return self._enlarge(chroma, np.empty(frame.size.shape, np.float32))


@inline
def _row_times(matrix: NDArray, row: int, values: tuple) -> simd.Vector:
    return (
        matrix[row, 3] + matrix[row, 0] * values[0] + matrix[row, 1] * values[1] + matrix[row, 2] * values[2]
    )


@inline
def _times(matrix: NDArray, values: tuple) -> tuple:
    return _row_times(matrix, 0, values), _row_times(matrix, 1, values), _row_times(matrix, 2, values)


@inline
def _along(curve: Fitted, value: simd.Vector) -> simd.Vector:
    root, total = simd.sqrt(value), simd.splat(curve.factors[0])
    for power in range(1, _DEGREE + 1):
        total = total * root + curve.factors[power]
    return simd.where_less(value, curve.knee, value * curve.slope, total)


@inline
def _light_and_excess(curve: Fitted, signal: simd.Vector) -> tuple:
    within = simd.minimum(simd.maximum(signal, 0.0), 1.0)
    return _along(curve, within), signal - within


@inline
def _signal(curve: Fitted, light: simd.Vector) -> simd.Vector:
    size = _along(curve, abs(simd.minimum(simd.maximum(light, -_BEYOND), 1 + _BEYOND)))
    return simd.where_less(light, 0.0, -size, size)


@kernel
def _convert(planes: tuple, conversion: Conversion, outs: tuple) -> None:
    """What lies above white or below black goes around the curves, and so is kept."""
    to_rgb, to_light, to_primaries, to_signal, to_codes = conversion
    rows, columns = outs[0].shape
    for y in range(rows):
        for x in range(0, columns, LANES):
            place, count = (y, x), columns - x
            codes = (
                simd.load_first(planes[0], place, count),
                simd.load_first(planes[1], place, count),
                simd.load_first(planes[2], place, count),
            )
            red, green, blue = _times(to_rgb, codes)
            red, more_red = _light_and_excess(to_light, red)
            green, more_green = _light_and_excess(to_light, green)
            blue, more_blue = _light_and_excess(to_light, blue)
            red, green, blue = _times(to_primaries, (red, green, blue))
            signals = (
                _signal(to_signal, red) + more_red,
                _signal(to_signal, green) + more_green,
                _signal(to_signal, blue) + more_blue,
            )
            for plane in range(3):
                value = _row_times(to_codes, plane, signals)
                if count >= LANES:
                    simd.store(outs[plane], place, value)
                else:
                    simd.store_first(outs[plane], place, value, count)
