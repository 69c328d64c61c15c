"""Cadences: the regular ways in which a film's pictures are spread over a faster source.

A cadence is a clock. Each picture of the source finds the film some way into one of its own pictures,
and that alone settles what the picture holds and when its moment was.
"""

from enum import Enum, auto
from fractions import Fraction
from math import ceil
from typing import Literal, NamedTuple, cast

Spreading = Literal["film", "repeated", "blended"]  # over whole fields, whole frames, or mixed fields

_FILM_RATES = (24, 25, 18, 16, 20, 15, 30, Fraction(50, 3))  # the commonest first, since it wins a tie
_SOURCE_RATES = (24, 25, 30, 48, 50, 60)  # each also stands for itself times 1000/1001
_LONGEST_CYCLE = 25  # pictures
_BLENDED_PHASES = 20  # at least. A blend shows its phase more finely than whole fields do.


class Role(Enum):
    """What a picture holds. The letters are its fields' in the cycle AA BB BC CD DD of 3:2."""

    WHOLE = auto()  # AA, BB: a new picture of the film
    SPLIT = auto()  # BC: a field that has been shown, and one that belongs with the next picture
    WOVEN = auto()  # CD: its first field belongs with the second field of the picture before
    JOINED = auto()  # DD: whole, and its picture began in the field before
    COPY = auto()  # the picture before, again
    MIXED = auto()  # fields that may each be a blend of two pictures


class Cadence(NamedTuple):
    scan: Spreading
    ratio: Fraction  # the film's rate over the source's

    @classmethod
    def named(cls, name: str) -> "Cadence":
        scan, ratio = name.split()
        return cls(cast(Spreading, scan), Fraction(ratio))

    @property
    def name(self) -> str:
        """As a resume folder stores it."""
        return f"{self.scan} {self.ratio}"

    @property
    def step(self) -> Fraction:
        """How far the film goes on in a field, or in a frame where whole frames are repeated."""
        return self.ratio if self.scan == "repeated" else self.ratio / 2

    @property
    def phases(self) -> int:
        """Into how many parts the clock divides a picture of the film."""
        least = self.step.denominator
        return least * ceil(_BLENDED_PHASES / least) if self.scan == "blended" else least

    def phase_after(self, phase: int, pictures: int) -> int:
        return (phase - pictures * int(self.ratio * self.phases)) % self.phases

    def elapsed(self, phase: int) -> Fraction:
        """How far the film is into one of its pictures at the first field, from 0 to 1.

        Phases are numbered so that those of 3:2 count up from AA.
        """
        return Fraction((1 - phase) % self.phases, self.phases)

    def role(self, phase: int) -> Role:
        elapsed, step = self.elapsed(phase), self.step
        if self.scan == "blended":
            return Role.MIXED
        if self.scan == "repeated":
            return Role.WHOLE if elapsed < step else Role.COPY
        began_before = step <= elapsed < 2 * step
        if elapsed + step >= 1:
            return Role.WOVEN if began_before else Role.SPLIT
        return Role.JOINED if began_before else Role.WHOLE if elapsed < step else Role.COPY

    def film_rate(self, source_rate: Fraction) -> Fraction:
        """Only films of 24 and 30 are slowed for NTSC. For others the cadence slips now and then."""
        nominal = self.ratio * round(source_rate)
        keeps_its_speed = _is_usual(source_rate) and nominal in _FILM_RATES and nominal not in (24, 30)
        return nominal if keeps_its_speed else self.ratio * source_rate


THREE_TWO = Cadence("film", Fraction(4, 5))
PAL_IN_NTSC = Cadence("film", Fraction(5, 6))  # 2:2:3:2:3, which passes for 3:2 unless it is looked for too
ONE_IN_FIVE = Cadence("repeated", Fraction(4, 5))


ALWAYS_SOUGHT = (THREE_TWO, PAL_IN_NTSC)
# Where every picture comes equally often, as in a cartoon or a slide show, the times are even already.
EVEN_HOLDS = (
    *(Cadence("repeated", Fraction(1, held)) for held in range(2, 7)),
    Cadence("film", Fraction(1, 2)),
)


def possible_at(source_rate: Fraction) -> dict[Cadence, list[Cadence]]:
    """The cadences that a source of this rate may have, each with those that its held drawings look like."""
    nominal, found = round(source_rate), list(ALWAYS_SOUGHT)
    if _is_usual(source_rate):
        ratios = [Fraction(rate) / nominal for rate in _FILM_RATES]
        uneven = [each for each in ratios if each < 1 < each.numerator and each.denominator <= _LONGEST_CYCLE]
        found += [Cadence("repeated", ratio) for ratio in uneven]
        if nominal in (25, 30):
            found += [Cadence("film", ratio) for ratio in uneven]
            found += [Cadence("blended", ratio) for ratio in uneven if ratio * nominal in (24, 25)]
    return {
        each: [each._replace(ratio=each.ratio / held) for held in (2, 3)]
        if each.scan != "blended" and (each.ratio * nominal in (24, 25) or each in ALWAYS_SOUGHT)
        else []
        for each in found
    }


def _is_usual(rate: Fraction) -> bool:
    return round(rate) in _SOURCE_RATES and abs(rate / round(rate) - 1) < 0.002
