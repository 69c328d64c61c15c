"""The frame that passes between the stages of a conversion."""

from dataclasses import dataclass, field
from fractions import Fraction

from numpy.typing import NDArray

from vidup.plugin import Hints


@dataclass(frozen=True)
class Frame:
    """A picture and its place in time. Stages never change a frame's planes; they make a new frame."""

    # Luma, then Cb and Cr if it has colour, then alpha if it has that. uint8 or uint16 codes, or
    # float32 on the same scale after denoising. Rows are dense but may be padded apart.
    planes: tuple[NDArray, ...]
    gain: float  # a code times this is a level on the 8-bit scale
    index: int  # counts the frames of the whole job, so it is the same in any chunk
    time: Fraction  # seconds from the start of the output
    duration: Fraction
    quantiser: float | None = None  # the decoder's mean quantiser step, where it tells
    hints: Hints = field(default_factory=Hints)

    @property
    def luma(self) -> NDArray:
        return self.planes[0]
