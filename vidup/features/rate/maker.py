"""Makes a frame between two others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import PlaneShape
from vidup.features.rate import MADE
from vidup.features.rate.blend import HIDDEN, MARGIN, OUTSIDE, Layers, Scratch, add_tiles
from vidup.features.rate.melting import would_melt
from vidup.features.rate.stills import find_stills
from vidup.features.rate.ticks import BETWEEN, Between
from vidup.features.rate.tiles import FIRST, SECOND, tiles_for
from vidup.jit import kernel
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale


class Maker:
    """It owns scratch memory, so each thread needs its own."""

    def __init__(self) -> None:
        self._layout: tuple = ()

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        if (between := window[centre].found(BETWEEN)) is None:
            return window[centre]
        frame = window[centre].without_finding(BETWEEN)
        self._load(between)
        shape, full, small = frame.luma.shape, self._full, self._small
        for sums in full.sums, small.sums, self._totals:
            sums.fill(0)
        tiles = tiles_for(between, shape)
        add_tiles(tiles, full, small, self._offsets, self._seen, self._totals, self._scratch)
        if would_melt(between, *_inside(self._totals, shape)):
            return frame.with_finding(MADE, False)
        planes = [
            self._finished(layers, place, own, between.share, frame.gain)
            for layers, own in ((full, shape), (small, frame.planes[len(small.sums)].shape))
            for place in range(len(layers.sums))
        ]
        luma, *more = planes[: len(full.sums)]
        # The flicker check must see its source moved and mixed in the same way.
        unmended = replace(frame.unmended or frame, planes=(more.pop(),)) if _is_mended(between) else None
        made = replace(frame, planes=(luma, *planes[len(full.sums) :], *more), unmended=unmended)
        return replace(made, real_rows=None).with_finding(MADE, True)

    def _load(self, between: Between) -> None:
        frames = [
            between.before or between.first,
            between.first,
            between.second,
            between.after or between.second,
        ]
        first, is_mended = between.first, _is_mended(between)
        if (layout := ([plane.shape for plane in first.planes], first.siting, is_mended)) != self._layout:
            self._layout = layout
            self._prepare(first, is_mended)
        for place, frame in enumerate(frames):
            _pad(frame.luma, self._full.given[0, place], frame.gain)
            if place in (FIRST, SECOND):  # the outer frames only confirm, and are never shown
                more = list(frame.planes[3:])
                if is_mended:
                    more.append((frame.unmended or frame).luma)
                for layers, planes in (self._full.given[1:], more), (self._small.given, frame.planes[1:3]):
                    for plane, padded in zip(planes, layers[:, place], strict=True):
                        _pad(plane, padded, frame.gain)
        samples = _inside(self._full.given[0], first.luma.shape)[:, ::8, ::8]
        self._offsets = np.median((samples - samples[FIRST]).reshape(len(frames), -1), axis=1)
        find_stills(self._full.given[0], first.size.height, first.size.width, self._cores, self._seen)

    def _prepare(self, frame: Frame, is_mended: bool) -> None:
        chroma, (across, down) = frame.planes[1:3], frame.siting
        self._full = _new_layers(1 + len(frame.planes[3:]) + is_mended, frame.luma.shape, 1, 1)
        self._small = _new_layers(len(chroma), frame.planes[len(chroma)].shape, down.spacing, across.spacing)
        padded = self._full.sums.shape[1:]
        self._totals, (self._cores, self._seen) = simd.zeros(2, *padded), simd.zeros(2, *padded)
        self._seen[:] = OUTSIDE
        self._scratch = Scratch.new()

    def _finished(self, layers: Layers, place: int, shape: PlaneShape, share: float, gain: float) -> NDArray:
        out = np.empty(shape, np.float32)
        _finish(layers, place, self._totals[0], self._seen, np.float32(share), np.float32(1 / gain), out)
        return out


def _is_mended(between: Between) -> bool:
    return bool(between.first.unmended or between.second.unmended)


def _new_layers(count: int, shape: PlaneShape, down: int, across: int) -> Layers:
    rows, columns = shape[0] + 2 * MARGIN, simd.whole_vectors(shape[1]) + 2 * MARGIN
    return Layers(simd.zeros(count, 4, rows, columns), simd.zeros(count, rows, columns), down, across)


def _inside(padded: NDArray, shape: PlaneShape) -> NDArray:
    return padded[..., MARGIN : MARGIN + shape[0], MARGIN : MARGIN + shape[1]]


def _pad(plane: NDArray, padded: NDArray, gain: float) -> None:
    """Copy it in levels of 255, and repeat its outermost pixels."""
    inside = rescale(plane, _inside(padded, plane.shape), gain)
    bottom, right = MARGIN + plane.shape[0], MARGIN + plane.shape[1]
    padded[MARGIN:bottom, :MARGIN], padded[MARGIN:bottom, right:] = inside[:, :1], inside[:, -1:]
    padded[:MARGIN], padded[bottom:] = padded[MARGIN], padded[bottom - 1]


@kernel
def _finish(
    layers: Layers,
    plane: int,
    weights: NDArray,
    seen: NDArray,
    share: np.float32,
    gain: np.float32,
    out: NDArray,
) -> None:
    """Divide the sums by their weights. What is still is only mixed, where it is."""
    for y in range(len(out)):
        first, second = layers.given[plane, FIRST, MARGIN + y], layers.given[plane, SECOND, MARGIN + y]
        sums, row = layers.sums[plane, MARGIN + y], MARGIN + y * layers.down
        for x in range(out.shape[1]):
            own, column = np.uint64(MARGIN + x), np.uint64(MARGIN + x * layers.across)
            still = first[own] + share * (second[own] - first[own])
            moving = (seen[row, column] - np.float32(HIDDEN)) * np.float32(1 / (1 - HIDDEN))
            out[y, x] = gain * (still + moving * (sums[own] / weights[row, column] - still))
