"""What the features are planned from, for frames from a file, from arrays or from VapourSynth."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from vidup.geometry import Siting
from vidup.media.pixels import PixelFormat
from vidup.picture.colour import Colour, Levels
from vidup.picture.frames import Frame, Order
from vidup.picture.sizing import Raster

USUAL_RATE = Fraction(25)  # for frames that come with none


@dataclass(frozen=True)
class Footage:
    raster: Raster  # once upright
    format: PixelFormat  # planar. Only a file's may be RGB, which becomes YCbCr as it is made upright.
    levels: Levels  # of the upright frames
    colour: Colour  # for RGB, the matrix is the one that its YCbCr will have
    rate: Fraction  # the usual number of frames in a second
    siting: tuple[Siting, Siting] = (Siting(), Siting())
    flagged: Order | None = None  # of the first frame, where it is all that tells of interlacing
    first_time: Fraction = Fraction(0)  # of the first frame, from the start of the output

    def frame(self, number: int, planes: list, **more: Any) -> Frame:
        """The frame with this number, at a steady rate. `planes` are in `levels`."""
        usual: dict[str, Any] = {"siting": self.siting, "pixel_aspect": self.raster.pixel_aspect}
        return Frame(
            tuple(planes), self.levels.gain, number, number / self.rate, 1 / self.rate, **usual | more
        )


def planar_format(depth: int, subsampling: tuple[int, int] | None, alpha: bool = False) -> PixelFormat:
    """The format is grey if `subsampling` is None."""
    return PixelFormat("", "yuv" if subsampling else "grey", depth, subsampling or (1, 1), alpha).planar()
