"""From FFmpeg's frames to the pipeline's: first as they are coded, then as upright luma, chroma and alpha."""

from dataclasses import replace

import numpy as np

from vidup.media.ffmpeg import flagged_order
from vidup.media.pixels import planes_of, repacked
from vidup.media.read.decode import Picture
from vidup.media.read.probe import Source
from vidup.picture import colour
from vidup.picture.colour import RGB_WORKING
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale


def as_coded(picture: Picture, source: Source, index: int = 0) -> Frame:
    return Frame(
        tuple(planes_of(repacked(picture.image, source.footage.format.name, source.full_range))),
        source.coded_levels.gain,
        index,
        picture.time,
        picture.duration,
        siting=source.footage.siting,
        pixel_aspect=picture.pixel_aspect,
        flagged=flagged_order(picture.image),
    )


def upright(frame: Frame, source: Source) -> Frame:
    """In the source's `levels`."""
    if source.footage.format.model == "rgb":
        (green, blue, red, *alpha), coded = frame.planes, source.coded_levels
        ycbcr = colour.from_rgb((red, green, blue), coded.peak, source.footage.colour.matrix)
        planes = [rescale(plane, np.empty(plane.shape, np.uint16)) for plane in ycbcr]
        planes += [rescale(each, np.empty_like(planes[0]), *coded.to(RGB_WORKING, "alpha")) for each in alpha]
        frame = replace(frame, planes=tuple(planes), gain=RGB_WORKING.gain)
    return source.orientation.of_frame(frame)
