"""From FFmpeg's frames to the pipeline's: upright planes of luma, chroma and alpha."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import av
import av.filter
import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Siting
from vidup.media.ffmpeg import chain
from vidup.media.pixels import planes_of
from vidup.media.read.decode import Picture
from vidup.media.read.probe import Source
from vidup.picture import colour
from vidup.picture.colour import RGB_WORKING, Colour, Levels
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale

REC709 = Colour(colour.BT709, colour.BT709, colour.BT709)
_CONVERTED_DEPTH = 12  # the most that FFmpeg's colorspace filter takes


@dataclass(frozen=True)
class Unpacker:
    """How a source's pictures become frames."""

    source: Source
    matrix: int  # for RGB, the one to make YCbCr with
    to_bt709: bool = False

    @property
    def levels(self) -> Levels:
        if self.to_bt709:
            return Levels(_CONVERTED_DEPTH, self.source.full_range)
        return RGB_WORKING if self.source.format.model == "rgb" else self._coded_levels

    @property
    def _coded_levels(self) -> Levels:
        return Levels(self.source.format.depth, self.source.full_range)

    def frames(self, pictures: Iterable[Picture]) -> Iterator[Frame]:
        source = self.source
        siting = (Siting(), Siting()) if self.to_bt709 else source.format.siting(source.chroma_location)
        graphs: dict[tuple[int, int], av.filter.Graph] = {}
        for index, picture in enumerate(pictures):
            planes = planes_of(picture.image)
            alpha = [self._alpha(planes.pop())] if source.format.alpha else []
            if self.to_bt709:
                planes = self._as_bt709(picture.image, graphs)
            elif source.format.model == "rgb":
                green, blue, red = planes
                ycbcr = colour.from_rgb((red, green, blue), self._coded_levels.peak, self.matrix)
                planes = [rescale(plane, np.empty(plane.shape, np.uint16)) for plane in ycbcr]
            frame = Frame(
                (*planes, *alpha),
                self.levels.gain,
                index,
                picture.time,
                picture.duration,
                siting=siting,
                pixel_aspect=picture.pixel_aspect,
                real_rows=picture.real_rows,
                scan=picture.scan,
            )
            yield source.orientation.of_frame(frame)

    def _alpha(self, plane: NDArray) -> NDArray:
        if self.levels.depth == self._coded_levels.depth:
            return plane
        return rescale(
            plane, np.empty(plane.shape, self.levels.dtype), *self._coded_levels.to(self.levels, "alpha")
        )

    def _as_bt709(
        self, image: av.VideoFrame, graphs: dict[tuple[int, int], av.filter.Graph]
    ) -> list[NDArray]:
        size = image.width, image.height
        if size not in graphs:
            graphs.clear()
            graphs[size] = chain(image, self._bt709_filters())
        graphs[size].push(image)
        return [plane[: image.height, : image.width] for plane in planes_of(graphs[size].vpull())]

    def _bt709_filters(self) -> list[tuple[str, str]]:
        source, tags = self.source, self.source.colour
        code_range = "pc" if source.full_range else "tv"
        siting = f":in_chroma_loc={source.chroma_location}" if source.format.model == "yuv" else ""
        matrix = f":out_color_matrix={tags.matrix}" if source.format.model == "rgb" else ""
        given = f"ispace={tags.matrix}:iprimaries={tags.primaries}:itrc={tags.transfer}:irange={code_range}"
        return [
            (
                "scale",
                f"flags=bicubic+accurate_rnd:in_range={code_range}:out_range={code_range}{siting}{matrix}",
            ),
            ("format", f"yuv444p{_CONVERTED_DEPTH}le"),
            ("pad", "ceil(iw/2)*2:ceil(ih/2)*2"),  # colorspace refuses odd sizes
            ("colorspace", f"all=bt709:{given}:range={code_range}"),
        ]
