"""Takes made-up frames through a job's last passes, the last first, which leaves their kernels compiled."""

import pickle
import sys
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.neighbours import STEPS
from vidup.analysis.padded import block_counts
from vidup.features import FEATURES, passes_of
from vidup.features.basics import Motion
from vidup.features.crisp import Crisp
from vidup.features.feature import Feature
from vidup.features.haste import Haste
from vidup.features.plugins import Plugins
from vidup.features.restore import Restore
from vidup.geometry import Size
from vidup.picture.colour import Levels
from vidup.picture.frames import Frame, Traits
from vidup.pipeline.enlarge import FrameEnlarger, OutputFormat
from vidup.pipeline.flow import through
from vidup.plugin import Hints, Method
from vidup.quality.flicker.observing import Observer

_SIDE, _CENTRE = 96, max(STEPS)


class Rehearsal(NamedTuple):
    """What decides which of the larger kernels a job runs."""

    method: Method
    levels: Levels
    features: list[Feature]
    is_checked: bool  # for flicker

    @classmethod
    def of(cls, method: Method, levels: Levels, features: Iterable[Feature], is_checked: bool) -> Self:
        """The last features are those after `Motion`. Other people's code is not rehearsed."""
        last = FEATURES[FEATURES.index(Motion) + 1 :]
        ours = [each for each in features if type(each) in last and not isinstance(each, Plugins)]
        return cls(method, levels, ours, is_checked)

    def run(self) -> None:
        window, kinds = _frames(self.levels), set(map(type, self.features))
        frame = source = window[_CENTRE]
        if Restore in kinds:
            frame = replace(frame, planes=tuple(plane.astype(np.float32) for plane in frame.planes))
        wanted = OutputFormat(Size(2 * _SIDE, 2 * _SIDE), Fraction(1), self.levels, frame.siting, alpha=False)
        enlarge = FrameEnlarger(self.method, self.levels, wanted)
        _, picture = enlarge(replace(frame, hints=Hints(haste=Haste in kinds, crisp=0.5 * (Crisp in kinds))))
        if self.is_checked:
            Observer(self.levels, self.levels)(source, picture)
        if Restore in kinds:  # any other job has few large kernels, and may not need these
            for each in reversed(passes_of(*self.features)):
                list(through([each], window))


class _Still:
    """Motion that needs no search, whose kernels the first process compiles."""

    def __getitem__(self, step: int) -> NDArray:
        return np.zeros((*block_counts((_SIDE, _SIDE)), 2), np.float32)

    quick = searched_afresh = __getitem__


def _frames(levels: Levels) -> list[Frame]:
    """Frames of noise. Their rows are padded as a decoder's are, since numba compiles anew for those."""
    noise = np.random.default_rng(0).integers(levels.peak, size=(2 * _CENTRE + 1, 3, _SIDE, _SIDE + 32))
    blank = Frame((), levels.gain, 0, Fraction(0), Fraction(1), traits=Traits(noise=9), motion=_Still())
    return [replace(blank, planes=tuple(planes[..., :_SIDE])) for planes in noise.astype(levels.dtype)]


if __name__ == "__main__":
    pickle.loads(bytes.fromhex(sys.argv[1])).run()
