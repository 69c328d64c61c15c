"""A second look at suspected shimmer, along the picture's motion.

Real detail that the source has lost moves with its object, and a mended fault leaves less change than the
source had. Shimmer does neither.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.motion import Motion, Pyramid, find_motion
from vidup.analysis.padded import copy_into, new_padded, picture_of
from vidup.analysis.warp import moved_difference
from vidup.quality.flicker.cells import CellMeter, Map

# The motion found in a damaged source can fall short by this factor, and by this many output pixels more.
_SHORT_BY, _SLACK = 1.5, 0.5
_MISFIT = 4.0  # motion that is not the source's leaves this many times the power of change in it


class Followed(NamedTuple):
    """As in `Cells`, but against the earlier frame moved along the output's motion."""

    extra_change_power: Map
    extra_change_times_plain_change: Map
    lasting: Map  # the covariance of the extra with the earlier one


class Follower:
    """Measures change along the motion. Its buffers are reused, so all planes must have one shape."""

    def __init__(self, meter: CellMeter, shape: tuple[int, ...], gain: float) -> None:
        self._meter, self._shape, self._gain = meter, shape, gain
        self._now, self._before = (Pyramid(new_padded(shape), shape) for _ in range(2))
        self._difference = new_padded(shape)

    def __call__(self) -> Followed:
        """For the meter's latest two frames."""
        (outputs, plains), means = self._meter.latest(), self._meter.means
        self._load(outputs)
        self._motion = self._found_motion()
        extra_change = -self._moved_less_now(self._motion)
        self._load(plains)
        plain_change = -self._moved_less_now(self._motion)
        extra_change -= plain_change
        extra = np.subtract(outputs[1], plains[1], dtype=np.float32) * np.float32(self._gain)
        earlier = extra - extra_change
        lasting = means(extra * earlier) - means(extra) * means(earlier)
        return Followed(means(extra_change**2), means(extra_change * plain_change), lasting)

    def is_jitter(self) -> bool:
        """True if, in the frames last measured, the whole output moved further than the source did."""
        motions = self._motion, self._found_motion()
        output, plain = (np.median(np.hypot(*each.T)) for each in motions)
        if output <= _SHORT_BY * plain + _SLACK:
            return False
        # Flat parts have long vectors that follow only noise, but those suit the source as well as any.
        borrowed, own = (np.square(self._moved_less_now(each)).mean() for each in motions)
        return bool(borrowed > _MISFIT * own)

    def _load(self, planes: tuple[NDArray, NDArray]) -> None:
        for pyramid, plane in zip((self._before, self._now), planes, strict=True):
            copy_into(pyramid.levels[0], plane, self._gain)

    def _found_motion(self) -> Motion:
        self._before.update()
        self._now.update()
        return find_motion(self._now, self._before)

    def _moved_less_now(self, motion: Motion) -> NDArray[np.float32]:
        moved_difference(self._now.levels[0], self._before.levels[0], motion, self._difference)
        return picture_of(self._difference, self._shape)
