"""A second network redraws the restored picture, with clean lines, calm surfaces and firm edges."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from vidup.base.words import Report
from vidup.errors import UsageError
from vidup.features.crisp.model import STEPS
from vidup.features.feature import Feature, Flag, Request, Rows
from vidup.features.passes import Pass, PoolPass
from vidup.features.restore import Restore
from vidup.options import DEFAULT_METHOD, read_number

FOR_TV = 0.7  # the strongest setting at which damaged sources flicker under 0.95 of Lanczos's


@dataclass(frozen=True)
class Crisp(Feature):
    name, is_enhancement = "crisp", True
    strength: float

    @classmethod
    def flags(cls) -> list[Flag]:
        help = f"redraw lines and edges, from 0 (faithful) to 1 (default: 0, or {FOR_TV:g} with --for tv)"
        return [Flag("crisp", None, partial(read_number, "crisp", low=0, high=1), "N", help)]

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        options, strength = request.options, request.asked["crisp"]
        is_ours, is_restored = options.method == DEFAULT_METHOD, Restore.is_wanted(request)
        if strength is None:
            return cls(FOR_TV) if options.device == "tv" and is_ours and is_restored else None
        if strength and not is_ours:
            raise UsageError(f"--crisp works with the method {DEFAULT_METHOD}, and not with {options.method}")
        if strength and not is_restored:
            raise UsageError("--crisp redraws the restored picture, and restoration is off; add --restore on")
        return cls(strength) if strength else None

    def passes(self) -> list[Pass]:
        from vidup.features.crisp.redrawer import Redrawer

        return [
            PoolPass(
                partial(Redrawer, self.strength), reach=max(STEPS), may_flicker=True, spares_repeats=True
            )
        ]

    def settings(self) -> dict[str, Any]:
        return {"strength": self.strength}

    def resumed(self, settings: dict[str, Any]) -> Self:
        return replace(self, strength=settings["strength"])

    def plan_fields(self) -> dict[str, Any]:
        return {"crisp": self.strength}

    def plan_words(self) -> Rows:
        return [("crisp", f"redraw lines and edges (strength {self.strength:g})")]

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        return [("Picture", f"redrawn (--crisp {report['crisp']:g})")] if report.get("crisp") else []
