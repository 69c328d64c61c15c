"""Keeps the colours that transparent pixels hide out of the edges of what shows."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Self

from vidup.features.feature import Feature, Request
from vidup.features.passes import Pass, each_frame

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from vidup.picture.frames import Frame

_RADIUS = 8  # pixels; further than any method looks


class Transparency(Feature):
    name = "transparency"

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        return cls() if request.footage.format.alpha else None

    def passes(self) -> list[Pass]:
        return [each_frame(with_colours_spread)]


def with_colours_spread(frame: Frame) -> Frame:
    """Each clear pixel near a visible one takes its colour. Enlarging would otherwise mix the two."""
    if len(frame.planes) < 4 or frame.planes[3].all() or not frame.planes[3].any():
        return frame
    from scipy import ndimage  # slow to import, and few videos have alpha

    def nearest_visible(clear: NDArray) -> tuple[NDArray, tuple[NDArray, ...]]:
        distances, places = ndimage.distance_transform_edt(clear, return_indices=True)
        near = clear & (distances <= _RADIUS)
        return near, (places[0][near], places[1][near])

    clear = frame.planes[3] == 0
    across, down = (siting.spacing for siting in frame.siting)
    for_luma = for_chroma = nearest_visible(clear)
    if (across, down) != (1, 1) and not clear[::down, ::across].all():
        for_chroma = nearest_visible(clear[::down, ::across])
    planes = [plane.copy() for plane in frame.planes[:3]]
    for plane, (near, places) in zip(planes, (for_luma, for_chroma, for_chroma), strict=True):
        if near.shape == plane.shape:
            plane[near] = plane[places]
    return replace(frame, planes=(*planes, frame.planes[3]))
