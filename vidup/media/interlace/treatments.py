"""What can be done to a picture, and what a plan says about a source's scan."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from vidup.media.interlace.cadence import ALWAYS_SOUGHT, ONE_IN_FIVE, THREE_TWO, Cadence, Role
from vidup.picture.frames import Order, Scan

# `match` rebuilds frames from their fields, and `ivtc` also drops what a cadence added.
Mode = Literal["off", "frame", "field", "match", "ivtc"]

MODE_OF_SCAN: dict[Scan, Mode] = {
    "progressive": "off",
    "soft-film": "off",
    "video": "field",
    "shifted": "match",
    "film": "ivtc",
    "repeated": "ivtc",
    "blended": "ivtc",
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
    "repeated": "film with repeated frames",
    "blended": "film with blended fields",
    "soft-film": "film with uneven frame times",
    "shifted": "whole frames, each split over two pictures",
}
MODE_WORDS = {
    "off": "none",
    "field": "deinterlacing, with a frame from each field",
    "frame": "deinterlacing, with a frame from each pair of fields",
    "match": "putting the halves of each frame together",
    "ivtc": "getting the film's own frames back",
}


class Treatment(NamedTuple):
    scan: Scan
    order: Order | None = None  # None where the fields of a picture belong together
    phase: int = 0  # in the cadence
    cadence: Cadence | None = None

    @property
    def role(self) -> Role | None:
        return self.cadence.role(self.phase) if self.cadence else None

    @property
    def weaves(self) -> bool:
        """Whether the picture's first field belongs with the second field of the picture before."""
        return self.scan == "shifted" or self.role is Role.WOVEN

    def after(self, pictures: int) -> "Treatment":
        """The treatment of a later picture in the same passage."""
        return self._replace(phase=self.cadence.phase_after(self.phase, pictures)) if self.cadence else self


@dataclass(frozen=True)
class Passages:
    """How to treat each passage on its own. Samples of the source settle what its pixels leave open."""

    # What a passage is taken for where nothing moves, by whether it is flagged as interlaced.
    if_flagged: Scan = "video"
    if_unflagged: Scan = "progressive"
    phase: int = 0  # of the first picture, if the usual cadence of the samples reached back to it
    # In quarters of a picture; it puts the first film frame at the source's start. With None, film frames
    # share the time of each five pictures from that start, as those in the first release's chunks do.
    film_delay: float | None = 0
    told_film: bool = False  # by `--deinterlace ivtc`, which never raises the rate
    # The output's usual and highest rate over the source's, as fractions.
    usual_factor: str = "1"
    highest_factor: str = "1"
    usual_cadence: str = THREE_TWO.name
    found_cadence: str | None = None  # in the samples, whether it is the usual one or not

    @property
    def cadence(self) -> Cadence:
        return Cadence.named(self.usual_cadence)

    @property
    def sought(self) -> tuple[Cadence, ...]:
        found = [Cadence.named(self.found_cadence)] if self.found_cadence else []
        return tuple(
            dict.fromkeys([self.cadence, *found, *ALWAYS_SOUGHT, *([ONE_IN_FIVE] if self.told_film else [])])
        )

    @property
    def has_blends(self) -> bool:
        return any(cadence.scan == "blended" for cadence in self.sought)


@dataclass(frozen=True)
class Deinterlacing:
    """Without `passages`, `mode` holds for the whole file. With them it is only the commonest treatment."""

    mode: Mode = "off"
    order: Literal["auto", "tff", "bff"] = "auto"  # `auto` follows each frame's flag
    passages: Passages | None = None
    told_order: bool = False  # by `--field-order`, so that neither flags nor pictures overrule it
    doubled: bool = False  # each picture is stored twice, and one of each pair is dropped first
    swapped_from: int | None = None  # the row, 0 or 1, from which each two rows are exchanged first

    @property
    def cadence(self) -> Cadence | None:
        """The one that most of the source has."""
        return self.passages.cadence if self.passages and self.mode == "ivtc" else None

    @property
    def has_fields(self) -> bool:
        return self.mode != "off" and not (self.cadence and self.cadence.scan == "repeated")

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

    def in_words(self, source_rate: Fraction) -> str:
        steps = []
        if self.swapped_from is not None:
            steps.append("putting each field on its own rows")
        if self.doubled:
            steps.append("dropping the second of each picture")
        if self.passages and self.mode == "off":
            return ", then ".join([*steps, "only where it is needed"])
        steps.append(self.cadence_in_words(source_rate) or MODE_WORDS[self.mode])
        return ", then ".join(steps) + ("; other parts as they need" if self.passages else "")

    def cadence_in_words(self, source_rate: Fraction) -> str | None:
        if not self.cadence:
            return None
        rate = float(self.output_rate(source_rate, is_fixed=False))
        return f"{SCAN_WORDS[self.cadence.scan]}: getting back its {rate:.5g} pictures a second"

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Deinterlacing":
        """`stored` is what `asdict` gives. A missing key has its default."""
        return replace(cls(**stored), passages=stored["passages"] and Passages(**stored["passages"]))


def rate_factor_of(mode: Mode) -> Fraction:
    return {"field": Fraction(2), "ivtc": Fraction(4, 5)}.get(mode, Fraction(1))
