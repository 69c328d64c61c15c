"""The two stages that clean a frame at its own size. A job has at most one of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from vidup.analysis import MOTION_REACH
from vidup.options import MAX_SIGMA, read_number, read_word
from vidup.pipeline.stage import Brief, Flag, PoolStage, Rows, Worker
from vidup.pipeline.stages.analyse import FindMotion, RefineTraits

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.pipeline.tally import Tally

_RESTORE_HELP = "remove noise, blocks and blur first (default: auto, which is on for neural and models)"
_read_sharpness = partial(read_number, "sharpness", low=0, high=2)


def _read_denoise(given: Any) -> float | str:
    given = given.lower() if isinstance(given, str) else given
    if given in ("off", "auto"):
        return str(given)
    return read_number("denoise", given, 0, MAX_SIGMA, "off, auto or a number") or "off"


def _read_restore(given: Any) -> str:
    word = ("on" if given else "off") if isinstance(given, bool) else given
    return read_word("restore mode", word, ("auto", "on", "off"))


@dataclass(frozen=True)
class Denoise(PoolStage):
    name, reach, needs, adds_no_flicker = "denoise", MOTION_REACH, (FindMotion,), True
    flags = (
        Flag(
            name,
            "off",
            _read_denoise,
            "off|auto|SIGMA",
            "only remove noise, by a simpler filter than --restore (default: off)",
        ),
    )
    sigma: float | None  # None follows the noise estimate

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        if (asked := brief.asked["denoise"]) == "off":
            return None
        if brief.asked["restore"] == "on":
            brief.notes.say("restoration removes noise itself, so --denoise is not used")
            return None
        return cls(None if asked == "auto" else asked)

    def new_worker(self) -> Worker:
        from vidup.restore.denoiser import Denoiser

        return Denoiser(self.sigma)

    def settings(self) -> dict[str, Any]:
        return {"sigma": self.sigma}

    def in_words(self) -> Rows:
        return [("clean", "remove noise")]

    def facts(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class Restore(PoolStage):
    name, reach, needs = "restore", MOTION_REACH, (RefineTraits, FindMotion)
    flags = (
        Flag(name, "auto", _read_restore, "auto|on|off", _RESTORE_HELP),
        Flag("sharpness", 1, _read_sharpness, "N", "how much --restore sharpens, from 0 to 2 (default: 1)"),
    )
    sharpness: float

    @staticmethod
    def is_wanted(brief: Brief) -> bool:
        asked, method = brief.asked, brief.method
        # Whoever says how to treat the noise gets just that.
        told = any(getattr(method, hint, None) is not None for hint in ("noise", "compression"))
        is_usual = method.restored_by_default and asked["denoise"] == "off"
        return bool(asked["restore"] == "on" or (asked["restore"] == "auto" and is_usual and not told))

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        if cls.is_wanted(brief):
            return cls(brief.asked["sharpness"])
        if brief.asked["sharpness"] != 1:
            brief.notes.say("--sharpness has no effect, since restoration is off; add --restore on")
        return None

    def new_worker(self) -> Worker:
        from vidup.restore.restorer import Restorer

        return Restorer(self.sharpness)

    def settings(self) -> dict[str, Any]:
        return {"sharpness": self.sharpness}

    def in_words(self) -> Rows:
        return [("clean", f"remove noise, blocks and blur (restoration, sharpness {self.sharpness:g})")]

    def facts(self) -> dict[str, Any]:
        return {"restore": True}

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        if tally.frames:
            notes.detail(f"restoration found, on average: {tally.scenes.mean().in_words()}")
        return self.facts() | {"scenes": tally.scenes.scenes()}
