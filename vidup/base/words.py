"""How the terminal, the pages and the app speak of a video and its conversion, for someone new to video."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from vidup.base.notes import clock_time, counted, listed
from vidup.errors import printable

Report = Mapping[str, Any]

COMPILING = "compiling for this computer, which takes up to a minute; a new option may need that again"
STILL_COMPILING = "still compiling; the conversion starts by itself"
INCOMPLETE = "something of the original is missing, so keep it"
_RANGES_NAMED = 3


def sentence(line: str) -> str:
    """Make a sentence of one of the command line's messages. A name or a flag at its start keeps its case."""
    line = printable(line)
    line = line[0].upper() + line[1:] if re.match(r"[a-z']+[ ,:]", line) else line
    return line if line.endswith((".", "?")) else f"{line}."


def duration(seconds: float, step: int = 5) -> str:
    """An estimated time. Beyond an hour it is rounded to `step` minutes, since it is no more exact."""
    minutes = round(seconds / 60)
    if minutes >= 48 * 60:
        return f"{minutes / (24 * 60):.0f} days"
    if minutes >= 60:
        hours, rest = divmod(step * round(minutes / step), 60)
        return f"{hours} h {rest} min" if rest else counted(hours, "hour")
    return counted(minutes, "minute") if seconds >= 55 else counted(max(round(seconds), 1), "second")


def length(seconds: float) -> str:
    """A video's length, which unlike an estimate is known to the second."""
    minutes, rest = divmod(round(seconds), 60)
    if seconds < 0.95:
        return f"{seconds:.1g} seconds"
    if minutes >= 10:
        return duration(seconds, step=1)
    return f"{minutes} min {rest} s" if minutes else counted(rest, "second")


def blank(seconds: float, whole: float) -> str:
    """How much of a tape is blank."""
    return f"{length(seconds)} of {length(whole)} ({min(seconds / whole, 1):.0%})" if whole else "nothing"


def range_of(values: Iterable[float]) -> str:
    """Such as `1.5 to 2.0`, or one figure if the ends are alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys((f"{ordered[0]:.1f}", f"{ordered[-1]:.1f}")))


def flicker_times(verdict: Report) -> str:
    times = list(dict.fromkeys(clock_time(each["start"]) for each in verdict["ranges"]))
    if len(times) > _RANGES_NAMED:
        times[_RANGES_NAMED:] = [counted(len(times) - _RANGES_NAMED, "other place")]
    return listed(times)


def flicker(verdict: Report | None) -> str:
    if not verdict:
        return "not checked"
    return f"may have been added at {flicker_times(verdict)}" if verdict["flagged"] else "none added"
