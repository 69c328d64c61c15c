"""A classic denoiser, for those who want less than restoration does. A job has at most one of the two."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from vidup.features.feature import Feature, Flag, Request, Rows
from vidup.features.passes import Pass, PoolPass
from vidup.options import MAX_SIGMA, read_number


@dataclass(frozen=True)
class Denoise(Feature):
    name, is_enhancement = "denoise", True
    sigma: float | None  # None follows the noise estimate

    @classmethod
    def flags(cls) -> list[Flag]:
        help = "only remove noise, by a simpler filter than --restore (default: off)"
        return [Flag("denoise", "off", _read, "off|auto|SIGMA", help)]

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        if (asked := request.asked["denoise"]) == "off":
            return None
        if request.asked["restore"] == "on":
            request.notes.say("restoration removes noise itself, so --denoise is not used")
            return None
        return cls(None if asked == "auto" else asked)

    def passes(self) -> list[Pass]:
        from vidup.analysis.neighbours import MOTION_REACH
        from vidup.features.denoise.denoiser import Denoiser

        return [PoolPass(partial(Denoiser, self.sigma), reach=MOTION_REACH)]

    def settings(self) -> dict[str, Any]:
        return {"sigma": self.sigma}

    def plan_words(self) -> Rows:
        return [("clean", "remove noise")]


def _read(given: Any) -> float | str:
    given = given.lower() if isinstance(given, str) else given
    if given in ("off", "auto"):
        return str(given)
    return read_number("denoise", given, 0, MAX_SIGMA, "off, auto or a number") or "off"
