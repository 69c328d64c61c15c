"""A second look at suspected shimmer, along the picture's motion.

Real detail that the source has lost moves with its object, and a mended fault leaves less change than the
source had. Shimmer does neither.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.motion import Motion, Pyramid, find_motion
from vidup.analysis.padded import Padded, copy_into, new_padded, picture_of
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
        self._differences = [new_padded(shape) for _ in range(2)]

    def __call__(self) -> Followed:
        """For the meter's latest two frames."""
        outputs, plains = self._meter.latest()
        self._load(outputs)
        self._motion = self._found_motion()
        of_output = self._moved_less_now(self._motion, self._differences[0])
        self._load(plains)
        of_plain = self._moved_less_now(self._motion, self._differences[1])
        power, with_plain, both, extra, earlier = self._meter.means(
            self._products, outputs[1], plains[1], of_output, of_plain
        )
        return Followed(power, with_plain, both - extra * earlier)

    def _products(self, output: NDArray, plain: NDArray, of_output: Map, of_plain: Map) -> list[Map]:
        """The last two are the earlier frame, moved, less this one."""
        extra_change = of_plain - of_output
        extra = np.subtract(output, plain, dtype=np.float32) * np.float32(self._gain)
        earlier = extra - extra_change
        return [extra_change**2, extra_change * -of_plain, extra * earlier, extra, earlier]

    def is_jitter(self) -> bool:
        """True if, in the frames last measured, the whole output moved further than the source did."""
        motions = self._motion, self._found_motion()
        output, plain = (np.median(np.hypot(*each.T)) for each in motions)
        if output <= _SHORT_BY * plain + _SLACK:
            return False
        # Flat parts have long vectors that follow only noise, but those suit the source as well as any.
        differences = map(self._moved_less_now, motions, self._differences)
        borrowed, own = (np.einsum("yx,yx->y", each, each).sum() for each in differences)
        return bool(borrowed > _MISFIT * own)

    def _load(self, planes: tuple[NDArray, NDArray]) -> None:
        for pyramid, plane in zip((self._before, self._now), planes, strict=True):
            copy_into(pyramid.levels[0], plane, self._gain)

    def _found_motion(self) -> Motion:
        self._before.update()
        self._now.update()
        return find_motion(self._now, self._before)

    def _moved_less_now(self, motion: Motion, out: Padded) -> NDArray[np.float32]:
        moved_difference(self._now.levels[0], self._before.levels[0], motion, out)
        return picture_of(out, self._shape)
