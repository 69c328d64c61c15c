"""The passes that find pulsing exposure, and even it out."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from numpy.typing import NDArray

from vidup.analysis.pulsing import EXPOSURE_STEP, ExposureMeter, Step, does_pulse, step_between
from vidup.analysis.scenes import each_measured, scene_around
from vidup.base.pool import Spread
from vidup.base.sliding import over_windows
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.pulsing.levelling import Leveller, pulse_of, saturation_of, share_in_colour
from vidup.features.repair import Repair
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

_SATURATION = Finding[float]()
_REACH = 16


def look(repair: Repair) -> Pass:
    """Every frame gets its step of exposure, and some get a verdict."""

    def new_meter() -> Callable[[Frame], tuple[NDArray, float]]:
        meter = ExposureMeter()
        return lambda frame: (meter.cells(frame.luma, frame.gain, repair.black), saturation_of(frame))

    def judged(window: list[Frame], centre: int) -> Frame:
        return repair.with_verdict(
            window[centre], does_pulse(_steps_in(window, scene_around(window, centre)))
        )

    def run(frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        stepped = over_windows(_with_step, each_measured(frames, new_meter, spread), 1, 0, spread)
        return over_windows(judged, stepped, _REACH, _REACH, spread, repair.is_due)

    # Later passes read the steps too, but never the step to the first frame that they get.
    return StreamPass(run, reach=_REACH, is_for_report=True)


def mend(repair: Repair) -> Pass:
    def mended(level: Leveller, window: Sequence[Frame], centre: int) -> Frame:
        scene = scene_around(window, centre)
        steps = _steps_in(window, scene)
        if (pulse := pulse_of(steps, centre - scene.start, _REACH)) is None:
            return window[centre]
        in_colour = share_in_colour(steps, [window[at].found(_SATURATION) or 0.0 for at in scene])
        return repair.as_mended(level(window[centre], pulse, in_colour))

    return PoolPass(lambda: partial(mended, Leveller(repair.black)), reach=_REACH)


def _with_step(window: list[tuple[Frame, tuple[NDArray, float]]], at: int) -> Frame:
    (before, (cells_before, _)), (frame, (cells, saturation)) = window[0], window[at]
    step = step_between(cells_before, cells) if at and before.size == frame.size else None
    return frame.with_finding(EXPOSURE_STEP, step).with_finding(_SATURATION, saturation)


def _steps_in(window: Sequence[Frame], scene: range) -> list[Step]:
    """The steps between the scene's frames. There are none unless all are known."""
    steps = [step for at in scene[1:] if (step := window[at].found(EXPOSURE_STEP))]
    return steps if len(steps) == len(scene) - 1 else []
