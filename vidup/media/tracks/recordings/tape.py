"""What the search finds. Times are seconds of the source, as `--start` takes them."""

from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Any

from vidup.analysis.blanks import Kind
from vidup.base.clock import Span
from vidup.media.files.inputs import Chapter, new_chapter

_TICKS = 1000


def exact(seconds: float) -> Fraction:
    """The frame's own time, which the search handles as a float for speed."""
    return Fraction(seconds).limit_denominator(1_000_000)


@dataclass(frozen=True)
class Recording:
    start: Fraction
    end: Fraction
    clock: datetime | None = None  # the camcorder's, at the start


@dataclass(frozen=True)
class Blank:
    start: Fraction
    end: Fraction
    kinds: tuple[Kind, ...]


@dataclass(frozen=True)
class Tape:
    """The recordings and the blanks are each in order, and together they cover all that could be read."""

    recordings: tuple[Recording, ...] = ()
    blanks: tuple[Blank, ...] = ()
    damage: tuple[str, ...] = ()  # within the blanks, where no clip's own check would meet it

    @property
    def end(self) -> Fraction:
        return max([Fraction(0), *(parts[-1].end for parts in (self.recordings, self.blanks) if parts)])

    @property
    def blank_seconds(self) -> float:
        return float(sum(blank.end - blank.start for blank in self.blanks))

    def span_of(self, recording: Recording) -> Span:
        """It is open at the tape's end, so that it takes any sound which outlasts the picture."""
        return Span(recording.start or None, None if recording.end == self.end else recording.end)

    def chapters(self, origin: Fraction) -> list[Chapter]:
        """One at each recording, on a clock that starts at `origin`. A lone one would mark nothing."""
        titles = {
            each.start: f"{each.clock:%Y-%m-%d %H:%M}" if each.clock else f"Recording {number}"
            for number, each in enumerate(self.recordings, 1)
        }
        if self.blanks and titles and self.blanks[0].start < min(titles):  # MP4's chapters leave no gaps
            titles = {self.blanks[0].start: "Blank"} | titles
        ticks = [round((origin + time) * _TICKS) for time in (*titles, self.end)]
        return [
            new_chapter(number, ticks[number - 1], ticks[number], _TICKS, title)
            for number, title in enumerate(titles.values() if len(titles) > 1 else (), 1)
        ]

    def report(self) -> dict[str, Any]:
        def times(part: Recording | Blank) -> dict[str, Any]:
            return {"start": float(part.start), "end": float(part.end)}

        return {
            "recordings": [times(each) for each in self.recordings],
            "blanks": [times(each) | {"kinds": each.kinds} for each in self.blanks],
        }

    def stored(self) -> dict[str, Any]:
        return {
            "recordings": [
                [str(each.start), str(each.end), each.clock and each.clock.isoformat()]
                for each in self.recordings
            ],
            "blanks": [[str(each.start), str(each.end), each.kinds] for each in self.blanks],
            "damage": self.damage,
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Tape":
        recordings = (
            Recording(Fraction(start), Fraction(end), clock and datetime.fromisoformat(clock))
            for start, end, clock in stored["recordings"]
        )
        blanks = (
            Blank(Fraction(start), Fraction(end), tuple(kinds)) for start, end, kinds in stored["blanks"]
        )
        return cls(tuple(recordings), tuple(blanks), tuple(stored["damage"]))
