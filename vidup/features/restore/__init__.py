"""Restoration: a network removes noise, blocks and blur from luma, at the source's size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING, Any, Self

from vidup.base.notes import listed
from vidup.base.words import Report, range_of
from vidup.features.feature import Feature, Flag, Request, Rows, Switch
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.options import read_number, read_word

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.picture.frames import Frame
    from vidup.results.tally import Tally

# Each trait, with its word. That is used from about half of what the benchmark's damaged sources have.
_NOTICEABLE = {
    "noise": ("noisy", 1.5),
    "compression": ("blocky", 2.0),
    "softness_across": ("soft", 0.4),
    "softness_down": ("soft", 0.4),
    "halo": ("oversharpened", 0.6),
}


@dataclass(frozen=True)
class Restore(Feature):
    name, is_enhancement = "restore", True
    switch = Switch("clean", "Noise and blur: clean and sharpen", "--restore", "on", "off")
    sharpness: float

    @classmethod
    def flags(cls) -> list[Flag]:
        help = "remove noise, blocks and blur first (default: auto, which is on for neural and models)"
        read_sharpness = partial(read_number, "sharpness", low=0, high=2)
        return [
            Flag("restore", "auto", _read_mode, "auto|on|off", help),
            Flag(
                "sharpness", 1, read_sharpness, "N", "how much --restore sharpens, from 0 to 2 (default: 1)"
            ),
        ]

    @staticmethod
    def is_wanted(request: Request) -> bool:
        asked, method = request.asked, request.method
        if asked["restore"] != "auto":
            return bool(asked["restore"] == "on")
        # A user who says how to treat the noise gets just that.
        has_hints = any(getattr(method, hint, None) is not None for hint in ("noise", "compression"))
        return method.restored_by_default and asked["denoise"] == "off" and not has_hints

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        if cls.is_wanted(request):
            return cls(request.asked["sharpness"])
        if request.asked["sharpness"] != 1:
            request.notes.say("--sharpness has no effect, since restoration is off; add --restore on")
        return None

    def early_passes(self) -> list[Pass]:
        from vidup.analysis.traits.refinement import REFINEMENT_REACH, with_refined_traits

        return [StreamPass(with_refined_traits, reach=REFINEMENT_REACH)]

    def passes(self) -> list[Pass]:
        from vidup.analysis.neighbours import MOTION_REACH
        from vidup.features.restore.restorer import Restorer

        return [
            PoolPass(
                partial(Restorer, self.sharpness), reach=MOTION_REACH, may_flicker=True, spares_repeats=True
            )
        ]

    def settings(self) -> dict[str, Any]:
        return {"sharpness": self.sharpness}

    def plan_fields(self) -> dict[str, Any]:
        return {"restore": True}

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        if tally.frames:
            notes.detail(f"restoration found, on average: {tally.scenes.mean().in_words()}")
        return {"restore": True, "scenes": tally.scenes.scenes()}

    def plan_words(self) -> Rows:
        return [("clean", f"remove noise, blocks and blur (restoration, sharpness {self.sharpness:g})")]

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        softness = ((frame.traits.softness_across + frame.traits.softness_down) / 2 for frame in frames)
        return [("softness", f"{range_of(softness)} source pixels")]

    def switch_label(self, frames: Sequence[Frame]) -> str | None:
        if not frames:
            return None
        if not (seen := _flaws([frame.traits._asdict() for frame in frames])):
            return "Fairly clean: touch it up"
        return f"{listed(seen).capitalize()}: {'clean and sharpen' if 'soft' in seen else 'clean it'}"

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        scenes = report["scenes"]
        seen = _flaws(scenes, [max(each["end"] - each["start"], 1e-6) for each in scenes]) if scenes else []
        rows = [("Source", flaw) for flaw in seen]
        if seen or report["composite"]:
            rows.append(("Picture", "cleaned"))
        if "soft" in seen:
            rows.append(("Picture", "sharpened"))
        return rows


def _read_mode(given: Any) -> str:
    word = ("on" if given else "off") if isinstance(given, bool) else given
    return read_word("restore mode", word, ("auto", "on", "off"))


def _flaws(parts: Sequence[Report], weights: Sequence[float] | None = None) -> list[str]:
    """The words for the traits that are noticeable in the mean over these parts of a video."""
    means = {trait: fmean([part[trait] for part in parts], weights) for trait in _NOTICEABLE}
    return list(dict.fromkeys(word for trait, (word, least) in _NOTICEABLE.items() if means[trait] >= least))
