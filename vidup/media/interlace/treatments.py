"""What can be done to a picture, and what a plan says about a source's scan."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from vidup.picture.frames import Order, Scan

# `match` rebuilds frames from their fields, and `ivtc` also drops the repeated one in five.
Mode = Literal["off", "frame", "field", "match", "ivtc"]

MODE_OF_SCAN: dict[Scan, Mode] = {
    "progressive": "off",
    "soft-film": "off",
    "video": "field",
    "shifted": "match",
    "film": "ivtc",
}
SCAN_OF_MODE: dict[Mode, Scan] = {
    "off": "progressive",
    "frame": "video",
    "field": "video",
    "match": "shifted",
    "ivtc": "film",
}
SCAN_WORDS = {
    "progressive": "not interlaced",
    "video": "interlaced",
    "film": "film made into video",
    "soft-film": "film with uneven frame times",
    "shifted": "whole frames, each split over two pictures",
}
MODE_WORDS = {
    "off": "none",
    "field": "deinterlacing, with a frame from each field",
    "frame": "deinterlacing, with a frame from each pair of fields",
    "match": "putting the halves of each frame together",
    "ivtc": "getting the film's own frames back, four from five",
}

# Telecine spreads the film frames A to D over five pictures. These are their first and second fields.
AA, BB, BC, CD, DD = range(5)
CYCLE = 5


class Treatment(NamedTuple):
    scan: Scan
    order: Order | None = None  # film without one repeats whole frames instead of fields
    phase: int = AA  # of film

    @property
    def drops(self) -> bool:
        return self.scan == "film" and self.phase == BC

    @property
    def weaves(self) -> bool:
        """Whether the picture's first field belongs with the second field of the picture before."""
        return self.scan == "shifted" or (self.scan == "film" and self.phase == CD and self.order is not None)


@dataclass(frozen=True)
class Passages:
    """How to treat each passage on its own. Samples of the source settle what its pixels leave open."""

    # What a passage is taken for where nothing moves, by whether it is flagged as interlaced.
    if_flagged: Scan = "video"
    if_unflagged: Scan = "progressive"
    phase: int = AA  # of the first picture, if the cadence of the samples reached back to it
    # In quarters of a picture; it puts the first film frame at the source's start. With None, film frames
    # share the time of each five pictures from that start, as those in the first release's chunks do.
    film_delay: int | None = 0
    told_film: bool = False  # by `--deinterlace ivtc`, which never raises the rate
    # The output's usual and highest rate over the source's, as fractions.
    usual_factor: str = "1"
    highest_factor: str = "1"


@dataclass(frozen=True)
class Deinterlacing:
    """Without `passages`, `mode` holds for the whole file. With them it is only the commonest treatment."""

    mode: Mode = "off"
    order: Literal["auto", "tff", "bff"] = "auto"  # `auto` follows each frame's flag
    passages: Passages | None = None
    told_order: bool = False  # by `--field-order`, so that neither flags nor pictures overrule it
    doubled: bool = False  # each picture is stored twice, and one of each pair is dropped first

    def picture_rate(self, source_rate: Fraction) -> Fraction:
        return source_rate / 2 if self.doubled else source_rate

    @property
    def rate_factor(self) -> Fraction:
        factor = Fraction(self.passages.usual_factor) if self.passages else rate_factor_of(self.mode)
        return self.picture_rate(factor)

    def output_rate(self, source_rate: Fraction, is_fixed: bool) -> Fraction:
        """The rate to declare. An output that cannot vary its rate takes the highest, to lose no frame."""
        if is_fixed and self.passages:
            return self.picture_rate(source_rate) * Fraction(self.passages.highest_factor)
        return source_rate * self.rate_factor

    def in_words(self) -> str:
        if self.passages and self.mode == "off":
            return "only where it is needed"
        halving = "dropping the second of each picture, then " if self.doubled else ""
        return halving + MODE_WORDS[self.mode] + ("; other parts as they need" if self.passages else "")

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Deinterlacing":
        """`stored` is what `asdict` gives. A missing key has its default."""
        return replace(cls(**stored), passages=stored["passages"] and Passages(**stored["passages"]))


def rate_factor_of(mode: Mode) -> Fraction:
    return {"field": Fraction(2), "ivtc": Fraction(4, 5)}.get(mode, Fraction(1))
