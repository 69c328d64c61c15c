"""The settings of the video encoder, settled before any frame is made."""

import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import av.logging
from av.codec.context import Flags
from av.video.codeccontext import VideoCodecContext

from vidup.errors import UsageError, unknown
from vidup.geometry import Siting
from vidup.media import hdr
from vidup.media.ffmpeg import captured_log, reason
from vidup.media.pixels import PixelFormat
from vidup.media.write.containers import Container
from vidup.options import Options, usable_cores
from vidup.picture.colour import RGB_MATRIX, RGB_WORKING, Colour, Levels
from vidup.picture.sizing import Raster

_FINE_QUANTISER = {"qmin": "2", "qmax": "2", "b": "100M"}
_DEFAULTS = {
    "libx264": {"crf": "18", "preset": "medium"},
    "libx265": {"crf": "18", "preset": "medium"},
    "libsvtav1": {"crf": "24"},
    "libvpx-vp9": {"crf": "24", "row-mt": "1", "cpu-used": "2"},
    "ffv1": {"level": "3", "g": "1"},  # as archives ask: checksums, and every frame on its own
    "libwebp": {"lossless": "1"},
    "mjpeg": _FINE_QUANTISER,
    "mpeg2video": _FINE_QUANTISER,
    "mpeg4": _FINE_QUANTISER,
}
_RATE_CONTROLS = {"b", "qp", "crf", "qmin", "qmax", "lossless"}


@dataclass(frozen=True)
class VideoSettings:
    container: Container
    encoder: str
    options: dict[str, str]
    raster: Raster
    format: PixelFormat
    full_range: bool
    chroma_location: str
    colour: Colour
    rate: Fraction
    time_base: Fraction
    icc_profile: bytes | None = None

    @property
    def levels(self) -> Levels:
        """Of the frames that the encoder is given."""
        return (
            RGB_WORKING if self.format.model == "rgb" else Levels(self.format.planar().depth, self.full_range)
        )

    @property
    def siting(self) -> tuple[Siting, Siting]:
        return self.format.siting(self.chroma_location)

    def new_context(self) -> VideoCodecContext:
        """An open encoder that belongs to no file, and makes the same packets as one that does."""
        context = av.CodecContext.create(self.encoder, "w")
        assert isinstance(context, VideoCodecContext)
        if self.container.is_iso or self.container.is_matroska:
            context.flags |= Flags.global_header.value
        self.configure(context)
        self.open(context)
        return context

    def open(self, context: VideoCodecContext) -> None:
        """Run as root, SVT-AV1 gives the calling thread real-time priority, which starves the machine."""
        if self.encoder != "libsvtav1" or not hasattr(os, "sched_getscheduler"):
            context.open()
            return
        before = os.sched_getscheduler(0), os.sched_getparam(0)
        threads = set(_thread_ids())
        context.open()
        for thread in {0, *_thread_ids()} - threads:
            os.sched_setscheduler(thread, *before)

    def configure(self, context: VideoCodecContext) -> None:
        os.environ.setdefault("SVT_LOG", "0")  # SVT-AV1 prints to stderr unless told here
        context.width, context.height = self.raster.size
        context.pix_fmt = self.format.name
        context.sample_aspect_ratio = self.raster.pixel_aspect
        context.framerate, context.time_base = self.rate, self.time_base
        context.bit_rate = 0
        context.color_range = 2 if self.full_range else 1
        context.colorspace = RGB_MATRIX if self.format.model == "rgb" else self.colour.matrix
        context.color_primaries, context.color_trc = self.colour.primaries, self.colour.transfer
        context.thread_type = "AUTO"  # PyAV's default, slices, costs x264 quality
        # x264's frame threads wait on each other, and the three it starts on two cores leave a tenth idle.
        context.thread_count = 6 if self.encoder == "libx264" and usable_cores() in (2, 3) else 0
        if self.encoder == "libx265" and self.container.is_iso:
            context.codec_tag = "hvc1"  # Apple's players refuse hev1
        siting = {"chroma_sample_location": self.chroma_location} if self.format.subsampling != (1, 1) else {}
        context.options = {"field_order": "progressive"} | siting | self.options

    def check(self) -> None:
        """Open the encoder once, so that it objects before there is an output."""
        with captured_log(av.logging.WARNING) as messages:
            try:
                context = self.new_context()
            except (av.FFmpegError, ValueError) as error:
                said = (message.strip() for level, _, message in messages if level <= av.logging.ERROR)
                raise UsageError(
                    f"{self.encoder} refuses these settings: {next(said, reason(error))}"
                ) from error
        del context  # after the log is off: closing waits for the encoder's threads
        # A mistake inside x264-params and its like is only a warning to FFmpeg.
        for _, _, message in messages:
            if message.startswith(("Error parsing", "Unknown option", "Invalid value")):
                raise UsageError(f"{self.encoder} refuses these settings: {message.strip()}")


def _thread_ids() -> list[int]:
    return [int(task.name) for task in Path("/proc/self/task").glob("*")]


def encoder_options(encoder: av.Codec, options: Options, metadata: hdr.StaticMetadata) -> dict[str, str]:
    """vidup's defaults for an encoder, under what the user asked for."""
    supported = av.CodecContext.create(encoder, "w").supported_options
    known = {option.name for option in (*supported.generic, *supported.private)}
    given = {"crf": None if options.crf is None else f"{options.crf:g}", "preset": options.preset}
    asked = {key: value for key, value in given.items() if value is not None}
    for key in asked.keys() - known:
        raise UsageError(f"{encoder.name} has no {key} setting")
    for key in options.encoder_options.keys() - known:
        raise unknown(f"{encoder.name} option", key, known)
    asked |= options.encoder_options
    defaults = _DEFAULTS.get(encoder.name, {})
    if asked.keys() & _RATE_CONTROLS:
        defaults = {key: value for key, value in defaults.items() if key not in _RATE_CONTROLS}
    chosen = defaults | asked
    if encoder.name in hdr.PARAMETERS:
        key = hdr.PARAMETERS[encoder.name][0]
        quiet = ["log-level=none"] if encoder.name == "libx265" else []
        if parameters := [*quiet, *metadata.parameters(encoder.name), *filter(None, [chosen.get(key)])]:
            chosen[key] = ":".join(parameters)
    return chosen


def time_base_for(encoder: str, source_time_base: Fraction, rate: Fraction) -> Fraction:
    """A tick in which the source's times are exact, and fields and repaired times nearly so."""
    if encoder in ("mpeg1video", "mpeg2video"):  # these take their frame rate from it
        return 1 / rate
    if encoder == "mpeg4":  # its clock has 16 bits
        return Fraction(1, 60000)
    ticks = source_time_base.denominator
    while ticks < 10000:
        ticks *= 2
    return Fraction(1, ticks if ticks <= 120000 else 120000)
