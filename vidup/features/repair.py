"""The option that says which faults to mend, and the stage that tells which were found."""

from __future__ import annotations

from abc import ABC
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from math import sqrt
from typing import TYPE_CHECKING, Any, Self

from vidup.analysis import TAPE_LINES
from vidup.base.notes import listed
from vidup.base.words import FAULTS
from vidup.errors import UsageError
from vidup.options import read_word
from vidup.pipeline.stage import Brief, Flag, PoolStage, Rows, Stage
from vidup.pipeline.stages.mend import Restore

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.picture.frames import Frame
    from vidup.pipeline.tally import Tally


OF_TAPE = "wobble", "dropouts"  # no one means these, so they are mended unasked
FRAMES_TO_A_LOOK = 8
_HELP = (
    f"mend faults of tape and film: {', '.join(FAULTS)}"
    " (default: auto, which mends the first two and only names the others)"
)


def _read(given: Any) -> str:
    """`off`, or any `auto` and then the names in their usual order, with commas between."""
    if isinstance(given, bool):
        given = "all" if given else "off"
    parts = given if isinstance(given, list | tuple | set | frozenset) else str(given).split(",")
    words = {read_word("repair", str(part).strip(), ("auto", "off", "all", *FAULTS)) for part in parts}
    if len(words) > 1 and "off" in words:
        raise UsageError(f"repair cannot be off and mend something, as in {given!r}")
    chosen = FAULTS if "all" in words else words
    return ",".join(name for name in ("auto", *FAULTS) if name in chosen) or "off"


def is_asked_for(fault: str, brief: Brief) -> bool:
    return fault in brief.asked["repair"].split(",")


def is_looked_for(fault: str, brief: Brief) -> bool:
    if (given := brief.source or brief.footage) is None:
        return False
    return fault not in OF_TAPE or given.raster.size.height <= TAPE_LINES or is_asked_for(fault, brief)


def is_to_be_mended(fault: str, brief: Brief) -> bool:
    is_usual = is_asked_for("auto", brief) and fault in OF_TAPE and Restore.is_wanted(brief)
    return is_looked_for(fault, brief) and (is_usual or is_asked_for(fault, brief))


def black_of(brief: Brief) -> float:
    """In levels of 255."""
    given = brief.source or brief.footage
    assert given
    return given.levels.black


def time_between_looks(brief: Brief) -> Fraction:
    given = brief.source or brief.footage
    assert given
    return FRAMES_TO_A_LOOK / given.rate


def is_due(frame: Frame, period: Fraction) -> bool:
    """Whether it is on show at a time for a look. Counting frames would depend on where reading began."""
    return (period * 9 / 16 - frame.time) % period < frame.duration


def judged(frame: Frame, fault: str, has_it: bool | None) -> Frame:
    """With the marks of one look. None is a look that could not tell."""
    return frame if has_it is None else frame.marked(f"{fault}?", *[fault] * has_it)


def mended(frame: Frame, fault: str) -> Frame:
    return frame.marked(f"{fault} mended")


def found_in(marks: Counter[str]) -> tuple[str, ...]:
    return tuple(fault for fault in FAULTS if _is_found(fault, marks[fault], marks[f"{fault}?"]))


def _is_found(fault: str, seen: int, looks: int) -> bool:
    """A tape's faults are proven where they are marked. The others must show in a fair part of the video."""
    if fault in OF_TAPE or not looks:
        return seen > 0
    share = 0.15 if fault == "dirt" else 0.3  # even a dirty film has many clean frames
    return seen >= max(share * looks + 0.6 * sqrt(looks), 2) or seen >= max(200, looks * share / 3)


class Mender(PoolStage, ABC):
    """The report has its work under `repaired`."""

    adds_no_flicker = True

    def facts(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class NameFaults(Stage):
    name = "repair"
    flags = (Flag(name, "auto", _read, "auto|off|all|LIST", _HELP),)
    mending: tuple[str, ...]
    named: tuple[str, ...]  # the words of the option

    @classmethod
    def planned(cls, brief: Brief) -> Self:
        mending = tuple(fault for fault in FAULTS if is_to_be_mended(fault, brief))
        return cls(mending, tuple(brief.asked["repair"].split(",")))

    def in_words(self) -> Rows:
        cost = "; steadying cuts off the picture's edges" * ("shake" in self.mending)
        return [("repair", f"{listed(self.mending)}, where found{cost}" if self.mending else "none")]

    def facts(self) -> dict[str, Any]:
        return {"repair": list(self.mending)}

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        found = found_in(tally.marks)
        repaired = tuple(fault for fault in found if tally.marks[f"{fault} mended"])
        # A list means just those, so the option to give also names what is mended already.
        kept = (*self.named, *repaired)
        for fault in found:
            if fault in repaired:
                notes.detail(FAULTS[fault].done)
            elif fault not in self.mending:
                option = ",".join(name for name in FAULTS if name == fault or name in kept)
                notes.say(f"{FAULTS[fault].finding}; --repair {option} {FAULTS[fault].remedy}")
        absent = [name for name in self.named if name in self.mending and name not in found]
        if absent and tally.frames:
            notes.say(f"found little or no {listed(absent, 'or')} to repair")
        return {"source_faults": found, "repaired": repaired}
