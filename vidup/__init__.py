"""Enlarge video by any ratio on an ordinary CPU."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vidup.base.release import VERSION
from vidup.errors import UsageError, VidupError

if TYPE_CHECKING:
    from vidup import plugin as plugin
    from vidup.arrays import upscale, upscale_frames
    from vidup.jobs.compare.ranking import compare
    from vidup.jobs.compare.results import Comparison, MethodScore
    from vidup.jobs.convert import convert
    from vidup.jobs.pair_check import FlickerResult, flicker
    from vidup.results import Progress, Result

__version__ = VERSION
__all__ = [
    "Comparison",
    "FlickerResult",
    "MethodScore",
    "Progress",
    "Result",
    "UsageError",
    "VidupError",
    "compare",
    "convert",
    "flicker",
    "upscale",
    "upscale_frames",
]

# Imported on first use, so that `vidup --help` waits for neither numba nor av.
_LAZY = {
    "upscale": "vidup.arrays",
    "upscale_frames": "vidup.arrays",
    "convert": "vidup.jobs.convert",
    "compare": "vidup.jobs.compare.ranking",
    "Comparison": "vidup.jobs.compare.results",
    "MethodScore": "vidup.jobs.compare.results",
    "flicker": "vidup.jobs.pair_check",
    "FlickerResult": "vidup.jobs.pair_check",
    "Progress": "vidup.results",
    "Result": "vidup.results",
}
_MODULES = ("plugin", "geometry", "adapter", "taps", "resample", "jit", "simd", "registry", "vapoursynth")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"vidup.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'vidup' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
