"""An output frame or a thumbnail as a JPEG, for a page."""

import av

from vidup.geometry import Size
from vidup.media.ffmpeg import filtered
from vidup.media.pixels import repacked
from vidup.media.read.decode import Picture
from vidup.media.read.probe import Source
from vidup.media.write.pack import image_of
from vidup.media.write.settings import VideoSettings
from vidup.picture.frames import Frame
from vidup.picture.sizing import fit_inside


def jpeg_of(frame: Frame, encoding: VideoSettings) -> bytes:
    """`frame` must have been made for `encoding`."""
    return jpeg_of_image(image_of(frame, encoding.format.planar(), encoding.colour.matrix), encoding)


def jpeg_of_image(image: av.VideoFrame, encoding: VideoSettings) -> bytes:
    """At the finest quantiser and with all its chroma: a tenth of a PNG's size, and alike to the eye."""
    given = f"in_range={'pc' if encoding.full_range else 'tv'}"
    given += f":in_color_matrix={encoding.colour.matrix}" if encoding.format.model == "yuv" else ""
    wanted = "out_range=pc:out_color_matrix=bt601:flags=bicubic+accurate_rnd+full_chroma_int"
    return _encoded(filtered(image, [("scale", f"{given}:{wanted}"), ("format", "yuv444p")]), quantiser=1)


def thumbnail_of(picture: Picture, source: Source, frame: Size) -> bytes:
    """Upright, in its true shape, and fitted to `frame`."""
    turned, size = source.orientation, fit_inside(frame, source.footage.raster.display_aspect, (1, 1))
    turns = {
        ("transpose", "cclock_flip"): turned.transpose,
        ("hflip", ""): turned.flip_across,
        ("vflip", ""): turned.flip_down,
    }
    steps = [step for step, is_needed in turns.items() if is_needed]
    width, height = size.shape if turned.transpose else size
    small = ("scale", f"{width}:{height}:flags=area:out_range=pc:out_color_matrix=bt601")
    return _encoded(filtered(picture.image, [small, ("format", "yuv444p"), *steps]), quantiser=4)


def _encoded(image: av.VideoFrame, quantiser: int) -> bytes:
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt = image.width, image.height, "yuvj444p"
    encoder.options = {"qmin": str(quantiser), "qmax": str(quantiser)}
    packets = [*encoder.encode(repacked(image, "yuvj444p", full_range=True)), *encoder.encode(None)]
    return b"".join(map(bytes, packets))
