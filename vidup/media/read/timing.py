"""A source's frame rate, start and length, which its headers often get wrong."""

from fractions import Fraction
from itertools import pairwise

import av
from av.container import InputContainer

from vidup.media.ffmpeg import fraction
from vidup.media.read.packets import JOINED_FORMATS

_USUAL_RATES = [
    Fraction(rate * 1000, base) for rate in (12, 15, 24, 25, 30, 48, 50, 60) for base in (1000, 1001)
]


def usual_rate(stream: av.VideoStream, stamps: list[Fraction], coded_as_fields: bool = False) -> Fraction:
    """Declared rates are often wrong, so one counts only if the timestamps bear it out."""
    declared = [
        fraction(rate) for rate in (stream.codec_context.framerate, stream.guessed_rate, stream.average_rate)
    ]
    if coded_as_fields:  # the headers count fields
        declared = [rate / 2 if rate > 31 else rate for rate in declared]
    stamps = sorted(stamps)
    del stamps[stamps.index(stamps[-1]) + 1 if stamps else 0 :]  # repeats of the last span no time
    steps = sorted(later - earlier for earlier, later in pairwise(stamps))
    if not any(steps):
        return next((rate for rate in declared if 1 <= rate <= 240), Fraction(25))
    typical = steps[len(steps) // 2] or steps[-1]
    usual = [step for step in steps if step <= typical * Fraction(7, 4)]  # without pauses and dropped frames
    measured = len(usual) / sum(usual, Fraction(0))
    nearest_usual = min(_USUAL_RATES, key=lambda rate: abs(rate - measured))
    close = (rate for rate in (*declared, nearest_usual) if abs(rate - measured) <= measured / 100)
    return next(close, max(measured.limit_denominator(1001), Fraction(1, 1000)))


def origin_of(container: InputContainer, stamps: list[Fraction], ignored: frozenset[int]) -> Fraction:
    if not stamps:
        return Fraction(0)
    if container.start_time is None:
        return min(stamps)
    start = Fraction(container.start_time, av.time_base)
    if ignored:  # other programmes have clocks of their own
        own = (
            each for each in container.streams if each.index not in ignored and each.start_time is not None
        )
        start = min(((each.start_time or 0) * fraction(each.time_base) for each in own), default=min(stamps))
    if -Fraction(1, 10) < start < 0:  # only an audio codec's priming, which stays before zero
        start = Fraction(0)
    first = min(stamps)
    return first if first - start < Fraction(2, av.time_base) else start


def duration_of(container: InputContainer, kind: str, origin: Fraction) -> Fraction | None:
    if kind in JOINED_FORMATS:  # FFmpeg subtracts the first timestamp from the last, whatever lies between
        return None
    claimed = Fraction(container.duration or 0, av.time_base)
    if kind == "matroska" and claimed > origin:  # it states the end
        claimed -= origin
    return claimed if claimed > 0 else None
