"""The frame that goes through the passes of a conversion."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import log2
from typing import Any, Literal, NamedTuple, Protocol, cast

from numpy.typing import NDArray

from vidup.geometry import Siting, Size
from vidup.picture.findings import Finding, Mark, Value
from vidup.plugin import Hints

# How a passage was scanned: `video` is interlaced, `film` is hard telecine, `soft-film` is soft
# telecine, and `shifted` is progressive with each picture's fields in two frames. `repeated` and
# `blended` are film that was brought to another rate by repeating frames and by mixing pictures.
Scan = Literal["progressive", "video", "film", "soft-film", "shifted", "repeated", "blended"]
Order = Literal["tff", "bff"]  # whether the top or the bottom field comes first


class Traits(NamedTuple):
    """What is wrong with a scene's luma, by `analysis.traits`. All zero is a clean, sharp picture."""

    noise: float = 0.0  # σ of the random noise that is left after coding, in levels of 255
    compression: float = 0.0  # RMS of the error that coding added
    softness_across: float = 0.0  # σ of a Gaussian blur, in source pixels
    softness_down: float = 0.0
    halo: float = 0.0  # the amount of an unsharp mask

    @property
    def hints(self) -> Hints:
        return Hints(self.noise, self.compression)

    def in_words(self) -> str:
        return (
            f"noise {self.noise:.1f}, compression {self.compression:.1f}, softness"
            f" {self.softness_across:.2f} across and {self.softness_down:.2f} down, halo {self.halo:.1f}"
        )


class Motions(Protocol):
    """Where a frame's blocks lie in its neighbours, by their distance in frames. See `analysis.motion`."""

    def __getitem__(self, step: int) -> NDArray: ...
    def quick(self, step: int) -> NDArray: ...
    def searched_afresh(self, step: int) -> NDArray: ...


class ColourTraits(NamedTuple):
    """What is wrong with a scene's colour. Lengths are in pixels of the source's luma."""

    bleed_across: float = 0.0  # σ of a Gaussian blur, besides that of subsampling
    bleed_down: float = 0.0
    shift_across: float = 0.0  # how far colour lies to the right of its object
    shift_down: float = 0.0
    error: float = 0.0  # RMS of noise, rainbows and coding error, in levels of 255

    def in_words(self) -> str:
        return (
            f"bleed {self.bleed_across:.1f} across and {self.bleed_down:.1f} down, shift"
            f" {self.shift_across:z.1f} across and {self.shift_down:z.1f} down, error {self.error:.1f}"
        )


class Origin(NamedTuple):
    """Where a frame lies in the picture that was decoded."""

    rows: int = 0  # a field of that picture which it shows: 0 for the even rows, 1 for the odd ones
    top: int = 0
    left: int = 0


@dataclass(frozen=True)
class Frame:
    """A picture and its place in time. A pass never changes a frame's planes; it makes a new frame."""

    # Luma, then Cb and Cr if it has colour, then alpha if it has that; until it is made upright, an RGB
    # source has green, blue and red. uint8 or uint16 codes, or float32 on the same scale. Rows are dense
    # but may be padded apart.
    planes: tuple[NDArray, ...]
    gain: float  # a code times this is a level on the 8-bit scale
    index: int  # counts from wherever reading began, so no pixel may depend on it
    time: Fraction  # seconds from the source's origin; once enlarged, from the start of the output
    duration: Fraction
    hints: Hints = field(default_factory=Hints)  # those of its traits, less what has been mended
    siting: tuple[Siting, Siting] = (Siting(), Siting())  # of the chroma planes: across, down
    pixel_aspect: Fraction = Fraction(1)
    flagged: Order | None = None  # the field order, where the source flags the picture as interlaced
    # In a frame made from one field: 0 if the even rows are the source's own, 1 if the odd ones are.
    # The deinterlacer made up the others.
    real_rows: int | None = None
    origin: Origin | None = field(default_factory=Origin)  # None once it has been turned
    torn_rows: int = 0  # at the foot, by a tape's switch of heads. No estimate should look at them.
    traits: Traits = field(default_factory=Traits)
    colour_traits: ColourTraits = field(default_factory=ColourTraits)
    findings: Mapping[Finding, Any] = field(default_factory=dict)
    starts_scene: bool = False
    scan: Scan = "progressive"  # what the source was treated as here
    motion: Motions = field(default_factory=lambda: cast(Motions, {}))  # empty before the feature `Motion`
    unmended: "Frame | None" = None  # what the flicker check takes for the source, if not this frame

    def with_traits(self, traits: Traits) -> "Frame":
        return replace(self, traits=traits, hints=traits.hints)

    def with_finding(self, finding: Finding[Value], value: Value) -> "Frame":
        found = object.__new__(Frame)  # `replace` takes ten times as long, and each frame gets a dozen
        found.__dict__.update(self.__dict__, findings={**self.findings, finding: value})
        return found

    def without_finding(self, finding: Finding) -> "Frame":
        return replace(self, findings={key: value for key, value in self.findings.items() if key != finding})

    def without_marks(self) -> "Frame":
        kept = {key: value for key, value in self.findings.items() if not isinstance(key, Mark)}
        return replace(self, findings=kept)

    def found(self, finding: Finding[Value]) -> Value | None:
        return self.findings.get(finding)

    def is_due(self, period: Fraction, phase: Fraction = Fraction(0)) -> bool:
        """True for one frame in each period. It goes by time, so that chunks and one pass choose alike."""
        return (phase - self.time) % period < self.duration

    @property
    def number(self) -> int:
        """Its place in a source of constant rate. Unlike `index`, it is the same wherever reading began."""
        return round(float(self.time) / float(self.duration)) if self.duration else 0

    @property
    def marks(self) -> list[tuple[Mark, Any]]:
        return [(key, value) for key, value in self.findings.items() if isinstance(key, Mark)]

    @property
    def depth(self) -> int:
        return 8 - round(log2(self.gain))

    @property
    def luma(self) -> NDArray:
        return self.planes[0]

    @property
    def size(self) -> Size:
        return Size(self.luma.shape[1], self.luma.shape[0])


def found_in(frames: Iterable[Frame], finding: Finding[Value]) -> list[Value]:
    """The values on those frames that have one."""
    return [value for frame in frames if (value := frame.found(finding)) is not None]
