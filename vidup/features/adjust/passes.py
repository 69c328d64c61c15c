"""The passes that look at the light, plan its correction, and apply it."""

from collections.abc import Iterator

from vidup.analysis.cast import samples_of
from vidup.base.pool import Spread
from vidup.features.adjust import LATEST_LOOK, LOOK, Adjust
from vidup.features.adjust.grade import Grade, Grader
from vidup.features.adjust.steadying import STEADYING_REACH, Reading, steadied
from vidup.features.passes import Pass, PoolPass, StreamPass, Worker
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

_GRADE = Finding[Grade]()
LATEST_GRADE = Finding[Grade | None]()  # of the last frame that was looked at, for the app's draft of Auto
_FRAMES_TO_A_LOOK = 8  # of the source; deinterlacing may double them


def look(adjust: Adjust) -> Pass:
    """Notes how some frames seem."""
    grader, period = Grader(adjust.levels, adjust.matrix), _FRAMES_TO_A_LOOK / adjust.rate

    def run(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
        seems = grade = None
        for frame in frames:
            if frame.is_due(period):
                seems = grade.flaws() if (grade := grader(frame)) else None
                frame = frame if seems is None else frame.with_finding(LOOK, seems)
            yield frame.with_finding(LATEST_LOOK, seems).with_finding(LATEST_GRADE, grade)

    return StreamPass(run, reach=2 * _FRAMES_TO_A_LOOK, is_for_report=True)


def plan_grades(adjust: Adjust) -> Pass:
    grader = Grader(adjust.levels, adjust.matrix)

    def read(frame: Frame) -> tuple[Frame, Reading]:
        luma = samples_of(frame, adjust.levels.black)[0].copy()
        return frame, Reading.of(grader(frame), luma, frame.starts_scene)

    def run(frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        for frame, grade in steadied(spread(lambda: read, frames)):
            yield frame.with_finding(_GRADE, grade)

    return StreamPass(run, reach=STEADYING_REACH)


def apply(adjust: Adjust) -> Pass:
    def new_worker() -> Worker:
        from vidup.features.adjust.adjuster import Adjuster

        adjuster = Adjuster(adjust.controls, adjust.levels, adjust.matrix)
        return lambda window, centre: adjuster(window[centre], window[centre].found(_GRADE) or Grade())

    return PoolPass(new_worker)
