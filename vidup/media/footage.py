"""What the stages must know of frames that come from no file."""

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
    """Upright frames of grey or YCbCr, at a steady rate. Its fields mean what those of a `Source` do."""

    raster: Raster
    format: PixelFormat
    levels: Levels
    colour: Colour
    rate: Fraction
    siting: tuple[Siting, Siting] = (Siting(), Siting())
    flagged: Order | None = None  # of the first frame
    first_time: Fraction = Fraction(0)

    def frame(self, number: int, planes: list, **more: Any) -> Frame:
        """`planes` are in `levels`."""
        usual: dict[str, Any] = {"siting": self.siting, "pixel_aspect": self.raster.pixel_aspect}
        return Frame(
            tuple(planes), self.levels.gain, number, number / self.rate, 1 / self.rate, **usual | more
        )


def planar_format(depth: int, subsampling: tuple[int, int] | None, alpha: bool = False) -> PixelFormat:
    """Grey without `subsampling`."""
    return PixelFormat("", "yuv" if subsampling else "grey", depth, subsampling or (1, 1), alpha).planar()
