"""`--rate`: exactly so many frames a second. New ones are made along the motion, and spare ones dropped."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from math import ceil
from typing import TYPE_CHECKING, Any, Self

from vidup.base.notes import counted
from vidup.features.basics import Motion
from vidup.features.feature import Feature, Flag, Request, Rows, Switch
from vidup.features.passes import Pass, PoolPass, RetimingPass, each_frame
from vidup.options import read_frame_rate
from vidup.picture.findings import Mark

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.words import Report
    from vidup.results.tally import Tally

# On a frame that the source does not have: True if it was made from the motion, False if it is a repeat.
MADE = Mark[bool]("made frame")
_JERKY = (5, 20)  # frames a second; anything slower is a slide show
_RATES_OF_A_TV = Fraction(60), Fraction(50), Fraction(60000, 1001)
_SMOOTH, _SMOOTH_ALREADY = "smooth", 47  # the word for --rate, and frames a second


def _read(given: Any) -> Fraction | str:
    return _SMOOTH if str(given).lower() == _SMOOTH else read_frame_rate("rate", given)


def _smooth_rate(rate: Fraction) -> Fraction | None:
    """Of those that every TV shows, the one at which most of the source's own frames stay."""
    if rate >= _SMOOTH_ALREADY:
        return None
    return min(_RATES_OF_A_TV, key=lambda each: (each / rate).denominator)


@dataclass(frozen=True)
class Clock:
    """The times of the output's frames. All its fields are in seconds of the source."""

    first: Fraction  # the time of any one of them
    period: Fraction
    source_period: Fraction  # the usual time from one frame to the next, once they are deinterlaced

    @property
    def leeway(self) -> Fraction:
        """A tick that comes this much before the source starts is taken, and one before it ends is not."""
        return min(self.period, self.source_period) / 3

    def count_before(self, time: Fraction) -> int:
        """The number of the first tick from this time on."""
        return ceil((time - self.first) / self.period)

    def frames_needed(self, frames: int) -> int:
        """The source's frames on each side of a span, for so many of the output's there."""
        return 2 + (frames + 1) * ceil(self.period / self.source_period)


@dataclass(frozen=True)
class Rate(Feature):
    """If it is not `is_on`, it keeps the clock but only repeats frames, as a player would."""

    name = "rate"
    switch = Switch("smooth", "Smoother motion: make frames in between", "--rate", _SMOOTH)
    rate: Fraction
    clock: Clock
    is_motion_stale: bool = False  # an earlier pass may have moved the picture

    @classmethod
    def flags(cls) -> list[Flag]:
        help = (
            "this many frames a second, such as 60, or smooth for what suits the source; new frames are made"
            " from the motion, and the video lasts as long (default: as the source)"
        )
        return [Flag("rate", None, _read, "FPS", help)]

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        if (rate := request.asked["rate"]) is None:
            return None
        if request.source and request.source.single_picture:
            request.notes.say("--rate has no effect on a single picture")
            return None
        first, step = request.footage.first_time, 1 / (request.frame_rate or request.footage.rate)
        if rate == _SMOOTH and (rate := _smooth_rate(1 / (step * request.stretch))) is None:
            request.notes.say("the motion is smooth already, so no frames are made")
            return None
        first += max(ceil((request.options.start - first) / step), 0) * step  # the excerpt's first frame
        is_moved = "shake" in request.asked["repair"].split(",") or bool(request.asked["stages"])
        return cls(rate, Clock(first, 1 / (rate * request.stretch), step), is_moved)

    def passes(self) -> list[Pass]:
        from vidup.analysis.pulsing import EXPOSURE_STEP
        from vidup.features.rate.maker import Maker
        from vidup.features.rate.ticks import on_ticks

        passes = Motion().passes() if self.is_motion_stale else []
        passes.append(RetimingPass(lambda frames, _: on_ticks(frames, self.clock), self.clock.frames_needed))
        if self.is_on:
            passes.append(PoolPass(Maker))
        # Made frames hide a pulse of the exposure, so the flicker check is told that it cannot be measured.
        return [*passes, each_frame(lambda frame: frame.with_finding(EXPOSURE_STEP, None))]

    def settings(self) -> dict[str, Any]:
        return asdict(self.clock)

    def resumed(self, settings: dict[str, Any]) -> Self:
        return replace(self, clock=Clock(**{name: Fraction(value) for name, value in settings.items()}))

    def plan_fields(self) -> dict[str, Any]:
        return {"rate": float(self.rate)}

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        made = MADE.counts(tally.marks)
        if made[False]:
            notes.detail(f"{counted(made[False], 'frame')} repeated, where there was no motion to follow")
        return {"made_frames": made[True], "repeated_frames": made[False]}

    def plan_words(self) -> Rows:
        is_higher = self.clock.period < self.clock.source_period
        how = "making those in between from the motion" if is_higher else "dropping any others evenly"
        return [("rate", f"{float(self.rate):.5g} frames a second, {how}")]

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        if "made_frames" in report:
            return [("Picture", "given frames in between")] if report["made_frames"] else []
        if report["frames"] > 1 and _JERKY[0] <= report["rate"] < _JERKY[1]:
            return [("Tip", "so few frames a second may look jerky; --rate 60 makes more in between")]
        return []
