"""The part of the plan that concerns the output: its encoder, size and pixel format, and what it loses."""

from dataclasses import replace
from fractions import Fraction
from math import ceil

from vidup.base.notes import Notes
from vidup.errors import UsageError
from vidup.features.colorspace import Colorspace
from vidup.features.crop import Crop
from vidup.features.feature import Feature, feature_of
from vidup.media import hdr
from vidup.media.containers import Container
from vidup.media.pixels import PixelFormat
from vidup.media.read.probe import Source
from vidup.media.tracks import stereo
from vidup.media.tracks.recordings.dating import date_of
from vidup.media.write.codecs import tv
from vidup.media.write.codecs.quality import COARSE, MPEG_FAMILY, encoder_options, is_lossless
from vidup.media.write.formats import choose_encoder, choose_format, find_encoder
from vidup.media.write.settings import CONSTANT_RATE_ENCODERS, VideoSettings, time_base_for
from vidup.options import Options
from vidup.picture.colour import REC709
from vidup.picture.sizing import Exact, Raster, target_raster

_HIGHEST_GIF_RATE = Fraction(50)
_RATE_TOLERANCE = Fraction(1, 50)  # a phone's 60 frames a second may measure 60.5
_TAKE_ANY_SIZE = ("rawvideo", "ffv1", "mjpeg", "libvpx-vp9")
_KEEP_SITING = ("rawvideo", "ffv1")
_LIMITED_RANGE_ONLY = ("mpeg1video", "mpeg2video", "mpeg4", "prores", "prores_ks", "prores_aw", "dnxhd")


def plan_encoding(
    source: Source, features: tuple[Feature, ...], container: Container, options: Options, notes: Notes
) -> VideoSettings:
    picture, to_bt709 = feature_of(Crop, features).picture, Colorspace in map(type, features)
    if container.kind == "sequence" and source.single_picture:  # its name is then just a name
        container = replace(container, kind="still")
    for_tv = options.device is not None and not container.is_pictures
    wanted = PixelFormat.named("yuv420p") if for_tv else source.footage.format
    encoder = choose_encoder(options.codec, container, 8 if options.pix_fmt else wanted.depth, notes)
    pixels = choose_format(options.pix_fmt, wanted, encoder, container, is_lossless(encoder, options))
    raster = _raster(picture, options, pixels, container, encoder.name, notes)
    is_same_grid = source.footage.format.subsampling == pixels.subsampling
    if encoder.name in _KEEP_SITING and is_same_grid and not to_bt709:
        location = source.chroma_location if source.chroma_location in ("center", "topleft") else "left"
    else:
        location = "center" if encoder.name in ("mjpeg", "mpeg1video") else "left"
    keeps_profile = encoder.name in ("png", "mjpeg") and container.is_pictures and not to_bt709
    return VideoSettings(
        container=container,
        encoder=encoder.name,
        options=stereo.encoder_options(source.stereo, encoder.name)
        | encoder_options(encoder, pixels, options, source.hdr),
        raster=raster,
        format=pixels,
        full_range=_is_full_range(source, pixels, encoder.name, container, for_tv),
        chroma_location=location,
        colour=REC709 if to_bt709 else source.footage.colour,
        rate=source.footage.rate,
        time_base=time_base_for(encoder.name, source.time_base, source.footage.rate),
        icc_profile=source.icc_profile if keeps_profile else None,
        date=date_of(source, options.excerpt, options.date) if container.has_tags else None,
        counts_frames=bool(options.bitrate) and encoder.name in (*MPEG_FAMILY, "snow"),
    )


def at_frame_rate(
    encoding: VideoSettings, source: Source, rate: Fraction, options: Options, notes: Notes
) -> VideoSettings:
    """The encoding for frames that come at `rate`, which is known only once the scan type is."""
    container, thinning, highest = encoding.container, 1, None
    is_asked = bool(options.features.get("rate"))
    for_tv = options.device is not None and not container.is_pictures
    if container.kind == "gif" or for_tv:
        highest, who = (tv.HIGHEST_RATE, "a TV") if for_tv else (_HIGHEST_GIF_RATE, "a GIF")
        if (thinning := max(ceil(rate / highest - _RATE_TOLERANCE), 1)) > 1:
            if is_asked:
                raise UsageError(
                    f"{who} shows at most {float(highest):.4g} frames a second; give a lower --rate"
                )
            other = "leaving out --for tv" if for_tv else "a .mp4"
            notes.warn(
                f"only one frame in {thinning} is kept: {who} cannot show {float(rate):.4g} a second;"
                f" {other} keeps all"
            )
    rate /= thinning
    if encoding.encoder in CONSTANT_RATE_ENCODERS:
        highest = rate
    if container.kind == "sequence":
        notes.say(f"pictures have no times; these came at {float(rate):.5g} a second")
    # The source's own clock may have no tick at the times of a rate that the user chose.
    clock = Fraction(1, rate.numerator) if options.input_rate or is_asked else source.time_base
    time_base = time_base_for(encoding.encoder, clock, rate)
    settled = replace(encoding, rate=rate, thinning=thinning, highest_rate=highest, time_base=time_base)
    if for_tv:
        settled = replace(settled, options=_tv_limits(settled, options, notes) | settled.options)
    if settled != encoding:
        settled.check()
    return settled


