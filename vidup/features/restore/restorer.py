"""Restores a frame's luma at its own size, from itself and its neighbours."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.blanks import SNOW
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import PlaneShape
from vidup.analysis.traits.copying import COPYING, Copying
from vidup.features.restore import weights
from vidup.features.restore.forward import Buffers, Pictures, forward
from vidup.features.restore.model import RADIUS, Rows
from vidup.features.restore.neighbours import Aligner, made_up_rows
from vidup.network.bars import rows_within_bars, with_bars_of
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, Traits
from vidup.plugin import Hints

UNRESTORED = Finding[NDArray]()  # the luma that a restored frame had

# Restoration fades in between these amounts, so that a clean, sharp source is left as it is.
_SLIGHT, _PLAIN = Traits(0.8, 0.4, 0.2, 0.2, 0.5), Traits(1.6, 0.9, 0.4, 0.4, 0.8)
_HALO_TO_KEEP = 0.35
_SOFTNESS_THAT_LIFTS_HALOS, _SHARE_OF_HALO = (0.3, 0.6), (0.7, 1.0)
# If it is told less than there is, the network spares faint texture such as skin.
_NOISE_TO_REMOVE, _COMPRESSION_TO_REMOVE = 0.65, 0.85
_COMPRESSION_LEFT = 0.75  # the share that the method is told is left
_MOST_SOFTNESS = 1.8  # beyond what it was trained on, the network is unpredictable
# Traits are rounded to these, so that layers are seldom made anew.
_ROUNDING, _CHANCE_STEP = Traits(0.1, 0.1, 0.01, 0.01, 0.02), 0.025


class Restorer:
    """`sharpness` scales the deblurring. It owns scratch memory, so each thread needs its own."""

    def __init__(self, sharpness: float = 1.0) -> None:
        self._sharpness = sharpness
        self._shape: PlaneShape = ()

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        """`window[centre]` with float32 luma, or that very frame if there is nothing to mend."""
        frame = window[centre]
        strength = strength_for(frame)
        if not strength:
            return frame
        part = rows_within_bars(frame.luma, RADIUS, step=2)
        luma = with_bars_of(frame.luma, part)
        if part:
            self._restore(frame, in_scene(window, centre), strength, part.start, luma[part.start : part.stop])
        compression = frame.hints.compression * (1 - strength * (1 - _COMPRESSION_LEFT))
        left = Hints(frame.hints.noise * (1 - strength), compression)
        restored = replace(frame, planes=(luma, *frame.planes[1:]), hints=left)
        return restored.with_finding(UNRESTORED, frame.luma)

    def _restore(
        self, frame: Frame, neighbours: dict[int, Frame], strength: float, top: int, out: NDArray
    ) -> None:
        """Fill `out` with the frame's rows from `top` on. They are restored, and keep their mean."""
        rows = made_up_rows(frame, neighbours)
        layers = _layers_for(to_undo(frame.traits, self._sharpness), rows, _copying_of(frame))
        if (shape := frame.luma.shape) != self._shape:
            self._shape, self._aligner, self._buffers = shape, Aligner(shape), Buffers.of(shape[1])
        self._aligner(frame, neighbours)
        pictures = _pictures(self._aligner, frame.real_rows or 0, rows)._replace(top=top)
        added = forward(pictures, layers, self._buffers, strength, 1 / frame.gain, out)
        out -= np.float32(added)


def to_undo(traits: Traits, sharpness: float) -> Traits:
    """What the network is told."""
    # What deblurring adds grows with the square of the softness.
    across, down = (
        min(softness * sqrt(sharpness), _MOST_SOFTNESS)
        for softness in (traits.softness_across, traits.softness_down)
    )
    # Most cameras draw a slight halo, and a picture only looks softer without it. Most of the rest goes,
    # and all of it where deblurring would make it stronger.
    share = float(np.interp(max(across, down), _SOFTNESS_THAT_LIFTS_HALOS, _SHARE_OF_HALO))
    halo = share * max(traits.halo - _HALO_TO_KEEP, 0.0)
    errors = _NOISE_TO_REMOVE * traits.noise, _COMPRESSION_TO_REMOVE * traits.compression
    scaled = Traits(*errors, across, down, halo)
    return Traits(*(round(amount / step) * step for amount, step in zip(scaled, _ROUNDING, strict=True)))


def _copying_of(frame: Frame) -> Copying:
    """Rounded, and all zero where it has no effect, so that layers are seldom made anew."""
    copying = Copying(*(round(chance / _CHANCE_STEP) * _CHANCE_STEP for chance in frame.found(COPYING) or ()))
    return copying if copying.share else Copying()


def strength_for(frame: Frame) -> float:
    """How much of the restoration the frame gets, from 0 to 1."""
    if frame.found(SNOW):
        return 0.0
    if frame.real_rows is not None:
        return 1.0
    amounts = zip(frame.traits, _SLIGHT, _PLAIN, strict=True)
    return min(max(0.0, *((has - slight) / (plain - slight) for has, slight, plain in amounts)), 1.0)


def _pictures(aligner: Aligner, real_rows: int, rows: Rows) -> Pictures:
    return Pictures(
        aligner.current, aligner.unmoved, aligner.differences, real_rows, rows is Rows.ALTERNATING
    )


@lru_cache(64)
def _layers_for(traits: Traits, rows: Rows, copying: Copying) -> weights.Layers:
    return tried_at_rest(weights.layers_for(traits, rows, copying), rows)


def tried_at_rest(layers: weights.Layers, rows: Rows) -> weights.Layers:
    """Measure what the layers add to a flat picture, so that the kernel can take it off again."""
    flat = np.empty((2, 1), np.float32)
    forward(_pictures(Aligner(flat.shape), 0, rows), layers, Buffers.of(1), 1.0, 1.0, flat)
    return layers._replace(at_rest=flat.ravel())
