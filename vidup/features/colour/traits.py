"""Estimates how far a frame's colour has bled and shifted, and how noisy it is.

Dense layers describe each tile of `edges`, choose the tiles that tell most, and turn those into
amounts. `python -m training.colour traits` fits them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.scenes import each_measured, with_scene
from vidup.analysis.traits.patches import SMALLEST_SIDE
from vidup.base.pool import Spread, in_turn
from vidup.base.ramp import ramp
from vidup.features.colour.edges import LAGS, ColourEdges
from vidup.features.colour.line_ends import LINE_END, NARROWEST
from vidup.features.colour.model import MOST_BLEED
from vidup.features.composite import SYSTEM
from vidup.features.tape import IS_TAPE
from vidup.picture.cropping import Box, crop_frame
from vidup.picture.frames import ColourTraits, Frame

WEIGHTS = Path(__file__).with_name("traits.npz")
REACH = 12  # about a group of pictures, over which compression varies
_MOST = np.array(ColourTraits(MOST_BLEED, 3, 7, 5, 15))  # the network was trained on no more than this
_LEAST = np.array(ColourTraits(0, 0, -7, -5, 0))
_MIRROR = np.array(ColourTraits(1, 1, -1, -1, 1))
# Slow tape bleeds further than the network can read, so such a frame is read again, at half its width.
_WIDE_BLEED, _SQUEEZE = (5.0, 7.0), 2
# Sharp rainbows can hide the bleed from the first reading. The second then finds this many times as much.
_HIDDEN, _LEAST_BLEED = (2.0, 3.0), 1.5


def with_colour_traits(frames: Iterable[Frame], spread: Spread = in_turn) -> Iterator[Frame]:
    """Give each frame its colour traits, as a triangular average over its scene, which must be marked."""
    for frame, scene, weights in with_scene(each_measured(frames, ColourMeter, spread), REACH):
        yield replace(frame, colour_traits=ColourTraits(*np.average(scene, 0, weights).tolist()))


@cache
def _weights() -> dict[str, NDArray]:
    with np.load(WEIGHTS) as file:
        return dict(file)


class ColourMeter:
    """Reads one frame's colour traits. It owns scratch memory, so each thread needs its own."""

    def __init__(self) -> None:
        self._edges = lru_cache(2)(ColourEdges)

    def __call__(self, frame: Frame) -> NDArray:
        if min(frame.size) < SMALLEST_SIDE or not has_colour_edges(frame):
            return np.zeros(len(ColourTraits._fields))
        found = ColourTraits(*amounts(self._edges(frame.size, frame.siting)(frame)))
        share = ramp(found.bleed_across, *_WIDE_BLEED)
        if share or frame.found(IS_TAPE) or frame.found(SYSTEM):
            wide = self._read_wide(frame)
            share = max(share, ramp(wide.bleed_across / max(found.bleed_across, _LEAST_BLEED), *_HIDDEN))
            found = found._replace(
                bleed_across=found.bleed_across + share * max(wide.bleed_across - found.bleed_across, 0),
                shift_across=found.shift_across + share * (wide.shift_across - found.shift_across),
            )
        return np.array(found)

    def _read_wide(self, frame: Frame) -> ColourTraits:
        """Without the ends of the lines, whose colours may be false."""
        if frame.size.width >= NARROWEST:
            frame = crop_frame(frame, Box(frame.size.width - 2 * LINE_END, frame.size.height, LINE_END, 0))
        return ColourTraits(*_SQUEEZE * amounts(self._edges(frame.size, frame.siting, _SQUEEZE)(frame)))


def has_colour_edges(frame: Frame) -> bool:
    # Nearly always, a few rows tell.
    parts = (plane[::step] for step in (64, 1) for plane in frame.planes[1:3])
    return len(frame.planes) >= 3 and any((part != part[0, 0]).any() for part in parts)


def amounts(features: NDArray) -> NDArray:
    """The mean of two readings, one in a mirror, so that neither direction is favoured."""
    mirrored = np.concatenate([features[..., LAGS - 1 :: -1], features[..., LAGS:]], -1)
    mean = (outputs(features) + _MIRROR * outputs(mirrored)) / 2
    mean[-1] = np.expm1(min(mean[-1], 3))  # the error is learnt as a log
    return np.clip(mean, _LEAST, _MOST)


def outputs(features: NDArray) -> NDArray:
    def dense(index: int, inputs: NDArray) -> NDArray:
        layer = _weights()[f"layer{index}"]
        return np.asarray(inputs @ layer[:, :-1].T + layer[:, -1])

    descriptions = np.maximum(dense(1, np.maximum(dense(0, features), 0)), 0)
    scores = dense(2, descriptions)
    attention = np.exp(scores - scores.max(1, keepdims=True))
    views = (attention / attention.sum(1, keepdims=True)).mT @ descriptions
    return dense(4, np.maximum(dense(3, views.ravel()), 0))
