"""An SVG chart with two axes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from vidup.quality.pages.markup import text

_WIDTH, _LEFT, _RIGHT, _TOP, _BELOW = 960, 64, 24, 12, 48


@dataclass(frozen=True)
class Scale:
    title: str
    low: float
    high: float
    label: Callable[[float], str] = "{:g}".format
    logarithmic: bool = False

    def share(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[float]:
        round_numbers = [digit * 10.0**power for power in range(-3, 7) for digit in (1, 2, 5)]
        if self.logarithmic:
            return [tick for tick in round_numbers if self.low <= tick <= self.high]
        step = next(step for step in round_numbers if (self.high - self.low) / step <= 8)
        return [count * step for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


@dataclass(frozen=True)
class Chart:
    across: Scale
    up: Scale
    height: int

    def x(self, value: float) -> float:
        return round(_LEFT + self.across.share(value) * (_WIDTH - _LEFT - _RIGHT), 1)

    def y(self, value: float) -> float:
        return round(_TOP + (1 - self.up.share(value)) * (self.height - _TOP - _BELOW), 1)

    def svg(self, marks: Iterable[str]) -> str:
        """`marks` is markup, placed with `x` and `y`."""
        right, bottom = _WIDTH - _RIGHT, self.height - _BELOW
        parts = []
        for tick in self.across.ticks():
            x = self.x(tick)
            parts.append(f'<path class="grid" d="M{x} {_TOP}V{bottom}"/>')
            parts.append(
                f'<text x="{x}" y="{bottom + 18}" text-anchor="middle">{text(self.across.label(tick))}</text>'
            )
        for tick in self.up.ticks():
            y = self.y(tick)
            parts.append(f'<path class="grid" d="M{_LEFT} {y}H{right}"/>')
            parts.append(
                f'<text x="{_LEFT - 8}" y="{y + 4}" text-anchor="end">{text(self.up.label(tick))}</text>'
            )
        below, beside = (
            f"translate({(_LEFT + right) / 2} {self.height - 6})",
            f"translate(14 {bottom / 2}) rotate(-90)",
        )
        for place, scale in (below, self.across), (beside, self.up):
            parts.append(f'<text transform="{place}" text-anchor="middle">{text(scale.title)}</text>')
        name = text(f"{self.up.title} against {self.across.title}")
        opening = f'<svg viewBox="0 0 {_WIDTH} {self.height}" role="img" aria-label="{name}">'
        return f'<div class="scrolls">{opening}{"".join([*parts, *marks])}</svg></div>'
