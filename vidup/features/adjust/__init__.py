"""Light and colour: `grade` reads a frame, `steadying` a scene, and `adjuster` applies the `curves`.

The light is read from the frames as they came, which take less memory while they wait. It is changed only
after restoration, which needs the source's own noise and blocks.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from vidup.base.notes import listed
from vidup.errors import VidupError
from vidup.features.adjust.controls import Controls
from vidup.features.feature import Feature, Flag, Request, Rows, Switch
from vidup.picture.findings import Finding, Mark

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.words import Report
    from vidup.features.passes import Pass
    from vidup.picture.colour import Levels
    from vidup.picture.frames import Frame
    from vidup.results.tally import Tally

FLAWS = "faded", "dark", "tinted"
LOOK = Mark[str]("light seems")  # on each frame that was looked at: its flaws, with spaces between
LATEST_LOOK = Finding[str | None]()  # the same on every frame, for the preview
ADJUSTED = Mark[bool]("adjusted")  # on each frame that was changed enough to show
_MOST_LOOKS = 0.6  # the share that must show a flaw, since any film has some dim or warm scenes


@dataclass(frozen=True)
class Adjust(Feature):
    """Looks at the light in every job. If it `is_on`, it also changes it."""

    name, is_enhancement = "adjust", True
    switch = Switch("light", "Auto: correct each scene", "--adjust", "auto", "off")
    controls: Controls
    levels: Levels
    matrix: int
    rate: Fraction

    @classmethod
    def flags(cls) -> list[Flag]:
        help = (
            "auto mends a faded, dark or tinted picture; by hand, alone or after auto: brightness=0.2,"
            " contrast=1.1, saturation=1.2, warmth=-0.3, hue=15 (default: off)"
        )
        return [Flag("adjust", "off", lambda given: str(Controls.read(given)), "off|auto|KEY=N,...", help)]

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        footage, controls = request.footage, Controls.read(request.asked["adjust"])
        is_on = controls != Controls()
        if footage.colour.is_hdr:
            if is_on:
                name = request.source.input.name if request.source else "the clip"
                raise VidupError(f"{name} is HDR, whose light vidup cannot adjust; leave out --adjust")
            return None
        idle = [key for key in controls.by_hand if key not in ("brightness", "contrast")]
        if idle and footage.format.model == "grey":
            request.notes.say(f"the source is stored without colour, so it takes no {listed(idle, 'or')}")
        return cls(controls, footage.levels, footage.colour.matrix, footage.rate, is_on=is_on)

    def early_passes(self) -> list[Pass]:
        from vidup.features.adjust.passes import look, plan_grades

        return [look(self), plan_grades(self)] if self.controls.auto else [look(self)]

    def passes(self) -> list[Pass]:
        from vidup.features.adjust.passes import apply

        return [apply(self)] if self.is_on else []

    def settings(self) -> dict[str, Any]:
        return self.controls._asdict() if self.is_on else {}

    def plan_fields(self) -> dict[str, Any]:
        return {"adjust": self.settings()} if self.is_on else {}

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        flaws = _usual_flaws(LOOK.counts(tally.marks))
        if flaws and not self.is_on:
            notes.say(f"the picture seems {listed(flaws)}; --adjust auto corrects that")
        if not self.is_on:
            return {"source_light": flaws}
        if not (adjusted := ADJUSTED.counts(tally.marks).total()) and tally.frames:
            notes.say("found little or nothing to adjust")
        return self.plan_fields() | {"source_light": flaws, "adjusted_frames": adjusted}

    def plan_words(self) -> Rows:
        parts = [f"{key} {value:g}" for key, value in self.controls.by_hand.items()]
        if self.controls.auto:
            parts.insert(0, "black, white, saturation and white balance for each scene")
        return [("adjust", "; ".join(parts))] if parts else []

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        if not (flaws := _flaws_in(frames)):
            return []
        return [("light", f"seems {listed(flaws)}" + ("" if self.is_on else "; --adjust auto corrects that"))]

    def switch_label(self, frames: Sequence[Frame]) -> str | None:
        return f"Auto: it seems {listed(flaws)}, so correct that" if (flaws := _flaws_in(frames)) else None

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        rows = [("Source", flaw) for flaw in report.get("source_light", ())]
        return [*rows, ("Picture", "adjusted in light and colour")] if report.get("adjusted_frames") else rows


def _flaws_in(frames: Sequence[Frame]) -> tuple[str, ...]:
    return _usual_flaws(Counter(seems for frame in frames if (seems := frame.found(LATEST_LOOK)) is not None))


def _usual_flaws(looks: Counter[str]) -> tuple[str, ...]:
    seen = {flaw: sum(count for seems, count in looks.items() if flaw in seems) for flaw in FLAWS}
    return tuple(flaw for flaw in FLAWS if seen[flaw] > _MOST_LOOKS * looks.total())
