"""Where each output sample sits in the source. Exact: everything here is a Fraction."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

HALF = Fraction(1, 2)


class Size(NamedTuple):
    width: int
    height: int

    @property
    def shape(self) -> tuple[int, int]:
        """(rows, columns), as numpy has it."""
        return self.height, self.width

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"


@dataclass(frozen=True)
class Axis:
    """Maps `source` samples to `target` samples: output i sits at source `start + i * step`."""

    source: int
    target: int
    start: Fraction
    step: Fraction

    @classmethod
    def centred(cls, source: int, target: int) -> "Axis":
        """Both grids cover the same length: output i sits at `(i + 0.5) * source / target - 0.5`."""
        step = Fraction(source, target)
        return cls(source, target, step * HALF - HALF, step)

    def position(self, index: int | Fraction) -> Fraction:
        return self.start + index * self.step


@dataclass(frozen=True)
class Geometry:
    """One enlargement of a whole plane, with sample centres aligned."""

    source: Size
    target: Size

    @property
    def rows(self) -> Axis:
        return Axis.centred(self.source.height, self.target.height)

    @property
    def columns(self) -> Axis:
        return Axis.centred(self.source.width, self.target.width)

    def reversed(self) -> "Geometry":
        """The shrink that leads from the target back to the source."""
        return Geometry(self.target, self.source)


@dataclass(frozen=True)
class Siting:
    """A chroma grid along one axis: sample j sits at luma position `offset + j * spacing`."""

    spacing: int = 1
    offset: Fraction = Fraction(0)

    def count(self, luma_count: int) -> int:
        return -(-luma_count // self.spacing)

    def mirrored(self, luma_count: int) -> "Siting":
        """The same grid after the picture is flipped along this axis."""
        last = self.offset + (self.count(luma_count) - 1) * self.spacing
        return Siting(self.spacing, luma_count - 1 - last)


def chroma_axis(luma: Axis, source: Siting, target: Siting) -> Axis:
    """The axis that keeps chroma on the luma it belongs to, whatever the two sitings."""
    start = (luma.position(target.offset) - source.offset) / source.spacing
    step = luma.step * target.spacing / source.spacing
    return Axis(source.count(luma.source), target.count(luma.target), start, step)
