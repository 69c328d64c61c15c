"""Whether a film is dirty.

A drawn line or a quick limb can pass for a speck. But those lie where the action is, and dirt falls anywhere.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.padded import MARGIN, picture_of
from vidup.features.dirt.specks import SAMPLES, Pictures, Specks

_SURE = 2.0  # log odds
_DIRTY = 2  # sure specks in a frame
_SURROUNDINGS = 80  # pixels. A speck lies in calm if little else changes in a square this wide.
_CHANGE = 24  # levels
_CALM = 0.3  # the share of the picture that counts as calm, even in a pan
_STRAY = 0.002  # the share of that square that may change in any case, as by the neighbours' own dirt
_RIM = 1.5  # a speck's area with its soft rim, over that without
_LEAST_IN_CALM = 0.2  # of the sure specks; with fewer, most are part of the action
_ENOUGH_FRAMES = 3  # a glint may pass for one or two


class Evidence(NamedTuple):
    sure: int = 0  # specks
    in_calm: NDArray = np.empty((0, 2))  # where those lie that have calm surroundings

    @classmethod
    def of(cls, pictures: Pictures, specks: Specks, odds: NDArray) -> "Evidence":
        if not (are_sure := odds > _SURE).any():
            return cls()
        from scipy.ndimage import uniform_filter  # slow to import, and few videos have such specks

        # The neighbours are not moved, since on a plain ground the search finds a way around what changes.
        own, *others = (
            picture_of(each, pictures.shape)[::2, ::2] for each in (pictures.current, *pictures.neighbours)
        )
        has_changed = (np.abs(others[0] - own) > _CHANGE) | (np.abs(others[1] - own) > _CHANGE)
        unrest = uniform_filter(has_changed.astype(np.float32), _SURROUNDINGS // 2)
        places = specks.samples[are_sure, :SAMPLES] - MARGIN
        by_itself = _RIM * np.diff(specks.runs[are_sure])[:, 0] / _SURROUNDINGS**2
        around = unrest[places[..., 0] // 2, places[..., 1] // 2].max(1) - by_itself
        return cls(len(places), places[around <= np.quantile(unrest[::4, ::4], _CALM) + _STRAY].mean(1))

    @property
    def is_dirty(self) -> bool:
        return self.sure >= _DIRTY and len(self.in_calm) > 0


def is_proven(frames: Sequence[Evidence]) -> bool:
    """Judge by a second or two. A mouth or an eye changes in calm too, but always in one place."""
    if sum(len(each.in_calm) for each in frames) < _LEAST_IN_CALM * sum(each.sure for each in frames):
        return False
    places: list[NDArray] = []
    for each in frames:
        new = (
            at for at in each.in_calm if all(np.abs(at - seen).max() > _SURROUNDINGS / 4 for seen in places)
        )
        if (place := next(new, None)) is not None:
            places.append(place)
        if len(places) == _ENOUGH_FRAMES:
            return True
    return False
