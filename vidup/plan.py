"""Everything about a conversion that can be decided, or refused, before there is any output."""

import os
from dataclasses import dataclass, replace
from fractions import Fraction

from vidup import colour, registry
from vidup.clock import Span
from vidup.errors import UsageError, VidupError
from vidup.media import hdr
from vidup.media.containers import Container, container_for
from vidup.media.encoding import Encoding, encoder_options, time_base_for
from vidup.media.formats import choose_encoder, choose_format
from vidup.media.framing import REC709, Framing
from vidup.media.inputs import Input
from vidup.media.pixels import PixelFormat
from vidup.media.probe import Source, probe
from vidup.media.scan_type import Deinterlacing, choose_deinterlacing
from vidup.media.tracks import Track, plan_tracks
from vidup.notes import Notes
from vidup.options import Options
from vidup.plugin import Method
from vidup.sizing import Exact, Shape, target_shape

_TAKE_ANY_SIZE = ("rawvideo", "ffv1", "mjpeg", "libvpx-vp9")
_KEEP_SITING = ("rawvideo", "ffv1")
_LIMITED_RANGE_ONLY = ("mpeg1video", "mpeg2video", "mpeg4", "prores", "prores_ks", "prores_aw", "dnxhd")


@dataclass(frozen=True)
class Plan:
    options: Options
    method: Method
    source: Source
    deinterlacing: Deinterlacing
    framing: Framing
    encoding: Encoding
    tracks: tuple[Track, ...]

    @property
    def cut(self) -> Span:
        """The part of the source to convert, in seconds from its origin."""
        start, duration = self.options.start, self.options.duration
        return Span(start or None, None if duration is None else start + duration)

    @property
    def duration(self) -> Fraction | None:
        """Of the output, as far as the source's header tells."""
        rest = (
            None
            if self.source.duration is None
            else max(self.source.duration - self.options.start, Fraction(0))
        )
        return min((length for length in (rest, self.options.duration) if length is not None), default=None)


def make_plan(input_name: str | os.PathLike[str], output_name: str, options: Options, notes: Notes) -> Plan:
    container = container_for(output_name)
    method = registry.create(options.method, options.settings)
    source = probe(Input.named(input_name))
    if container.kind == "still" and not source.single_picture:
        raise VidupError(f"{source.input.name} is a video, and {container.label} holds one picture")
    framing = _framing(source, container, options)
    encoding = _encoding(framing, container, options, notes)
    encoding.check()
    deinterlacing = choose_deinterlacing(source, options.deinterlace, notes)
    rate = source.rate * deinterlacing.rate_factor
    encoding = replace(encoding, rate=rate, time_base=time_base_for(encoding.encoder, source.time_base, rate))
    _warn_of_losses(source, encoding, options, notes)
    tracks = plan_tracks(source, container, notes)
    return Plan(options, method, source, deinterlacing, framing, encoding, tracks)


def _framing(source: Source, container: Container, options: Options) -> Framing:
    to_bt709 = options.colorspace == "bt709" and source.colour != REC709
    if to_bt709 and source.colour.is_hdr:
        raise VidupError(
            f"{source.input.name} is HDR, and vidup does not tone-map; leave out --colorspace bt709"
        )
    as_jpeg = source.format.model == "rgb" and "mjpeg" in (options.codec, container.codec)
    return Framing(source, colour.BT470BG if as_jpeg else source.colour.matrix, to_bt709)


def _encoding(framing: Framing, container: Container, options: Options, notes: Notes) -> Encoding:
    source = framing.source
    encoder = choose_encoder(options.codec, container, 8 if options.pix_fmt else source.format.depth, notes)
    pixels = choose_format(options.pix_fmt, source.format, encoder, container)
    shape = _shape(source, options, pixels, container, encoder.name, encoder.canonical_name, notes)
    if (
        encoder.name in _KEEP_SITING
        and source.format.subsampling == pixels.subsampling
        and not framing.to_bt709
    ):
        location = source.chroma_location if source.chroma_location in ("center", "topleft") else "left"
    else:
        location = "center" if encoder.name in ("mjpeg", "mpeg1video") else "left"
    keeps_profile = encoder.name in ("png", "mjpeg") and container.kind == "still" and not framing.to_bt709
    return Encoding(
        container=container,
        encoder=encoder.name,
        options=encoder_options(encoder, options, source.hdr),
        shape=shape,
        format=pixels,
        full_range=_is_full_range(source, pixels, encoder.name, container),
        chroma_location=location,
        colour=REC709 if framing.to_bt709 else replace(source.colour, matrix=framing.matrix),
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


def _shape(
    source: Source,
    options: Options,
    pixels: PixelFormat,
    container: Container,
    encoder: str,
    codec: str,
    notes: Notes,
) -> Shape:
    multiple = (1, 1) if container.kind == "still" else pixels.subsampling
    square = not container.keeps_pixel_aspect(codec)
    shape = target_shape(source.shape, options.request, multiple, square)
    size = shape.size
    if (size.width % multiple[0] or size.height % multiple[1]) and encoder not in _TAKE_ANY_SIZE:
        raise UsageError(
            f"{size} does not suit {pixels.name}, which needs multiples of {multiple[0]}x{multiple[1]}"
        )
    distorted = abs(shape.display_aspect / source.shape.display_aspect - 1) > 0.01
    if isinstance(options.request, Exact):
        if distorted and container.kind != "still":
            notes.warn(
                f"the picture is stretched to {size}: {codec} in {container.label} cannot keep a pixel aspect"
            )
        elif abs(shape.pixel_aspect - 1) > 0.01:
            aspect = shape.pixel_aspect.as_integer_ratio()
            notes.say(f"{size} is not the picture's shape, so its pixels are {aspect[0]}:{aspect[1]}")
    elif square and abs(source.shape.pixel_aspect - 1) > 0.01:
        notes.say(
            f"making the pixels square, at {size}: {codec} in {container.label} cannot keep a pixel aspect"
        )
    return shape


def _warn_of_losses(source: Source, encoding: Encoding, options: Options, notes: Notes) -> None:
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
