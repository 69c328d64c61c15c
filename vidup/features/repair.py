"""What all repairs have in common, and `--repair`, which says which of them are to mend."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import sqrt
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from vidup.analysis import TAPE_LINES
from vidup.base.notes import listed
from vidup.errors import UsageError
from vidup.features.feature import Feature, Flag, Request, Rows, Switch
from vidup.features.restore import Restore
from vidup.options import read_word
from vidup.picture.findings import Mark, Marks

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.words import Report
    from vidup.media.tracks.soundtrack import Soundtrack
    from vidup.picture.frames import Frame
    from vidup.results.tally import Tally

FRAMES_TO_A_LOOK = 8
_PHASE = Fraction(9, 16)  # of the time between two looks, so that the first has neighbours on both sides
# A fault that is only named needs fewer looks, once a short video has had enough of them.
_SPARSER, _DENSE_SECONDS = 5, 4


def is_time_to_look(frame: Frame, period: Fraction, has_opening: bool = False) -> bool:
    """An opening is looked at more often, since a short clip has nothing else to go by."""
    if has_opening and frame.time < 2 * period:
        period /= 4
    return frame.is_due(period, period * _PHASE)


class FaultWords(NamedTuple):
    finding: str  # "the picture shakes"
    offer: str  # follows the finding in the app: "steady it"
    remedy: str  # follows the option in a note: "steadies it"
    done: str  # "steadied the picture"
    cost: str = ""  # what the dry run warns of


@dataclass(frozen=True)
class Repair(Feature):
    """Looks for one fault in every job. If the repair `is_on`, it also mends the frames that have it."""

    is_enhancement = True
    rank: ClassVar[int]  # its place where faults are listed
    words: ClassVar[FaultWords]
    # A tape's own faults are never intentional, so they are mended unasked. One sighting proves them.
    is_of_tape: ClassVar[bool] = False
    least_share: ClassVar[float] = 0.3  # any other fault must be seen in about this share of the looks
    is_flicker: ClassVar[bool] = False  # if so, `vidup flicker` looks for it too
    # These three follow from the name and the words.
    switch: ClassVar[Switch]
    seen: ClassVar[Mark[bool]]  # on each frame that was looked at: whether it has the fault
    mended: ClassVar[Mark[bool]]

    black: float  # in levels of 255
    rate: Fraction  # of the source
    is_asked: bool = False  # the user named it
    sparse_from: Fraction | None = None  # the source's time from which on it looks less often

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "words"):  # it is only a base for others
            return
        cls.switch = Switch(cls.name, f"{cls.words.finding.capitalize()}: {cls.words.offer}", "--repair")
        cls.seen, cls.mended = Mark(f"{cls.name} seen"), Mark(f"{cls.name} mended")

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        footage, named = request.footage, request.asked["repair"].split(",")
        is_asked = cls.name in named
        if cls.is_of_tape and footage.raster.size.height > TAPE_LINES and not is_asked:
            return None
        is_usual = cls.is_of_tape and "auto" in named and Restore.is_wanted(request)
        is_on = is_usual or is_asked
        # A preview has only a few frames to go by, wherever they lie.
        sparse_from = None if is_on or request.hurried else request.options.start + _DENSE_SECONDS
        return cls(footage.levels.black, footage.rate, is_asked, sparse_from, is_on=is_on)

    def settings(self) -> dict[str, Any]:
        return {"mended": self.is_on, "asked": self.is_asked}

    def resumed(self, settings: dict[str, Any]) -> Self:
        sparse_from = None if settings["mended"] else self.sparse_from
        return replace(self, is_on=settings["mended"], is_asked=settings["asked"], sparse_from=sparse_from)

    @property
    def time_between_looks(self) -> Fraction:
        return FRAMES_TO_A_LOOK / self.rate

    def is_due(self, frame: Frame) -> bool:
        """Whether to look at this frame."""
        is_sparse = self.sparse_from is not None and frame.time >= self.sparse_from
        return is_time_to_look(frame, self.time_between_looks * (_SPARSER if is_sparse else 1))

    def with_verdict(self, frame: Frame, has_fault: bool | None) -> Frame:
        """Note one look on the frame. None is a look that could not tell."""
        return frame if has_fault is None else frame.with_finding(self.seen, has_fault)

    def as_mended(self, frame: Frame) -> Frame:
        return frame.with_finding(self.mended, True)

    @classmethod
    def is_found(cls, marks: Marks) -> bool:
        """Whether the video as a whole has the fault, or a part of it in which it was mended."""
        if cls.mended.counts(marks):
            return True
        verdicts = cls.seen.counts(marks)
        seen, looks, share = verdicts[True], verdicts.total(), cls.least_share
        if cls.is_of_tape:
            return seen > 0
        return seen >= max(share * looks + 0.6 * sqrt(looks), 2) or seen >= max(50, looks * share / 3)

    @classmethod
    def done_words(cls, report: Report) -> str:
        return cls.words.done


def repairs() -> dict[str, type[Repair]]:
    """The repairs among the features, by name, in the order in which users see them."""
    from vidup.features import feature_kinds  # that list imports this module

    kinds = (kind for kind in feature_kinds() if issubclass(kind, Repair))
    return {kind.name: kind for kind in sorted(kinds, key=lambda kind: kind.rank)}


def _found(marks: Marks) -> dict[str, type[Repair]]:
    return {name: kind for name, kind in repairs().items() if kind.is_found(marks)}


def _read(given: Any) -> str:
    """Spell the option in one way: `off`, or any `auto` and then the names in order, with commas between."""
    if isinstance(given, bool):
        given = "all" if given else "off"
    parts = given if isinstance(given, list | tuple | set | frozenset) else str(given).split(",")
    words = {read_word("repair", str(part).strip(), ("auto", "off", "all", *repairs())) for part in parts}
    if len(words) > 1 and "off" in words:
        raise UsageError(f"repair cannot be off and mend something, as in {given!r}")
    chosen = repairs() if "all" in words else words
    return ",".join(name for name in ("auto", *repairs()) if name in chosen) or "off"


@dataclass(frozen=True)
class Faults(Feature):
    """Has the flag of all repairs, and speaks for them together."""

    name = "repair"
    mending: tuple[str, ...]
    named: tuple[str, ...]  # the words of the option
    heard: Marks = field(default_factory=Marks)  # the marks of the sound, which are known from the plan on

    @classmethod
    def flags(cls) -> list[Flag]:
        usual = listed([name for name, kind in repairs().items() if kind.is_of_tape])
        help = (
            f"mend faults of tape and film: {', '.join(repairs())}"
            f" (default: auto, which mends {usual} and only names the others)"
        )
        return [Flag("repair", "auto", _read, "auto|off|all|LIST", help)]

    @classmethod
    def plan(cls, request: Request) -> Self:
        planned = filter(None, (kind.plan(request) for kind in repairs().values()))
        mending = tuple(repair.name for repair in planned if repair.is_on)
        return cls(mending, tuple(request.asked["repair"].split(",")))

    def with_sound(self, sounds: list[Soundtrack], request: Request) -> tuple[Self, list[Soundtrack]]:
        return replace(self, heard=sum((sound.marks for sound in sounds), Marks())), sounds

    @classmethod
    def stored_request(cls, asked: dict[str, Any]) -> dict[str, Any]:
        of_sound = [name for name, kind in repairs().items() if kind.is_of_sound]
        rest = [word for word in asked["repair"].split(",") if word not in of_sound]
        return super().stored_request({"repair": ",".join(rest) or "off"})

    def plan_fields(self) -> dict[str, Any]:
        return {"repair": list(self.mending), "source_faults": list(_found(self.heard))}

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        found = _found(marks := tally.marks + self.heard)
        repaired = tuple(name for name, kind in found.items() if kind.mended.counts(marks))
        for fault, kind in found.items():
            if fault in repaired:
                notes.detail(kind.words.done)
            elif fault not in self.mending:
                # A list mends only the faults in it, so the advice also names those that are mended already.
                option = ",".join(name for name in repairs() if name in (fault, *self.named, *repaired))
                notes.say(f"{kind.words.finding}; --repair {option} {kind.words.remedy}")
        absent = [name for name in self.named if name in self.mending and name not in found]
        if absent and tally.frames:
            notes.say(f"found little or no {listed(absent, 'or')} to repair")
        return {"source_faults": tuple(found), "repaired": repaired}

    def plan_words(self) -> Rows:
        costs = filter(None, (repairs()[name].words.cost for name in self.mending))
        planned = "; ".join([f"{listed(self.mending)}, where found", *costs]) if self.mending else "none"
        rows = [("repair", planned)]
        for name, kind in _found(self.heard).items():
            option = _read([word for word in (*self.named, name) if word != "off"])
            outcome = "that is mended" if name in self.mending else f"--repair {option} {kind.words.remedy}"
            rows.append((name, f"{kind.words.finding}; {outcome}"))
        return rows

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        return [("Mended", repairs()[name].done_words(report)) for name in report["repaired"]]
