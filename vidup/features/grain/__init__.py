"""Fine grain on the enlarged picture, against a waxy look."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from vidup.features.feature import Feature, Flag, Request, Rows
from vidup.features.passes import OutputPass, Pass
from vidup.options import read_number


@dataclass(frozen=True)
class Grain(Feature):
    name, is_enhancement = "grain", True
    sigma: float

    @classmethod
    def flags(cls) -> list[Flag]:
        read = partial(read_number, "grain", low=0, high=20)
        return [Flag("grain", 0, read, "N", "add fine grain if faces look waxy, such as 1.5 (default: 0)")]

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        return cls(sigma) if (sigma := request.asked["grain"]) else None

    def passes(self) -> list[Pass]:
        from vidup.features.grain.noise import add_grain

        return [OutputPass(lambda picture, levels: add_grain(picture.luma, levels, self.sigma, picture.time))]

    def settings(self) -> dict[str, Any]:
        return {"sigma": self.sigma}

    def plan_fields(self) -> dict[str, Any]:
        return {"grain": self.sigma}

    def plan_words(self) -> Rows:
        return [("grain", f"{self.sigma:g} levels of 255")]
