"""Converting a frame's colours to BT.709, by FFmpeg's colorspace filter."""

from collections.abc import Sequence
from dataclasses import replace

import av
import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.geometry import Axis, Siting, chroma_axis
from vidup.jit import inline, kernel
from vidup.media.ffmpeg import chain
from vidup.media.pixels import planes_of
from vidup.picture.colour import BT709, Colour, Levels, ycbcr_matrix
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale
from vidup.resample import Resampler
from vidup.taps import Taps

_DEPTH = 12  # the most that the filter takes
_PEAK = np.float32(2**_DEPTH - 1)
_KINDS = ("luma", "chroma", "chroma")


class ToBt709:
    """Gives float32 planes on the same scale, with chroma at luma's size. Each thread needs its own."""

    def __init__(self, colour: Colour, levels: Levels) -> None:
        self._levels, self._working = levels, Levels(_DEPTH, levels.full_range)
        code_range = "pc" if levels.full_range else "tv"
        given = f"ispace={colour.matrix}:iprimaries={colour.primaries}:itrc={colour.transfer}"
        self._filter = "colorspace", f"all=bt709:{given}:irange={code_range}:range={code_range}"
        self._prepared_for: tuple | None = None
        spans = np.array([[self._working.span(kind)] for kind in _KINDS])
        own, wanted = (spans * ycbcr_matrix(matrix) for matrix in (colour.matrix, BT709))
        self._matrices = np.array([np.linalg.inv(own), own, wanted], np.float32)
        self._zeros = np.array([self._working.zero(kind) for kind in _KINDS], np.float32)

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        frame, levels, working = window[centre], self._levels, self._working
        width, height = (side + side % 2 for side in frame.size)  # the filter refuses odd sizes
        image = av.VideoFrame(width, height, f"yuv444p{_DEPTH}le")
        if self._prepared_for != (frame.size, frame.siting):
            self._prepare(frame, image)
        picture = np.s_[: frame.size.height, : frame.size.width]
        luma, *chroma = planes_of(image)
        for plane in luma, *chroma:
            plane[:] = working.zero("chroma")
        rescale(frame.luma, luma[picture], *levels.to(working, "luma"), working.peak)
        gain, offset = levels.to(working, "chroma")
        for plane, target in zip(frame.planes[1:], chroma, strict=False):
            self._to_luma_size(plane, target[picture], gain=gain, offset=offset, peak=working.peak)
        # The filter clips what lies above white or below black, so that part goes around it.
        _take_excess(luma, chroma[0], chroma[1], self._matrices, self._zeros, self._excess)
        self._graph.push(image)
        self._excess += planes_of(self._graph.vpull())
        planes = [
            rescale(plane[picture], np.empty(frame.size.shape, np.float32), *working.to(levels, kind))
            for plane, kind in zip(self._excess[: len(frame.planes)], _KINDS, strict=False)
        ]
        # The flicker check must not take the conversion's change of luma for flicker.
        unmended = frame.unmended and replace(
            frame.unmended, planes=(planes[0] - frame.luma + frame.unmended.luma,)
        )
        return replace(
            frame, planes=(*planes, *frame.planes[3:]), siting=(Siting(), Siting()), unmended=unmended
        )

    def _prepare(self, frame: Frame, like: av.VideoFrame) -> None:
        self._prepared_for, self._graph = (frame.size, frame.siting), chain(like, [self._filter])
        columns, rows = (
            Taps.of(chroma_axis(Axis.centred(side, side), siting, Siting()), taps.BICUBIC)
            for side, siting in zip(frame.size, frame.siting, strict=True)
        )
        self._to_luma_size = Resampler(rows, columns)
        self._excess = np.empty((3, like.height, like.width), np.float32)


@kernel
def _take_excess(
    luma: NDArray, cb: NDArray, cr: NDArray, matrices: NDArray, zeros: NDArray, excess: NDArray
) -> None:
    """Brings red, green and blue within black and white. `excess` gets what they lose, in BT.709's codes.

    The `matrices` lead from the planes to RGB, from RGB to the planes, and from RGB to BT.709.
    """
    to_rgb, to_own, to_bt709 = _rows(matrices[0]), _rows(matrices[1]), _rows(matrices[2])
    black, neutral, half = zeros[0], zeros[1], np.float32(0.5)
    for y in range(luma.shape[0]):
        for x in range(luma.shape[1]):
            codes = np.float32(luma[y, x]), np.float32(cb[y, x]), np.float32(cr[y, x])
            red, green, blue = _times(to_rgb, (codes[0] - black, codes[1] - neutral, codes[2] - neutral))
            beyond = _beyond(red), _beyond(green), _beyond(blue)
            taken = _times(to_own, beyond)
            luma[y, x] = min(codes[0] - taken[0] + half, _PEAK)
            cb[y, x] = min(codes[1] - taken[1] + half, _PEAK)
            cr[y, x] = min(codes[2] - taken[2] + half, _PEAK)
            excess[0, y, x], excess[1, y, x], excess[2, y, x] = _times(to_bt709, beyond)


@inline
def _beyond(share: np.float32) -> np.float32:
    return share - min(max(share, np.float32(0)), np.float32(1))


@inline
def _rows(m: NDArray) -> tuple:
    """As plain numbers, which stay in registers."""
    return (m[0, 0], m[0, 1], m[0, 2]), (m[1, 0], m[1, 1], m[1, 2]), (m[2, 0], m[2, 1], m[2, 2])


@inline
def _times(rows: tuple, vector: tuple) -> tuple:
    (first, second, third), (a, b, c) = rows, vector
    return (
        first[0] * a + first[1] * b + first[2] * c,
        second[0] * a + second[1] * b + second[2] * c,
        third[0] * a + third[1] * b + third[2] * c,
    )
