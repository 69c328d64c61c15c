"""All that is measured on a frame and its enlargement, for the log."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.pulsing import EXPOSURE_STEP, ExposureMeter
from vidup.picture.colour import Levels
from vidup.picture.frames import Frame
from vidup.quality.flicker.check import FlickerCheck
from vidup.quality.flicker.exposure import Steps
from vidup.quality.flicker.pumping import LookChange
from vidup.quality.flicker.verdict import FrameFlicker


@dataclass(frozen=True)
class Observation:
    figures: FrameFlicker  # as far as two frames can tell; the log may find less pumping
    look: LookChange | None
    exposure: Steps | None
    heat: NDArray[np.float32]
    source: Frame


class Observer:
    """Give it each pair of frames in order, as `FlickerCheck` takes them."""

    def __init__(self, source: Levels, output: Levels) -> None:
        self._check, self._source_black, self._output_black = FlickerCheck(), source.black, output.black
        self._source_meter, self._output_meter = ExposureMeter(), ExposureMeter()

    def __call__(self, source: Frame, output: Frame) -> Observation:
        figures = self._check.add(source, output)
        if EXPOSURE_STEP in output.findings:  # `source` may have been repaired already
            step = output.found(EXPOSURE_STEP)
        else:
            step = self._source_meter(source.luma, source.gain, self._source_black)
        left = self._output_meter(output.luma, output.gain, self._output_black)
        steps = (step, left) if step and left and not source.starts_scene else None
        return Observation(figures, self._check.look, steps, self._check.heat_map(), source)
