"""What a feature is: something that a user can name, with its flags and its words. It touches no pixel.

`--help` imports every feature, so a feature imports numpy, numba and av only inside its methods.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.words import Report
    from vidup.features.passes import Pass
    from vidup.media.footage import Footage
    from vidup.media.read.probe import Source
    from vidup.media.tracks.soundtrack import Soundtrack
    from vidup.options import Options
    from vidup.picture.frames import Frame
    from vidup.plugin import Method
    from vidup.results.tally import Tally

Rows = list[tuple[str, str]]  # topics, with a few words on each
Kind = TypeVar("Kind", bound="Feature")


class Flag(NamedTuple):
    """An option of a feature: `--name` for the commands, and a keyword for the library."""

    name: str
    default: Any  # as `read` would return it
    read: Callable[[Any], Any]  # takes a value or its text, and raises UsageError
    metavar: str
    help: str
    each: str | None = None  # for a list: the flag that is given once for each item
    alone: str | None = None  # the value that it stands for if it is given without one


class Switch(NamedTuple):
    """A feature's switch in the app. `on` and `off` are the values that it gives the flag."""

    id: str
    label: str
    flag: str
    on: str = ""
    off: str = ""
    is_always_shown: bool = True  # or only where the source shows a need for it


class Request(NamedTuple):
    """What the features are planned from."""

    options: Options
    method: Method
    notes: Notes
    footage: Footage
    source: Source | None = None  # the file that holds the footage; arrays and VapourSynth have none
    hurried: bool = False  # the plan will be shown, but not run
    # These two are known only to features that are planned after the deinterlacing.
    frame_rate: Fraction | None = None  # the usual rate of the frames that it gives
    stretch: Fraction = Fraction(1)  # the seconds of output for each second of the source

    @property
    def asked(self) -> dict[str, Any]:
        """The value of each feature's flags, by name."""
        return self.options.features


@dataclass(frozen=True)
class Feature:
    """The class declares the feature, and an instance is what one job has planned for it."""

    name: ClassVar[str]  # in messages, and its key in a resume folder
    # An enhancement is left out of a preview's plain side, and of a resumed job that began without it.
    is_enhancement: ClassVar[bool] = False
    # Sound is made when the chunks are joined, so a resume folder stores nothing of such a feature.
    is_of_sound: ClassVar[bool] = False
    switch: ClassVar[Switch | None] = None
    is_on: bool = field(default=True, kw_only=True)  # False if it is planned only to look, or to do nothing

    # Planning

    @classmethod
    def flags(cls) -> list[Flag]:
        return []

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        """The feature as this job wants it, or None. This is the place for its refusals and notes."""
        return cls()

    def passes(self) -> list[Pass]:
        return []

    def early_passes(self) -> list[Pass]:
        """These run where `FEATURES` has the feature as `Early`."""
        return []

    def with_sound(self, sounds: list[Soundtrack], request: Request) -> tuple[Self, list[Soundtrack]]:
        """The feature once it has heard the output's sound tracks, and those tracks with its passes."""
        return self, sounds

    # The resume folder

    @classmethod
    def stored_request(cls, asked: dict[str, Any]) -> dict[str, Any]:
        """The values of its flags that make a job another one."""
        flags = [] if cls.is_of_sound else cls.flags()
        return {flag.name: asked[flag.name] for flag in flags if asked[flag.name] != flag.default}

    def settings(self) -> dict[str, Any]:
        """All of it that shapes the pixels, as JSON. Later releases must be able to read these."""
        return {}

    def resumed(self, settings: dict[str, Any]) -> Self:
        """The feature for going on with a job that began with these settings."""
        return self

    # Fields for scripts

    def plan_fields(self) -> dict[str, Any]:
        """For the JSON of the dry run and the preview."""
        return {}

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        """For the report of a finished job. It may also add closing notes."""
        return self.plan_fields()

    # Words for people

    def plan_words(self) -> Rows:
        """What it will do, for the dry run and the preview."""
        return []

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        """What it found in these frames of the output."""
        return []

    def switch_label(self, frames: Sequence[Frame]) -> str | None:
        """The label of its switch, if the plan or these frames of the output show a need for it."""
        return None

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        """Phrases for the summary's rows `Source`, `Picture`, `Mended` and `Tip`."""
        return []


def feature_of(kind: type[Kind], features: Iterable[Feature]) -> Kind:
    """Find a feature that every conversion has."""
    return next(feature for feature in features if isinstance(feature, kind))
