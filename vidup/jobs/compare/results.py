"""What a comparison tells its caller."""

from dataclasses import asdict, dataclass
from typing import Any

from vidup.geometry import Size
from vidup.picture.frames import Traits
from vidup.results import report_header


@dataclass(frozen=True)
class MethodScore:
    """One row of the ranking."""

    label: str  # its name, and any options that are not its defaults
    method: str
    settings: dict[str, Any]  # every option; None stands for auto
    restore: bool
    psnr: float
    ssim: float
    vmaf: float | None
    large_error_percent: float  # of the pixels, which are off by more than 10 levels
    flicker: float | None  # the RMS of change that the truth lacks, in levels of 255; None for a still
    flicker_ratio: float | None  # to Lanczos's
    ms_per_frame: float
    model: str | None = None


@dataclass(frozen=True)
class Comparison:
    input: str
    source_size: Size
    size: Size
    frames: int  # that were scored
    noise: float
    seed: int
    warnings: tuple[str, ...]
    damage: Traits  # that the smaller copies were given, as the source has it
    methods: tuple[MethodScore, ...]  # without restoration, best PSNR first
    restored: tuple[MethodScore, ...]  # with it

    def report(self) -> dict[str, Any]:
        """The JSON of `vidup compare`."""
        lists = {name: list(getattr(self, name)) for name in ("source_size", "size", "warnings")}
        rows = {name: list(map(_row, getattr(self, name))) for name in ("methods", "restored")}
        damage = self.damage._asdict() | {"coding": self.damage.compression}  # its released name
        return report_header() | vars(self) | lists | {"damage": damage} | rows


def _row(score: MethodScore) -> dict[str, Any]:
    return {name: value for name, value in asdict(score).items() if name != "model" or value is not None}
