"""What a pass is: one trip over the frames, given by a reach and a function. `pipeline.flow` runs them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from vidup.picture.findings import Mark

if TYPE_CHECKING:
    from vidup.base.pool import Spread
    from vidup.picture.colour import Levels
    from vidup.picture.frames import Frame

Worker = Callable[[Sequence["Frame"], int], "Frame"]  # from consecutive frames, makes the one at this place
REPEAT = Mark[bool]("repeat")  # on a frame that shows the picture of the one before it again


@dataclass(frozen=True, kw_only=True)
class Pass:
    reach: int = 0  # the frames on each side that one result depends on
    is_for_report: bool = False  # its results are only counted, so they need not be right outside a span

    def context(self, frames: int) -> int:
        """The frames that it needs on each side of a span, if later passes need `frames` there."""
        return max(frames, self.reach) if self.is_for_report else frames + self.reach


@dataclass(frozen=True)
class StreamPass(Pass):
    """Goes through the frames in order, on one thread. It may spread parts of its work over the pool."""

    run: Callable[[Iterator[Frame], Spread], Iterator[Frame]]


@dataclass(frozen=True)
class RetimingPass(StreamPass):
    """Gives more or fewer frames than it takes, so a function says how many it needs."""

    needed_for: Callable[[int], int]

    def context(self, frames: int) -> int:
        return self.needed_for(frames)


@dataclass(frozen=True)
class PoolPass(Pass):
    """Makes each frame from those within its reach, on any of the pool's threads."""

    # Each thread makes one worker, which may own scratch memory. No result may depend on earlier calls.
    new_worker: Callable[[], Worker]
    may_flicker: bool = False  # if so, the flicker check takes its source from before this pass
    is_needed: Callable[[Frame], object] = lambda frame: True  # any other frame passes as it is
    spares_repeats: bool = False  # if so, a `REPEAT` gets the picture that was made of the frame before it


@dataclass(frozen=True)
class OutputPass(Pass):
    """Changes the luma of an enlarged picture in place, on any thread. The flicker check does not see it."""

    finish: Callable[[Frame, Levels], None]


def each_frame(change: Callable[[Frame], Frame]) -> Pass:
    """A pass for a change that is too quick to be worth the pool."""
    return StreamPass(lambda frames, _: map(change, frames))
