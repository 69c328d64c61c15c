"""The stage that adds fine grain to the enlarged picture."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from vidup.options import read_number
from vidup.pipeline.stage import Brief, Flag, OutputStage, Rows

if TYPE_CHECKING:
    from vidup.picture.colour import Levels
    from vidup.picture.frames import Frame

_read = partial(read_number, "grain", low=0, high=20)


@dataclass(frozen=True)
class AddGrain(OutputStage):
    name = "grain"
    flags = (Flag(name, 0, _read, "N", "add fine grain if faces look waxy, such as 1.5 (default: 0)"),)
    sigma: float

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls(sigma) if (sigma := brief.asked["grain"]) else None

    def finish(self, picture: Frame, levels: Levels) -> None:
        from vidup.picture.grain import add_grain

        add_grain(picture.luma, levels, self.sigma, picture.time)

    def settings(self) -> dict[str, Any]:
        return {"sigma": self.sigma}

    def in_words(self) -> Rows:
        return [("grain", f"{self.sigma:g} levels of 255")]

    def facts(self) -> dict[str, Any]:
        return {"grain": self.sigma}
