"""Scene cuts. `with_hints` finds them, and marks the frames for every later stage."""

from collections.abc import Sequence
from math import sqrt

from numpy.typing import NDArray

_CUT_LIKENESS = 0.5  # block means correlate less than this across a cut


def is_cut(before: NDArray, after: NDArray) -> bool:
    """From the means of the same blocks in two frames."""
    if not len(after):
        return True
    before, after = before - before.mean(), after - after.mean()
    # The 1 makes two flat pictures alike.
    shared, first, second = (
        float((a * b).mean()) + 1 for a, b in ((before, after), (before, before), (after, after))
    )
    return shared < _CUT_LIKENESS * sqrt(first * second)


def scene_around(starts_scene: Sequence[bool], centre: int) -> range:
    """The places in a run of frames that are in the same scene as the one at `centre`."""
    first = max((place for place in range(centre + 1) if starts_scene[place]), default=0)
    later = (place for place in range(centre + 1, len(starts_scene)) if starts_scene[place])
    return range(first, next(later, len(starts_scene)))
