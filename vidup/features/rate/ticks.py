"""Which frames of the source lie at, or around, each time of the output."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from vidup.analysis.neighbours import in_scene, with_motion
from vidup.analysis.scenes import is_cut, likeness
from vidup.analysis.traits.estimate import READING
from vidup.base.sliding import sliding_windows
from vidup.features.rate import MADE, Clock
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

_ROUNDING = Fraction(11, 10_000)  # seconds; Matroska and FLV keep times in milliseconds
# A frame that stays longer than this many seconds, and this many usual frames, is held on purpose.
_PAUSE, _PAUSE_IN_FRAMES = Fraction(1, 4), Fraction(5, 2)
_UNEVEN = Fraction(1, 4)  # motion over times that differ by more than this share cannot be compared
_LEAST_LIKENESS, _AS_UNLIKE = 0.35, 0.7


class Between(NamedTuple):
    """A moment between two frames of a scene. Their outer neighbours are None where they are of no use."""

    before: Frame | None
    first: Frame
    second: Frame
    after: Frame | None
    share: float  # of the way from the first to the second


BETWEEN = Finding[Between]()  # on a frame that is yet to be made; until then it repeats the nearer one


def on_ticks(frames: Iterable[Frame], clock: Clock) -> Iterator[Frame]:
    """A frame for each tick of the clock, for as long as the source lasts."""
    scene, last_scene, last_shown = 0, -1, None
    for window, at in sliding_windows(frames, 1, 2):
        scene += window[at].starts_scene
        for number in _ticks_during(window, at, clock):
            time = clock.first + number * clock.period
            place, between = _at(time, window, at, clock)
            own_scene = scene + (place > at and window[place].starts_scene)
            shown = replace(window[place], index=number, time=time, duration=clock.period)
            shown = replace(shown, starts_scene=own_scene != last_scene)
            is_repeat = window[place] is last_shown
            if is_repeat:  # what was found in a frame of the source is counted once
                shown = shown.without_marks()
            if between:
                shown = shown.with_finding(BETWEEN, between)
            elif is_repeat and time - window[place].time > _ROUNDING:
                shown = shown.with_finding(MADE, False)
            last_scene, last_shown = own_scene, window[place]
            yield shown


def _ticks_during(window: list[Frame], at: int, clock: Clock) -> range:
    frame, leeway = window[at], clock.leeway
    start = frame.time if at else frame.time - leeway
    end = window[at + 1].time if at + 1 < len(window) else frame.time + frame.duration - leeway
    return range(clock.count_before(start), clock.count_before(end))


def _at(time: Fraction, window: list[Frame], at: int, clock: Clock) -> tuple[int, Between | None]:
    """The place of the frame to show at this time, and the frames to make a better one from, if any."""
    if at + 1 == len(window):
        return at, None
    first, second = window[at : at + 2]
    gap = second.time - first.time
    share, slack = (time - first.time) / gap, min(_ROUNDING / gap, Fraction(1, 8))
    if clock.period >= clock.source_period and gap < clock.period * 3 / 2:
        # Frames are only dropped. Jitter would sway a choice at a half, where many rates have ticks.
        return at + (share > Fraction(4, 7)), None
    if share >= 1 - slack:
        return at + 1, None
    if share <= slack or gap > max(_PAUSE, _PAUSE_IN_FRAMES * clock.source_period):
        return at, None
    if second.starts_scene and _is_only_wild(window, at):
        first, second = with_motion([first, replace(second, starts_scene=False)])
        neighbours = in_scene([first, second], 0)
    else:
        neighbours = in_scene(window, at)
    if 1 not in neighbours:
        return at, None

    def if_even(outer: Frame | None, inner: Frame) -> Frame | None:
        return outer if outer and abs(abs(outer.time - inner.time) / gap - 1) <= _UNEVEN else None

    before, after = if_even(neighbours.get(-1), first), if_even(neighbours.get(2), second)
    return at + (share > 1 / 2 + slack), Between(before, first, second, after, float(share))


def _is_only_wild(window: list[Frame], at: int) -> bool:
    """Whether a supposed cut is only a step of a wild shot: then the steps beside it are nearly as large."""
    means = [reading.means for frame in window if (reading := frame.found(READING))]
    if len(means) < max(len(window), 3) or len({each.shape for each in means}) > 1:
        return False
    steps = [likeness(*pair) for pair in pairwise(means)]
    is_as_usual = min(steps) > _LEAST_LIKENESS and steps[at] > _AS_UNLIKE * max(steps)
    return is_as_usual and is_cut(means[at], means[at + 1])
