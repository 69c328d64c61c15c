"""What the numbers in a plane mean: colour tags, code ranges, and RGB to and from YCbCr."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Size

# Code points of ITU-T H.273, which FFmpeg uses too. Matrix, primaries and transfer share the first three.
BT709, BT470BG, SMPTE170M = 1, 5, 6
RGB_MATRIX, YCGCO, BT2020 = 0, 8, 9
SRGB, BT2020_TRANSFER, PQ, HLG = 13, 14, 16, 18

# The weights of red and blue in luma, by matrix.
_LUMA_WEIGHTS = {BT709: (0.2126, 0.0722), 4: (0.30, 0.11), 7: (0.212, 0.087), BT2020: (0.2627, 0.0593)}
_BT601_WEIGHTS = (0.299, 0.114)


@dataclass(frozen=True)
class Colour:
    matrix: int
    primaries: int
    transfer: int

    def __str__(self) -> str:
        names = {BT709: "bt709", BT470BG: "bt470bg", SMPTE170M: "smpte170m", BT2020: "bt2020", SRGB: "sRGB"}
        return ", ".join(f"{tag} {names.get(code, code)}" for tag, code in vars(self).items())

    @property
    def is_hdr(self) -> bool:
        return self.transfer in (PQ, HLG)

    @classmethod
    def inferred(
        cls, size: Size, matrix: int | None, primaries: int | None, transfer: int | None
    ) -> "Colour":
        """Fill in missing tags as players do: from the other tags, else from the source's size."""
        television = {576: BT470BG, 288: BT470BG, 480: SMPTE170M, 486: SMPTE170M, 240: SMPTE170M}.get(
            size.height
        )
        if matrix is None:
            if primaries == BT2020 or transfer in (PQ, HLG):
                matrix = BT2020
            elif size.width >= 1280 or size.height > 576:
                matrix = BT709
            else:
                matrix = television or SMPTE170M
        if matrix in (BT470BG, SMPTE170M):
            return cls(matrix, primaries or television or BT709, transfer or SMPTE170M)
        if matrix in (BT2020, BT2020 + 1):
            return cls(matrix, primaries or BT2020, transfer or BT2020_TRANSFER)
        return cls(matrix, primaries or BT709, transfer or BT709)


REC709 = Colour(BT709, BT709, BT709)


@dataclass(frozen=True)
class Levels:
    """How black, white and neutral chroma are coded."""

    depth: int
    full_range: bool

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    @property
    def dtype(self) -> type:
        return np.uint8 if self.depth == 8 else np.uint16

    @property
    def gain(self) -> float:
        """A code times this is a level on the 8-bit scale."""
        return 255 / self.peak if self.full_range else 1 / (1 << self.depth - 8)

    @property
    def black(self) -> float:
        """On the 8-bit scale."""
        return self.zero("luma") * self.gain

    def zero(self, plane: str) -> int:
        """The code of black in `luma`, of no colour in `chroma`, and of transparent in `alpha`."""
        if plane == "chroma":
            return 1 << self.depth - 1
        return 0 if self.full_range or plane == "alpha" else 16 << self.depth - 8

    def span(self, plane: str) -> int:
        if self.full_range or plane == "alpha":
            return self.peak
        return (224 if plane == "chroma" else 219) << self.depth - 8

    def to(self, other: "Levels", plane: str) -> tuple[float, float]:
        """The gain and offset that turn these codes into `other`'s."""
        gain = other.span(plane) / self.span(plane)
        return gain, other.zero(plane) - gain * self.zero(plane)


# RGB passes through the pipeline as YCbCr of these levels, which 8 to 14 bits survive exactly.
RGB_WORKING = Levels(16, full_range=True)


def ycbcr_matrix(matrix: int) -> NDArray[np.float64]:
    """From R, G, B in 0..1 to Y in 0..1 and Cb, Cr in ±0.5."""
    if matrix == YCGCO:
        return np.array([[1, 2, 1], [-1, 2, -1], [2, 0, -2]]) / 4
    red, blue = _LUMA_WEIGHTS.get(matrix, _BT601_WEIGHTS)
    luma = np.array([red, 1 - red - blue, blue])
    return np.array([luma, (np.eye(3)[2] - luma) / (2 - 2 * blue), (np.eye(3)[0] - luma) / (2 - 2 * red)])


def mix(planes: Sequence[NDArray], weights: NDArray, offsets: NDArray) -> list[NDArray[np.float32]]:
    """`weights @ planes + offsets` at each pixel. Plain sums, because BLAS would start threads."""
    a, b, c = (plane.astype(np.float32, copy=False) for plane in planes)
    rows = np.column_stack([weights, offsets]).astype(np.float32)
    return [row[0] * a + row[1] * b + row[2] * c + row[3] for row in rows]


_NEUTRAL = np.array([0, RGB_WORKING.zero("chroma"), RGB_WORKING.zero("chroma")])


def from_rgb(rgb: Sequence[NDArray], peak: float, matrix: int) -> list[NDArray[np.float32]]:
    """R, G and B codes of 0..`peak` as unrounded Y, Cb and Cr codes of RGB_WORKING."""
    return mix(rgb, ycbcr_matrix(matrix) * RGB_WORKING.peak / peak, _NEUTRAL)


def to_rgb(ycbcr: Sequence[NDArray], peak: float, matrix: int) -> list[NDArray[np.float32]]:
    """The inverse of `from_rgb`."""
    weights = np.linalg.inv(ycbcr_matrix(matrix)) * peak / RGB_WORKING.peak
    return mix(ycbcr, weights, -weights @ _NEUTRAL)
