"""Even times for film frames, which telecine shows for two and three fields in turn."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise
from typing import get_args

from vidup.base.sliding import sliding_windows
from vidup.media.interlace.cadence import Spreading
from vidup.media.interlace.treatments import Treatment
from vidup.picture.frames import Frame

SOFT_REACH = 4  # pictures on each side
SMOOTHING_REACH = 6  # frames on each side
_NTSC = Fraction(1001, 30000)
_ROUNDING = 0.0015  # Matroska counts in milliseconds


def picture_number(picture: Frame, rate: Fraction, first: Fraction) -> int:
    return round((picture.time - first) / _period(picture, rate))


def quarters_later(treatment: Treatment, field: int) -> Fraction:
    """From a picture's time to that of the film's picture in its field 0 or 1, in quarter pictures."""
    assert treatment.cadence
    elapsed = (treatment.cadence.elapsed(treatment.phase) + field * treatment.cadence.step) % 1
    return 1 + 2 * field - 4 * elapsed / treatment.cadence.ratio


def as_film_frame(
    picture: Frame, treatment: Treatment, field: int, delay: float | None, rate: Fraction, first: Fraction
) -> Frame:
    assert treatment.cadence
    period = _period(picture, rate)
    if delay is None and treatment.cadence.ratio == Fraction(4, 5):
        place = round((picture.time - first) * rate) % 5
        follows_the_dropped = (treatment.phase - 2) % 5 <= place  # the dropped picture has phase 2
        time = picture.time + (place - 5 * follows_the_dropped) * period / 4
    else:
        time = picture.time + (quarters_later(treatment, field) + _exactly(delay or 0)) * period / 4
    return replace(picture, time=time, duration=max(picture.duration, period / treatment.cadence.ratio))


def _exactly(delay: float) -> Fraction:
    """JSON stores no fractions."""
    return Fraction(delay).limit_denominator(1000)


def _period(picture: Frame, rate: Fraction) -> Fraction:
    """`rate` is that of the opening, which is the film's own if a disc opens with soft telecine."""
    return _NTSC if abs(picture.duration - _NTSC) < _ROUNDING and abs(rate - 30) > 0.01 else 1 / rate


def soft_telecine_evened(pictures: Iterable[Frame], delay: float | None) -> Iterator[Frame]:
    """Where pictures last two and three fields in turn, start the long ones half a field later."""
    lengths = ((picture, _fields_in(picture.duration)) for picture in pictures)
    for window, at in sliding_windows(lengths, SOFT_REACH, SOFT_REACH):
        picture, fields = window[at][0], "".join(str(length) for _, length in window)
        if 0 < at == len(window) - 1:  # nothing follows to show the last picture's length
            fields = fields[:-1] + ("3" if fields[-2] == "2" else "2")
        around = fields[max(0, at - 4) : at + 5]
        if delay is not None and ("23232" in around or "32323" in around):
            time = picture.time + ((fields[at] == "3") + _exactly(delay)) * _NTSC / 4
            if at and (window[at - 1][1], window[at][1]) == (2, 3):  # midway, so that rounding evens out too
                time += (picture.duration - window[at - 1][0].duration) / 2 - _NTSC / 4
            duration = max(picture.duration - _NTSC / 4, _NTSC * 5 / 4)
            picture = replace(picture, time=time, duration=duration, scan="soft-film")
        yield picture


def _fields_in(duration: Fraction) -> int:
    """2 or 3, and 0 for any other length."""
    return next((count for count in (2, 3) if abs(float(duration) - count * 1001 / 60000) < _ROUNDING), 0)


def smoothed(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Spread the step in time that a slip or a break of the cadence makes over the frames around it."""
    for scan, passage in groupby(frames, lambda frame: frame.scan):
        if scan not in get_args(Spreading):
            yield from passage
            continue
        for window, at in sliding_windows(passage, SMOOTHING_REACH, SMOOTHING_REACH):
            reach = min(at, len(window) - 1 - at)
            times = [each.time for each in window[at - reach : at + reach + 1]]
            shortest = min(each.duration for each in window)
            # A gap in the source is no slip.
            is_steady = all(later - earlier < 2 * shortest for earlier, later in pairwise(times))
            yield replace(window[at], time=sum(times, Fraction(0)) / len(times)) if is_steady else window[at]


def closed_up(pictures: Iterable[Frame], first: Fraction) -> Iterator[Frame]:
    """Keep moved frames after their predecessors, and let each frame last until the next."""

    def in_order() -> Iterator[Frame]:
        for window, at in sliding_windows(pictures, 1, 0):
            picture, before = window[at], window[0]
            if at and picture.time <= before.time:
                picture = replace(picture, time=before.time + min(before.duration, picture.duration) / 8)
            elif picture.time < first and picture.scan not in ("progressive", "video", "shifted"):
                picture = replace(picture, time=first)
            yield picture

    for (picture, *later), _ in sliding_windows(in_order(), 0, 1):
        yield replace(picture, duration=later[0].time - picture.time) if later else picture
