"""What tells restoration that a source is a copy of a copy."""

from typing import NamedTuple

from vidup.base.ramp import ramp
from vidup.picture.findings import Finding

_LIKELY = 0.7, 0.9  # below this, a source that is no copy would lose more than a copy gains


class Copying(NamedTuple):
    """How likely it is, from 0 to 1, that a later step has smeared or coded over a scene's first faults."""

    copied: float = 0.0
    jagged: float = 0.0  # that step was a deinterlacer, which left steps in slanting lines
    enlarged: float = 0.0  # it was coded at a smaller size, so its blocks are larger than a codec's

    @property
    def share(self) -> float:
        """How far the scene is treated as a copy, from 0 to 1."""
        return ramp(self.copied, *_LIKELY)


COPYING = Finding[Copying]()
