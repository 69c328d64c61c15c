"""What a conversion tells its caller: on the way, and at the end."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from vidup.base.release import VERSION
from vidup.geometry import Size
from vidup.picture.frames import Scan
from vidup.quality.flicker.log import FlickerLog
from vidup.quality.flicker.verdict import FlickerSummary

REPORT_VERSION = 1


@dataclass(frozen=True)
class Progress:
    frames: int  # made by this run
    share: float | None  # of the whole output that is done, resumed chunks included; None on a pipe


OnProgress = Callable[[Progress], None]


@dataclass(frozen=True)
class Passage:
    """A part of the output whose source was scanned in one way. Times are in seconds."""

    scan: Scan
    start: float
    end: float


@dataclass(frozen=True)
class Scene:
    """What restoration found in one scene, as means over its frames. Times are in seconds."""

    start: float
    end: float
    noise: float  # σ, in levels of 255
    compression: float  # RMS of the error that coding added, in levels of 255
    softness_across: float  # σ of a Gaussian blur, in source pixels
    softness_down: float
    halo: float  # the amount of an unsharp mask of σ = 1
    bleed_across: float = 0.0  # σ of colour's Gaussian blur, in source pixels
    bleed_down: float = 0.0
    shift_across: float = 0.0  # how far colour lay to the right of its object, in source pixels
    shift_down: float = 0.0
    colour_error: float = 0.0  # RMS of colour's noise, rainbows and coding error, in levels of 255


@dataclass(frozen=True, kw_only=True)
class Result:
    """Its attributes are the fields of the report."""

    input: str
    output: str
    method: str
    settings: dict[str, Any]  # every option of the method; None stands for auto
    source_size: Size
    size: Size
    frames: int
    duration: float  # of the video, in seconds
    seconds: float  # that the conversion took
    rate: float  # of the video, in frames a second
    source_kind: str  # in words
    kept: dict[str, Any]  # the counts of `sound`, `subtitles` and `chapters`, and what else the output holds
    cropped: bool
    deinterlace: str
    passages: tuple[Passage, ...]
    restore: bool = False
    scenes: tuple[Scene, ...] = ()  # empty without restoration
    composite: str | None = None  # NTSC or PAL, where restoration found that the source once was that
    source_faults: tuple[str, ...]  # those of `--repair` that were found
    repaired: tuple[str, ...]  # those of them that were mended
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    shortfalls: tuple[str, ...]  # the warnings that tell of missing picture, sound or tracks
    flicker: FlickerSummary | None
    _log: FlickerLog | None = field(repr=False, compare=False)
    _more: dict[str, Any] = field(repr=False)  # the fields that only some reports have, such as `grain`

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["_more"][name]
        except KeyError:
            raise AttributeError(f"this result has no field {name!r}") from None

    @property
    def fps(self) -> float:
        return self.frames / self.seconds

    def report(self, per_frame: bool = True) -> dict[str, Any]:
        """The content of a JSON report."""
        plain = {name: value for name, value in vars(self).items() if not name.startswith("_")} | self._more
        flicker = self._log.report(per_frame) if self._log else None
        lists = {name: list(value) for name, value in plain.items() if isinstance(value, tuple)}
        records = {name: list(map(asdict, plain[name])) for name in ("passages", "scenes")}
        return report_header() | plain | lists | records | {"fps": self.fps, "flicker": flicker}


def report_header() -> dict[str, Any]:
    return {"format_version": REPORT_VERSION, "vidup": VERSION}
