"""The frame that passes between the stages of a conversion."""

from dataclasses import dataclass, field
from fractions import Fraction

from numpy.typing import NDArray

from vidup.geometry import Siting, Size
from vidup.plugin import Hints


@dataclass(frozen=True)
class Frame:
    """A picture and its place in time. Stages never change a frame's planes; they make a new frame."""

    # Luma, then Cb and Cr if it has colour, then alpha if it has that. uint8 or uint16 codes, or
    # float32 on the same scale after denoising. Rows are dense but may be padded apart.
    planes: tuple[NDArray, ...]
    gain: float  # a code times this is a level on the 8-bit scale
    index: int  # counts from wherever reading began, so no pixel may depend on it
    time: Fraction  # seconds from the start of the output
    duration: Fraction
    hints: Hints = field(default_factory=Hints)
    siting: tuple[Siting, Siting] = (Siting(), Siting())  # of the chroma planes: across, down
    pixel_aspect: Fraction = Fraction(1)

    @property
    def luma(self) -> NDArray:
        return self.planes[0]

    @property
    def size(self) -> Size:
        return Size(self.luma.shape[1], self.luma.shape[0])
