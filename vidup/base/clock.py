"""Gives every frame a strictly increasing time, keeping each timestamp that makes sense."""

from bisect import insort
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from vidup.base.sliding import sliding_windows

Item = TypeVar("Item")
Stamped = tuple[Item, Fraction | None]

# The furthest that a codec reorders frames. A frame's time depends on no stamps further off than this.
MAX_REORDER = 16


@dataclass(frozen=True)
class Span:
    """The times from `start` up to, but without, `end`. None leaves that side open."""

    start: Fraction | None = None
    end: Fraction | None = None

    def starts_after(self, time: Fraction | float) -> bool:
        return self.start is not None and time < self.start

    def ends_by(self, time: Fraction | float) -> bool:
        return self.end is not None and time >= self.end

    def __contains__(self, time: Fraction | float) -> bool:
        return not (self.starts_after(time) or self.ends_by(time))

    def within(self, other: "Span") -> "Span | None":
        """The part that both have, if any."""
        start = max(self.start or 0, other.start or 0)
        end = min((each for each in (self.end, other.end) if each is not None), default=None)
        return None if end is not None and end <= start else Span(Fraction(start) or None, end)

    def counted_in(self, outer: "Span") -> "Span | None":
        """The part of `outer` that has these times, if they count from its start."""
        offset = outer.start or Fraction(0)
        return Span(offset + (self.start or 0), self.end and offset + self.end).within(outer)


def steady_times(stamped: Iterable[Stamped[Item]], period: Fraction) -> Iterator[tuple[Item, Fraction]]:
    """Time frames that come in display order, with stamps that may be missing, repeated, unordered or wild.

    The stamps are sorted and given to the frames in that order. A frame left without a usable one
    follows its predecessor by `period`, or by less where the next good stamp is nearer.
    """
    waiting: deque[tuple[Item, bool]] = deque()
    stamps: list[Fraction] = []
    last: Fraction | None = None

    def next_good() -> tuple[int, Fraction] | None:
        """How many frames ahead the next usable stamp is, and that stamp."""
        places = (place for place, (_, has_stamp) in enumerate(waiting, 1) if has_stamp)
        return next(
            (pair for pair in zip(places, stamps, strict=True) if last is None or pair[1] > last), None
        )

    def release() -> tuple[Item, Fraction]:
        nonlocal last
        item, has_stamp = waiting.popleft()
        time = stamps.pop(0) if has_stamp else None
        if time is None or (last is not None and time <= last):
            ahead = next_good()
            if last is None:
                time = ahead[1] - ahead[0] * period if ahead else Fraction(0)
            else:
                time = last + (min(period, (ahead[1] - last) / (ahead[0] + 1)) if ahead else period)
        last = time
        return item, time

    for item, stamp in _without_jumps(stamped, period):
        waiting.append((item, stamp is not None))
        if stamp is not None:
            insort(stamps, stamp)
        if len(waiting) > MAX_REORDER:
            yield release()
    while waiting:
        yield release()


def _without_jumps(stamped: Iterable[Stamped[Item]], period: Fraction) -> Iterator[Stamped[Item]]:
    """Drop a lone wild stamp, and carry on where the stamps start over."""
    far = max(Fraction(1), (MAX_REORDER + 4) * period)
    previous: Fraction | None = None
    shift = Fraction(0)
    for window, _ in sliding_windows(stamped, 0, 1):
        item, stamp = window[0]
        following = window[1][1] if len(window) > 1 else None
        if stamp is not None and previous is not None:
            in_line = following is not None and abs(following - previous) <= far
            # A decoder may give a picture from before a hole only after some from beyond it.
            is_late = following is not None and stamp + far < previous < following
            if in_line and (is_late or abs(stamp - previous) > 2 * far):
                stamp = None
            elif stamp < previous - far:
                shift += previous + period - stamp
        previous = previous if stamp is None else stamp
        yield item, None if stamp is None else stamp + shift
