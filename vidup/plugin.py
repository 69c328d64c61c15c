"""What a method and a stage are: the interface that built-in and third-party plugins implement alike."""

import math
import os
import typing
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vidup.errors import UsageError, unknown
from vidup.geometry import Geometry, Size

__all__ = ["Enlarger", "Filter", "Geometry", "Hints", "Method", "Outlook", "Plane", "Size", "Stage", "option"]

# A plane is C-contiguous (rows, columns), on the 8-bit scale 0..255 whatever the source's depth.
Plane: TypeAlias = NDArray[np.float32]


@dataclass(frozen=True)
class Hints:
    """What the host has estimated about the source plane, in levels of 255. Zero means clean."""

    noise: float = 0.0  # standard deviation of random noise
    compression: float = 0.0  # RMS error left by lossy coding
    # From 0 to 1: how far a restored plane allows a quicker way. It is 0 for a method that the user named.
    haste: float = 0.0
    crisp: float = 0.0  # from 0 to 1: how far the plane has been redrawn, so that its edges should stay firm


@dataclass(frozen=True)
class Outlook:
    """How a method is going to run."""

    words: str = ""  # for the summary
    facts: Mapping[str, Any] = field(default_factory=dict)  # as JSON, for the report


# An enlarger must not change its argument. It may return the same buffer, and values outside 0..255.
Enlarger: TypeAlias = Callable[[Plane, Hints], Plane]
# A filter takes consecutive planes of one scene, and gives a new plane for the one at this place.
Filter: TypeAlias = Callable[[Sequence[Plane], int], Plane]


def option(default: Any, help: str, *, low: float | None = None, high: float | None = None) -> Any:
    """Declare a field of a method or a stage as an option, with inclusive bounds for a number.

    The field's type is bool, int, float or a Literal of strings. With `| None`, it also takes "auto".
    `Path | None` is a file, which a job knows by its content.
    """
    return field(default=default, metadata={"help": help, "low": low, "high": high})


@dataclass(frozen=True)
class Option:
    """One option of a method or a stage, as read from its declaration."""

    name: str
    kind: type
    default: Any
    help: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]
    takes_auto: bool

    @property
    def accepts(self) -> str:
        """The allowed values, in words."""
        if self.kind is Path:
            return "a file"
        if self.choices:
            words = " or ".join(self.choices)
        else:
            words = {bool: "true or false", int: "a whole number", float: "a number"}.get(self.kind, "text")
        if self.low is not None:
            words += f" from {self.low:g}"
        if self.high is not None:
            words += f" {'up ' if self.low is None else ''}to {self.high:g}"
        return words + (", or auto" if self.takes_auto else "")

    def read(self, given: Any) -> Any:
        """The value for `given`, which is a value or its text. Raises ValueError if it is not allowed."""
        if self.kind is Path and given is not None:
            if not (isinstance(given, str | os.PathLike) and os.fspath(given)):
                raise ValueError(given)
            return Path(given).absolute()
        if self.takes_auto and given in (None, "auto"):
            return None
        if self.kind is bool:
            text = str(given).lower()
            if text not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
                raise ValueError(given)
            return text in ("true", "yes", "on", "1")
        if self.kind not in (int, float):
            if self.choices and given not in self.choices:
                raise ValueError(given)
            return given
        if isinstance(given, bool) or not isinstance(given, str | Real):
            raise ValueError(given)
        number = float(given)
        too_low = self.low is not None and number < self.low
        too_high = self.high is not None and number > self.high
        if too_low or too_high or not math.isfinite(number) or self.kind(number) != number:
            raise ValueError(given)
        return self.kind(number)


@dataclass(frozen=True)
class _Plugin(ABC):
    """What methods and stages declare alike."""

    name: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for declared in self.options():
            given = getattr(self, declared.name)
            try:
                object.__setattr__(self, declared.name, declared.read(given))
            except ValueError:
                message = f"{self.name} option {declared.name} must be {declared.accepts}, not {given!r}"
                raise UsageError(message) from None

    @classmethod
    def options(cls) -> list[Option]:
        annotations = typing.get_type_hints(cls)
        return [_describe(f.name, annotations[f.name], f.default, f.metadata) for f in fields(cls)]

    @classmethod
    def configured(cls, settings: Mapping[str, Any]) -> Self:
        """The plugin with these options, given as values or as text; `-` in a name stands for `_`."""
        values = {key.replace("-", "_"): value for key, value in settings.items()}
        known = [declared.name for declared in cls.options()]
        for key in values:
            if key not in known:
                raise unknown(f"{cls.name} option", key, known)
        return cls(**values)


@dataclass(frozen=True)
class Method(_Plugin):
    """A way to enlarge a plane. Subclass it as a frozen dataclass whose fields are `option(...)`s."""

    restored_by_default: ClassVar[bool] = False  # what `--restore auto` means for it
    wants_studio_range: ClassVar[bool] = False  # black is then 16 and white 235, whatever the source's range

    @abstractmethod
    def prepare(self, geometry: Geometry) -> Enlarger:
        """Build the tables and buffers for one geometry, in which no axis shrinks.

        Each worker thread prepares its own enlarger and gets only some of the frames, so the
        result for a plane must not depend on earlier calls.
        """

    def outlook(self) -> Outlook:
        """Asked before a job starts. To refuse the job, raise `vidup.VidupError`."""
        return Outlook()

    def seconds_a_frame(self, geometry: Geometry, workers: int) -> float | None:
        """For a method that may take days: the time from one result to the next, with this many threads."""
        return None


@dataclass(frozen=True)
class Stage(_Plugin):
    """A filter of luma over several frames, before the method. It declares options as a `Method` does."""

    reach: ClassVar[int] = 0  # the frames on each side that it is given; a property, if an option sets it

    @abstractmethod
    def prepare(self, size: Size) -> Filter:
        """Build the tables and buffers for planes of one size.

        Each worker thread prepares its own filter and gets only some of the frames, so the
        result for a frame must not depend on earlier calls.
        """


def _describe(name: str, annotation: Any, default: Any, metadata: Mapping[str, Any]) -> Option:
    takes_auto = type(None) in typing.get_args(annotation)
    if takes_auto:
        annotation = next(part for part in typing.get_args(annotation) if part is not type(None))
    choices = typing.get_args(annotation)
    kind = str if choices else annotation
    bounds = metadata.get("low"), metadata.get("high")
    return Option(name, kind, default, metadata.get("help", ""), *bounds, choices, takes_auto)
