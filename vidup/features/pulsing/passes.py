"""The stages that find pulsing exposure, and even it out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from vidup.base.sliding import over_windows
from vidup.pipeline.stage import Brief, MeasuringStage, Worker
from vidup.pipeline.stages.repair.faults import (
    Mender,
    black_of,
    is_due,
    is_looked_for,
    is_to_be_mended,
    judged,
    mended,
    time_between_looks,
)

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from vidup.analysis.pulsing import Step
    from vidup.base.pool import Spread
    from vidup.picture.frames import Frame

_REACH = 16


@dataclass(frozen=True)
class LookForPulsing(MeasuringStage):
    """Gives each frame the finding `exposure`: the `Step` to it, before any repair."""

    name, reach, mends = "exposure", _REACH, True
    black: float
    period: Fraction

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls(black_of(brief), time_between_looks(brief)) if is_looked_for("pulsing", brief) else None

    def context(self, frames: int) -> int:
        return max(frames, self.reach)  # no later stage reads its marks

    def measured(self, frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        from vidup.analysis.scenes import each_measured

        stepped = over_windows(_with_step, each_measured(frames, self._new_meter, spread), 1, 0, spread)
        return over_windows(self._judged, stepped, self.reach, self.reach, spread)

    def _new_meter(self) -> Callable[[Frame], tuple[NDArray, float]]:
        from vidup.analysis.pulsing import ExposureMeter
        from vidup.repair.pulsing import saturation_of

        meter = ExposureMeter()
        return lambda frame: (meter.cells(frame.luma, frame.gain, self.black), saturation_of(frame))

    def _judged(self, window: list[Frame], centre: int) -> Frame:
        from vidup.analysis.pulsing import does_pulse

        if not is_due(frame := window[centre], self.period):
            return frame
        return judged(frame, "pulsing", does_pulse(_steps_in_scene(window, centre)[1]))

    def facts(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class MendPulsing(Mender):
    name, reach = "pulsing", _REACH
    black: float

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls(black_of(brief)) if is_to_be_mended(cls.name, brief) else None

    def new_worker(self) -> Worker:
        from vidup.repair.pulsing import Leveller, pulse_of, share_in_colour

        level = Leveller(self.black)

        def mend(window: Sequence[Frame], centre: int) -> Frame:
            scene, steps = _steps_in_scene(window, centre)
            if (pulse := pulse_of(steps, centre - scene.start, self.reach)) is None:
                return window[centre]
            in_colour = share_in_colour(steps, [window[at].findings["saturation"] for at in scene])
            return mended(level(window[centre], pulse, in_colour), self.name)

        return mend


def _with_step(window: list[tuple[Frame, tuple[NDArray, float]]], at: int) -> Frame:
    from vidup.analysis.pulsing import step_between

    (before, (cells_before, _)), (frame, (cells, saturation)) = window[0], window[at]
    step = step_between(cells_before, cells) if at and before.size == frame.size else None
    return frame.with_findings(exposure=step, saturation=saturation)


def _steps_in_scene(window: Sequence[Frame], centre: int) -> tuple[range, list[Step]]:
    from vidup.analysis.scenes import scene_around

    scene = scene_around(window, centre)
    steps = [window[at].findings["exposure"] for at in scene[1:]]
    return scene, [] if None in steps else steps
