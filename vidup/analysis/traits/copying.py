"""What tells restoration that a source is a copy of a copy."""

from typing import NamedTuple

from vidup.picture.findings import Finding


class Copying(NamedTuple):
    """How likely it is, from 0 to 1, that a later step has smeared or coded over a scene's first faults."""

    copied: float = 0.0
    jagged: float = 0.0  # that step was a deinterlacer, which left steps in slanting lines
    enlarged: float = 0.0  # it was coded at a smaller size, so its blocks are larger than a codec's


COPYING = Finding[Copying]()
