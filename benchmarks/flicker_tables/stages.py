"""The stages of a conversion, on lists of luma planes."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from benchmarks import protocol
from benchmarks.protocol import Picture
from vidup.analysis.traits.estimate import with_traits
from vidup.features import passes_of
from vidup.features.basics import Motion
from vidup.features.denoise import Denoise
from vidup.features.restore import Restore
from vidup.geometry import Geometry, Size
from vidup.picture.colour import Levels
from vidup.picture.frames import Frame
from vidup.pipeline.flow import through
from vidup.plugin import Method
from vidup.quality.flicker.log import FlickerLog
from vidup.quality.flicker.observing import Observer
from vidup.quality.flicker.verdict import FrameFlicker

RATE = 25


def as_frames(planes: Sequence[NDArray], gain: float = 1.0) -> list[Frame]:
    return [Frame((plane,), gain, i, Fraction(i, RATE), Fraction(1, RATE)) for i, plane in enumerate(planes)]


def hinted(planes: Sequence[NDArray]) -> list[Frame]:
    return list(with_traits(as_frames(planes)))


def denoised(frames: Sequence[Frame], sigma: float | None = None) -> list[Frame]:
    return list(through(passes_of(Motion(), Denoise(sigma)), frames))


def restored(frames: Sequence[Frame]) -> list[Frame]:
    return list(through(passes_of(Motion(), Restore(sharpness=1)), frames))


def enlarged(method: Method, frames: Sequence[Frame], size: Size) -> list[Picture]:
    enlarge = method.prepare(Geometry(frames[0].size, size))
    return [protocol.to_bytes(enlarge(frame.luma.astype(np.float32), frame.hints)) for frame in frames]


def checked(sources: Sequence[Frame], pictures: Sequence[Picture]) -> list[FrameFlicker]:
    observe, log = Observer(Levels(8, True), Levels(8, True)), FlickerLog()
    for pair in zip(sources, as_frames(pictures), strict=True):
        log.add(observe(*pair))
    return [FrameFlicker(**figures) for figures in log.report()["frames"]]
