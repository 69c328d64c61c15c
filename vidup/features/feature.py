"""What a stage is. Its module is imported for `--help` too, so it loads numpy, numba and av only on use."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

from vidup.base.pool import Spread, in_turn

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.media.read.probe import Source
    from vidup.options import Options
    from vidup.picture.colour import Levels
    from vidup.picture.frames import Frame
    from vidup.pipeline.footage import Footage
    from vidup.pipeline.tally import Tally
    from vidup.plugin import Method

Rows = list[tuple[str, str]]  # topics, with a few words on each
Worker = Callable[[Sequence["Frame"], int], "Frame"]  # from consecutive frames, the one at this place
Kind = TypeVar("Kind", bound="Stage")


class Flag(NamedTuple):
    """An option of a stage: `--name` for the commands, and a keyword for the library."""

    name: str
    default: Any  # as `read` would return it
    read: Callable[[Any], Any]  # takes a value or its text, and raises UsageError
    metavar: str
    help: str
    each: str | None = None  # for a list: the flag that is given once for each item


class Brief(NamedTuple):
    """What the stages are planned from."""

    options: Options
    method: Method
    notes: Notes
    source: Source | None = None  # None for frames that come from no file
    hurried: bool = False  # the plan is only to be looked at
    footage: Footage | None = None  # stands in for `source`, for arrays and VapourSynth

    @property
    def asked(self) -> dict[str, Any]:
        """The value of every stage's flags."""
        return self.options.stages


@dataclass(frozen=True)
class Stage:
    """One step from decoded frames to those that get enlarged."""

    name: ClassVar[str]  # its key in a resume folder
    flags: ClassVar[tuple[Flag, ...]] = ()
    reach: ClassVar[int] = 0  # the frames on each side that one result depends on
    needs: ClassVar[tuple[type[Stage], ...]] = ()  # earlier stages, which run only where they are needed
    # It improves the picture. Such a stage is left out of a preview's plain side, and of a resumed job that
    # began without it.
    mends: ClassVar[bool] = False

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        """The stage as this job wants it, if it does. This is the place for its refusals and notes."""
        return None

    @classmethod
    def all_planned(cls, brief: Brief) -> list[Self]:
        """For a kind of which a job may have several."""
        return [stage] if (stage := cls.planned(brief)) else []

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        """Work that must go through the frames in order, on one thread."""
        return frames

    def context(self, frames: int) -> int:
        """How many frames it must be given on each side of a span, for `frames` there to come out right."""
        return frames + self.reach

    def settings(self) -> dict[str, Any]:
        """All of it that shapes the pixels, as JSON. Later releases must be able to read these."""
        return {}

    def resumed(self, settings: dict[str, Any]) -> Self:
        """The stage for going on with a job that began with these `settings`."""
        return self

    def in_words(self) -> Rows:
        """What it will do, for the dry run and the preview."""
        return []

    def findings(self, frames: Sequence[Frame]) -> Rows:
        """What it found in these frames of the output, for the preview."""
        return []

    def facts(self) -> dict[str, Any]:
        """Its fields in the JSON of the dry run and the preview."""
        return {self.name: self.settings()} if self.mends else {}

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        """Its fields in the report. It may add lines to the summary through `notes`."""
        return self.facts()


class MeasuringStage(Stage, ABC):
    """Measures each frame on any of the pool's threads, and then weighs the measurements in order."""

    @abstractmethod
    def measured(self, frames: Iterator[Frame], spread: Spread) -> Iterator[Frame]:
        """As `frames`, which does it all on one thread."""

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        return self.measured(frames, in_turn)


class PoolStage(Stage, ABC):
    """Makes each frame from those within its reach, on any of the pool's threads."""

    mends = True
    adds_no_flicker: ClassVar[bool] = False  # so the check starts from its result

    @abstractmethod
    def new_worker(self) -> Worker:
        """One thread's worker. It may own scratch memory, but no result may depend on earlier calls."""


class Look(PoolStage, ABC):
    """Changes no pixel: it gives each frame its marks and findings."""

    adds_no_flicker = True

    def context(self, frames: int) -> int:
        """Only the frames of the span itself are counted, so only their marks must be right."""
        return max(frames, self.reach)

    def facts(self) -> dict[str, Any]:
        return {}


class OutputStage(Stage, ABC):
    """Works on the enlarged picture. The flicker check sees that as it was before."""

    mends = True

    @abstractmethod
    def finish(self, picture: Frame, levels: Levels) -> None:
        """Change its luma in place, on any of the pool's threads."""


def stage_of(kind: type[Kind], stages: Iterable[Stage]) -> Kind:
    """For a kind that every conversion has."""
    return next(stage for stage in stages if isinstance(stage, kind))
