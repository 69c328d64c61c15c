"""Restores a frame's colour, from its restored luma and its neighbours' colour."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import hypot

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.blanks import SNOW
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import fill_margin, picture_of
from vidup.features.colour import model
from vidup.features.colour.cells import PIXELS, Grid, regridder
from vidup.features.colour.filtering import filter_into
from vidup.features.colour.forward import (
    ADDED,
    CLEANED,
    FINE_SLOPE,
    OWN_SHARE,
    RESULTS,
    Buffers,
    add_detail,
    forward,
)
from vidup.features.colour.guides import Guides
from vidup.features.colour.line_ends import shares_to_leave
from vidup.features.colour.traits import has_colour_edges
from vidup.features.colour.weights import Network, network_for
from vidup.features.restore.restorer import strength_for
from vidup.picture.frames import ColourTraits, Frame, Traits

# Over these ranges, colour comes to count as damaged even if luma is not.
_BLEED, _SHIFT = (1.0, 2.0), (0.4, 0.8)
_COMPRESSION_OF_FIELDS = 2.0  # a deinterlacer's rows can pass for this much


class ColourRestorer:
    """A `sharpness` under 1 leaves some bleed. It owns scratch memory, so each thread needs its own."""

    def __init__(self, sharpness: float = 1.0) -> None:
        self._sharpness = sharpness
        self._prepared_for: tuple | None = None
        self._network = lru_cache(64)(_network)  # the traits are rounded, so it is seldom made anew

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        """`window[centre]` with float32 chroma at luma's size, or that very frame if it needs nothing."""
        frame = window[centre]
        damage, is_subsampled = _damage_of(frame), frame.siting != PIXELS
        strength = 1.0 if frame.real_rows is not None else damage
        if len(frame.planes) < 3 or frame.found(SNOW) or not (strength or is_subsampled):
            return frame
        given = frame.planes[1:3]
        if not has_colour_edges(frame):  # so black and white costs nothing, and is exact at any depth
            chroma = [np.full(frame.size.shape, plane[0, 0], np.float32) for plane in given]
        else:
            # Fine texture can pass for noise, so the error is believed only beside other damage.
            traits = frame.colour_traits._replace(error=damage * frame.colour_traits.error)
            # Undamaged colour is only enlarged, and that is not worth a search for motion.
            neighbours = in_scene(window, centre) if strength else {}
            chroma = self._mended(frame, neighbours, model.to_undo(traits, self._sharpness))
        if strength < 1 and not is_subsampled:
            chroma = [
                was + np.float32(strength) * (now - was) for was, now in zip(given, chroma, strict=True)
            ]
        return replace(frame, planes=(frame.luma, *chroma, *frame.planes[3:]), siting=PIXELS)

    def _mended(self, frame: Frame, neighbours: dict[int, Frame], traits: ColourTraits) -> list[NDArray]:
        self._prepare(frame)
        others = {step: (each.planes[1:3], frame.motion.quick(step)) for step, each in neighbours.items()}
        self._guides(frame.planes, others, traits)
        of_luma = Traits(round(4 * frame.traits.noise) / 4, round(4 * frame.traits.compression) / 4)
        network = self._network(traits, of_luma, frame.siting, frame.real_rows is not None, not neighbours)
        forward(self._guides.planes, *self._guides.shape, network.layers, self._buffers, self._results)
        chroma = [self._assembled(place, network, 1 / frame.gain) for place in (0, 1)]
        if (shares := shares_to_leave(frame)) is not None:
            for made, given in zip(chroma, frame.planes[1:3], strict=True):
                made += shares * (self._as_given(given) - made)
        return chroma

    def _prepare(self, frame: Frame) -> None:
        if self._prepared_for != (layout := (frame.size, frame.siting, frame.gain)):
            self._prepared_for, self._neutral = layout, 1 << frame.depth - 1
            self._guides = Guides(*layout, self._neutral)
            self._buffers = Buffers.of(self._guides.shape[1])
            self._results = simd.zeros(RESULTS, *self._guides.planes.shape[1:])
            self._cells = simd.zeros(*self._guides.planes.shape[1:])
            self._as_given = regridder(frame.size, frame.siting, PIXELS)

    def _assembled(self, place: int, network: Network, scale: float) -> NDArray[np.float32]:
        guides, results, cells = self._guides, self._results, self._cells
        fill_margin(results[CLEANED + place], guides.shape)
        filter_into(cells, results[CLEANED + place], guides.shape, *network.deblurring)
        cells += results[ADDED + place]
        out = np.empty(guides.fine_luma.shape, np.float32)
        guides.to_pixels(picture_of(cells, guides.shape), out, gain=scale, offset=self._neutral)
        add_detail(out, guides.fine_luma, results[FINE_SLOPE + place], scale)
        if guides.is_finer:
            add_detail(out, guides.fine_colour[place], results[OWN_SHARE], scale)
        return out


def _network(colour: ColourTraits, luma: Traits, siting: Grid, is_field: bool, is_alone: bool) -> Network:
    return network_for(model.description(colour, luma, siting, is_field, is_alone))


def _damage_of(frame: Frame) -> float:
    """From 0 to 1. What harmed luma has harmed colour too; interlacing is not counted."""
    traits, luma = frame.colour_traits, frame.traits
    if frame.real_rows is not None:
        luma = luma._replace(compression=luma.compression - _COMPRESSION_OF_FIELDS)
    return float(
        max(
            strength_for(replace(frame, traits=luma, real_rows=None)),
            np.interp(max(traits.bleed_across, traits.bleed_down), _BLEED, (0, 1)),
            np.interp(hypot(traits.shift_across, traits.shift_down), _SHIFT, (0, 1)),
        )
    )