def _tv_limits(encoding: VideoSettings, options: Options, notes: Notes) -> dict[str, str]:
    """The profile and level, unless the user's other choices rule them out."""
    encoder, pixels = find_encoder(encoding.encoder), encoding.format
    if encoder.canonical_name != "h264":
        unusual = encoder.canonical_name
    elif is_lossless(encoder, options):
        unusual = "lossless H.264"
    elif (pixels.depth, pixels.subsampling) != (8, (2, 2)):
        unusual = f"H.264 in {pixels.name}"
    else:
        trial = encoding.x264_settings if encoder.name == "libx264" and options.encoder_options else None
        return tv.h264_limits(
            encoder.name, encoding.options, encoding.raster.size, encoding.rate, trial, notes
        )
    notes.say(f"not every TV plays {unusual}")
    return {}


def _is_full_range(
    source: Source, pixels: PixelFormat, encoder: str, container: Container, for_tv: bool
) -> bool:
    if pixels.model == "rgb" or pixels.name.startswith("yuvj") or encoder == "mjpeg" or container.is_pictures:
        return True
    if for_tv or encoder in _LIMITED_RANGE_ONLY:
        return False
    # Grey and RGB that become YUV take the range that every player expects of it.
    return source.full_range and source.footage.format.model == pixels.model


def _raster(
    picture: Raster, options: Options, pixels: PixelFormat, container: Container, encoder: str, notes: Notes
) -> Raster:
    multiple = (1, 1) if container.is_pictures else pixels.subsampling
    raster = target_raster(picture, options.request, multiple, square=container.is_pictures)
    size = raster.size
    if (size.width % multiple[0] or size.height % multiple[1]) and encoder not in _TAKE_ANY_SIZE:
        raise UsageError(
            f"{size} does not suit {pixels.name}, which needs multiples of {multiple[0]}x{multiple[1]};"
            " give another --size"
        )
    if isinstance(options.request, Exact):
        if abs(raster.pixel_aspect - 1) > 0.01:
            aspect = raster.pixel_aspect.as_integer_ratio()
            notes.say(f"{size} is not the picture's shape, so its pixels are {aspect[0]}:{aspect[1]}")
    elif container.is_pictures and abs(picture.pixel_aspect - 1) > 0.01:
        notes.detail(f"making the pixels square, at {size}: {container.label} cannot keep a pixel aspect")
    return raster


def warn_of_losses(source: Source, encoding: VideoSettings, options: Options, notes: Notes) -> None:
    pixels, container = encoding.format, encoding.container
    if source.footage.format.alpha and not pixels.alpha:
        notes.warn(
            f"transparency (alpha) is left out: {pixels.name} has none; .webm and --codec ffv1 keep it"
        )
    if pixels.depth < source.footage.format.depth and not (options.pix_fmt or options.device):
        notes.warn(
            f"depth falls from {source.footage.format.depth} to {pixels.depth} bits in {encoding.encoder};"
            " --codec hevc keeps it"
        )
    if encoding.encoder in COARSE:
        notes.warn(
            f"fine detail is lost: {encoding.encoder} has no setting that keeps it; choose another --codec"
        )
    if source.hdr and encoding.encoder not in hdr.PARAMETERS:
        notes.warn(
            f"the static HDR metadata is left out: {encoding.encoder} cannot hold it; --codec hevc can"
        )
    if source.footage.colour.is_hdr and container.muxer is None:
        notes.warn(f"the HDR colour tags are left out: {container.label} cannot hold them; a .mkv can")
    elif container.kind == "y4m" and pixels.model == "yuv":
        notes.say(f"Y4M has no colour tags; tell the next tool {encoding.colour}")
    if source.icc_profile and not encoding.icc_profile:
        notes.warn("the ICC colour profile is left out, so colours may shift; a .png or .jpg keeps it")
    if stereo.is_lost(source.stereo, container, encoding.encoder):
        notes.warn("the mark of its 3D layout is left out; choose the layout in the player")
    if options.date and not encoding.date:
        notes.warn(f"the date is left out: {container.label} cannot hold it; a .mp4 can")
    for lost in source.not_carried:
        notes.warn(f"{lost} cannot be carried; keep the original if you need that")
