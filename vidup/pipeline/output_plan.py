"""The part of the plan that concerns the output: its encoder, size and pixel format, and what it loses."""

from dataclasses import replace

from vidup.base.notes import Notes
from vidup.errors import UsageError
from vidup.media import hdr
from vidup.media.pixels import PixelFormat
from vidup.media.read.probe import Source
from vidup.media.read.unpack import REC709, Unpacker
from vidup.media.write.containers import Container
from vidup.media.write.formats import choose_encoder, choose_format
from vidup.media.write.settings import VideoSettings, encoder_options, time_base_for
from vidup.options import Options
from vidup.picture.sizing import Exact, Raster, target_raster

_TAKE_ANY_SIZE = ("rawvideo", "ffv1", "mjpeg", "libvpx-vp9")
_KEEP_SITING = ("rawvideo", "ffv1")
_LIMITED_RANGE_ONLY = ("mpeg1video", "mpeg2video", "mpeg4", "prores", "prores_ks", "prores_aw", "dnxhd")


def plan_encoding(
    unpacker: Unpacker, picture: Raster, container: Container, options: Options, notes: Notes
) -> VideoSettings:
    """`picture` is what gets enlarged."""
    source = unpacker.source
    encoder = choose_encoder(options.codec, container, 8 if options.pix_fmt else source.format.depth, notes)
    pixels = choose_format(options.pix_fmt, source.format, encoder, container)
    raster = _raster(picture, options, pixels, container, encoder.name, encoder.canonical_name, notes)
    if (
        encoder.name in _KEEP_SITING
        and source.format.subsampling == pixels.subsampling
        and not unpacker.to_bt709
    ):
        location = source.chroma_location if source.chroma_location in ("center", "topleft") else "left"
    else:
        location = "center" if encoder.name in ("mjpeg", "mpeg1video") else "left"
    keeps_profile = encoder.name in ("png", "mjpeg") and container.kind == "still" and not unpacker.to_bt709
    return VideoSettings(
        container=container,
        encoder=encoder.name,
        options=encoder_options(encoder, options, source.hdr),
        raster=raster,
        format=pixels,
        full_range=_is_full_range(source, pixels, encoder.name, container),
        chroma_location=location,
        colour=REC709 if unpacker.to_bt709 else replace(source.colour, matrix=unpacker.matrix),
        rate=source.rate,
        time_base=time_base_for(encoder.name, source.time_base, source.rate),
        icc_profile=source.icc_profile if keeps_profile else None,
    )


def _is_full_range(source: Source, pixels: PixelFormat, encoder: str, container: Container) -> bool:
    if (
        pixels.model == "rgb"
        or pixels.name.startswith("yuvj")
        or encoder == "mjpeg"
        or container.kind == "still"
    ):
        return True
    # Grey and RGB that become YUV take the range that every player expects of it.
    return source.full_range and source.format.model == pixels.model and encoder not in _LIMITED_RANGE_ONLY


def _raster(
    picture: Raster,
    options: Options,
    pixels: PixelFormat,
    container: Container,
    encoder: str,
    codec: str,
    notes: Notes,
) -> Raster:
    multiple = (1, 1) if container.kind == "still" else pixels.subsampling
    square = not container.keeps_pixel_aspect(codec)
    raster = target_raster(picture, options.request, multiple, square)
    size = raster.size
    if (size.width % multiple[0] or size.height % multiple[1]) and encoder not in _TAKE_ANY_SIZE:
        raise UsageError(
            f"{size} does not suit {pixels.name}, which needs multiples of {multiple[0]}x{multiple[1]}"
        )
    distorted = abs(raster.display_aspect / picture.display_aspect - 1) > 0.01
    if isinstance(options.request, Exact):
        if distorted and container.kind != "still":
            notes.warn(
                f"the picture is stretched to {size}: {codec} in {container.label} cannot keep a pixel aspect"
            )
        elif abs(raster.pixel_aspect - 1) > 0.01:
            aspect = raster.pixel_aspect.as_integer_ratio()
            notes.say(f"{size} is not the picture's shape, so its pixels are {aspect[0]}:{aspect[1]}")
    elif square and abs(picture.pixel_aspect - 1) > 0.01:
        notes.say(
            f"making the pixels square, at {size}: {codec} in {container.label} cannot keep a pixel aspect"
        )
    return raster


def warn_of_losses(source: Source, encoding: VideoSettings, options: Options, notes: Notes) -> None:
    pixels, container = encoding.format, encoding.container
    if source.format.alpha and not pixels.alpha:
        notes.warn(
            f"transparency (alpha) is left out: {pixels.name} has none; .webm and --codec ffv1 keep it"
        )
    if pixels.depth < source.format.depth and not options.pix_fmt:
        notes.warn(f"depth falls from {source.format.depth} to {pixels.depth} bits in {encoding.encoder}")
    if source.hdr and encoding.encoder not in hdr.PARAMETERS:
        notes.warn(f"the static HDR metadata is left out: {encoding.encoder} cannot hold it")
    if source.colour.is_hdr and container.muxer is None:
        notes.warn(f"the HDR colour tags are left out: {container.label} cannot hold them")
    elif container.kind == "y4m" and pixels.model == "yuv":
        notes.say(f"Y4M has no colour tags; tell the next tool {encoding.colour}")
    if source.icc_profile and not encoding.icc_profile:
        notes.warn("the ICC colour profile is left out")
    for lost in source.not_carried:
        notes.warn(f"{lost} cannot be carried")
