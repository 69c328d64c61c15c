"""The passages of a finished conversion: the spans of time that were scanned in one way."""

from collections import Counter
from collections.abc import Sequence

from vidup.base.notes import Notes, clock_time
from vidup.media.interlace.treatments import MODE_OF_SCAN, SCAN_OF_MODE, SCAN_WORDS, Deinterlacing, Mode
from vidup.results import Passage

_MOST_LISTED = 8


def summed_up(
    how: Deinterlacing, passages: Sequence[Passage], end: float, notes: Notes
) -> tuple[Mode, tuple[Passage, ...]]:
    """The mode that was asked for, or else the one that changed the most of the video; and the passages."""
    if not how.passages:
        return how.mode, (Passage(SCAN_OF_MODE[how.mode], 0.0, end),)
    if any(passage.scan != "progressive" for passage in passages):
        notes.detail(describe_passages(passages))
    seconds: dict[Mode, float] = {}
    for passage in passages:
        if (mode := MODE_OF_SCAN[passage.scan]) != "off":
            seconds[mode] = seconds.get(mode, 0) + passage.end - passage.start
    longest: Mode = max(seconds, key=seconds.__getitem__, default="off")
    return how.mode if how.passages.told_film else longest, tuple(passages)


def describe_passages(passages: Sequence[Passage]) -> str:
    """One line, such as `not interlaced 0:00-1:32:10, interlaced to the end`."""
    names = [SCAN_WORDS[passage.scan] for passage in passages]
    if len(passages) == 1:
        return f"{names[0]} throughout"
    decimals = 1 if min(passage.end - passage.start for passage in passages) < 2 else 0
    parts = [
        f"{name} {clock_time(passage.start, decimals)}-{clock_time(passage.end, decimals)}"
        for name, passage in zip(names, passages, strict=True)
    ]
    if len(parts) > _MOST_LISTED:
        rest = Counter(names[_MOST_LISTED - 2 :])
        counts = ", ".join(f"{count} {name}" for name, count in rest.items())
        return f"{', '.join(parts[: _MOST_LISTED - 2])}, then more parts ({counts}); --report lists all"
    return ", ".join([*parts[:-1], f"{names[-1]} to the end"])
