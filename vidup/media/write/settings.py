"""The settings of the video encoder, chosen and checked before any frame is made."""

import io
import os
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import cast

import av
import av.logging
from av.codec.context import Flags
from av.container import OutputContainer
from av.video.codeccontext import VideoCodecContext

from vidup.base.dates import Date
from vidup.errors import UsageError, VidupError
from vidup.geometry import Siting
from vidup.media.containers import Container
from vidup.media.ffmpeg import captured_log, fraction, reason
from vidup.media.pixels import PixelFormat, planes_of, repacked
from vidup.media.write.codecs.hardware import hardware_of
from vidup.options import usable_cores
from vidup.picture.colour import RGB_MATRIX, RGB_WORKING, Colour, Levels
from vidup.picture.frames import Frame
from vidup.picture.sizing import Raster

_CLEARLY_SHORTER = Fraction(9, 10)
# Frames a second. Matroska counts milliseconds, and no other output's clock is coarser than MPEG-4's.
_HIGHEST_MATROSKA_RATE, _HIGHEST_RATE = 1000, 60_000
_SAME_SHAPE = 0.025  # MPEG-2 states 4:3 both for a line's 720 samples and for the 704 that a TV shows
# A container that takes the headers of these encoders also takes their frames.
_WELL_TRIED = ("libx264", "libx265", "libsvtav1", "libvpx-vp9", "ffv1")
_MISTAKES = ("Error parsing", "Unknown option", "Invalid value", "Undefined constant", "Unable to parse")
CONSTANT_RATE_ENCODERS = ("mpeg1video", "mpeg2video")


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
    date: Date | None = None  # of the recording
    thinning: int = 1  # `rate` takes one of every so many frames
    highest_rate: Fraction | None = None  # passages that are faster lose frames
    # FFmpeg's own rate control takes a frame's time for its number, so it must be given that.
    counts_frames: bool = False

    @property
    def codec(self) -> av.Codec:
        return av.Codec(self.encoder, "w")

    @property
    def levels(self) -> Levels:
        """Of the frames that the encoder is given."""
        return (
            RGB_WORKING if self.format.model == "rgb" else Levels(self.format.planar().depth, self.full_range)
        )

    @property
    def siting(self) -> tuple[Siting, Siting]:
        return self.format.siting(self.chroma_location)

    @property
    def encoder_time_base(self) -> Fraction:
        return 1 / self.rate if self.counts_frames else self.time_base

    def paced(self, frame: Frame) -> Frame | None:
        """The frame, or None if the output's rate drops it. Only its own time counts, so chunks agree."""
        if self.thinning > 1:
            rate = self.rate
        elif self.highest_rate and frame.duration * self.highest_rate < _CLEARLY_SHORTER:
            rate = self.highest_rate
        else:
            return frame
        # Take what is on show a little after each tick, where rounded timestamps cannot sway the choice.
        ticks = frame.time * rate - Fraction(1, 2 * max(self.thinning, 4))
        if ceil(ticks) >= ticks + frame.duration * rate:
            return None
        return replace(frame, duration=max(frame.duration, 1 / rate))

    def check(self) -> None:
        """Encode into memory, so that the encoder or the container refuses before there is an output."""
        highest = _HIGHEST_MATROSKA_RATE if self.container.is_matroska else _HIGHEST_RATE
        if self.rate > highest:
            raise VidupError(
                f"{float(self.rate):,.0f} frames a second is beyond the limit of {highest:,} for"
                f" {self.container.label}; if the source's header is wrong, save it again with its true rate"
            )
        if self.container.muxer is None:
            _open_or_refuse(self, self.unopened_context())
            return
        file = io.BytesIO()
        codec_must_state_shape = self.raster.pixel_aspect != 1 and not self.container.states_shape
        try:
            with av.open(file, "w", format=self.container.muxer) as output:
                stream = cast(av.VideoStream, output.add_stream(self.encoder, self.rate))
                self.configure(stream.codec_context)
                _open_or_refuse(self, stream.codec_context)
                output.start_encoding()
                if self.encoder in _WELL_TRIED and not codec_must_state_shape:
                    return
                _write_a_frame(self, stream, output)
            file.seek(0)
            with av.open(file, "r") as written:
                readable = any(written.decode(video=0))
                stated = fraction(written.streams.video[0].codec_context.sample_aspect_ratio) or 1
        except (av.FFmpegError, IndexError):
            readable = False
        if not readable:
            raise UsageError(
                f"{self.container.label} output cannot hold {self.encoder} "
                f"({self.raster.size}, {self.format.name});"
                " choose another --codec, or another ending such as .mkv"
            )
        if codec_must_state_shape and abs(stated / self.raster.pixel_aspect - 1) > _SAME_SHAPE:
            raise UsageError(
                f"{self.encoder} in this {self.container.label} output cannot state the picture's shape at"
                f" {self.raster.size}; give a size such as --size 1080p, or write a .mkv file"
            )

    def x264_settings(self, under: dict[str, str]) -> dict[str, str]:
        """What x264 makes of the options, with these under them. It writes that into its first frame."""
        tried = replace(self, options=under | self.options)
        _open_or_refuse(tried, context := tried.unopened_context())
        first = b"".join(map(bytes, context.encode(_grey_frame(tried)) + context.encode(None)))
        listed = first.partition(b" - options: ")[2].partition(b"\0")[0]
        return dict(re.findall(r"(\w+)=(\S+)", listed.decode("ascii", "replace")))

    def new_context(self) -> VideoCodecContext:
        """An open encoder that belongs to no file, and makes the same packets as one that does."""
        context = self.unopened_context()
        self.open(context)
        return context

    def unopened_context(self) -> VideoCodecContext:
        context = av.CodecContext.create(self.encoder, "w")
        assert isinstance(context, VideoCodecContext)
        if self.container.is_iso or self.container.is_matroska:
            context.flags |= Flags.global_header.value
        self.configure(context)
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
        context.pix_fmt = "pal8" if self.container.kind == "gif" else self.format.name
        context.sample_aspect_ratio = self.raster.pixel_aspect
        context.framerate, context.time_base = self.rate, self.encoder_time_base
        context.bit_rate = 0
        context.color_range = 2 if self.full_range else 1
        context.colorspace = RGB_MATRIX if self.format.model == "rgb" else self.colour.matrix
        context.color_primaries, context.color_trc = self.colour.primaries, self.colour.transfer
        context.thread_type = "AUTO"  # PyAV's default, slices, costs x264 quality
        context.thread_count, of_threads = 0, {}
        if self.encoder == "libx264" and usable_cores() in (2, 3):
            # x264's frame threads wait on each other, so on few cores its own count leaves them partly idle.
            context.thread_count = 6
            if context.height > 720:
                # At 1080p a thread takes 25 MB, and a frame queued for it 8. The queue changes no packet.
                context.thread_count, of_threads = 4, {"x264opts": "sync-lookahead=1"}
        if context.codec.canonical_name == "hevc" and self.container.is_iso:
            context.codec_tag = "hvc1"  # Apple's players refuse hev1
        siting = {"chroma_sample_location": self.chroma_location} if self.format.subsampling != (1, 1) else {}
        context.options = {"field_order": "progressive", **siting, **of_threads, **self.options}


def _open_or_refuse(encoding: VideoSettings, context: VideoCodecContext) -> None:
    failure = None
    with captured_log(av.logging.WARNING) as messages:
        try:
            encoding.open(context)
        except (av.FFmpegError, ValueError) as error:
            errors = (message.strip() for level, _, message in messages if level <= av.logging.ERROR)
            failure = next(errors, reason(error)).split(". ")[0].rstrip(".")
    # A mistake inside x264-params and its like is only a warning to FFmpeg.
    mistake = next((message.strip() for _, _, message in messages if message.startswith(_MISTAKES)), None)
    if failure and not mistake and (hardware := hardware_of(encoding.encoder)):
        raise UsageError(
            f"{encoding.encoder} cannot start; it needs {hardware.needs} ({failure});"
            " leave out --codec to encode without it"
        )
    if failure or mistake:
        raise UsageError(
            f"{encoding.encoder} refuses these settings: {failure or mistake}; change them, or leave them out"
        )


def _grey_frame(encoding: VideoSettings) -> av.VideoFrame:
    image = av.VideoFrame(*encoding.raster.size, encoding.format.planar().name)
    for plane in planes_of(image):
        plane[:] = 128
    image = repacked(image, encoding.format.name, encoding.full_range)
    image.pts, image.time_base = 0, encoding.encoder_time_base
    return image


def _write_a_frame(encoding: VideoSettings, stream: av.VideoStream, output: OutputContainer) -> None:
    try:
        packets = [*stream.encode(_grey_frame(encoding)), *stream.encode(None)]
    except av.FFmpegError as error:
        raise UsageError(f"{encoding.encoder} refuses these settings: {reason(error)}") from error
    for packet in packets:
        packet.duration = round(1 / (encoding.rate * encoding.encoder_time_base))
        output.mux_one(packet)


def _thread_ids() -> list[int]:
    return [int(task.name) for task in Path("/proc/self/task").glob("*")]


def time_base_for(encoder: str, source_time_base: Fraction, rate: Fraction) -> Fraction:
    """A tick in which the source's times are exact, and fields and repaired times nearly so."""
    if encoder in CONSTANT_RATE_ENCODERS:  # these take their frame rate from it
        return 1 / rate
    if encoder == "mpeg4":  # its clock has 16 bits
        return Fraction(1, 60000)
    ticks = source_time_base.denominator
    while ticks < 10000:
        ticks *= 2
    return Fraction(1, ticks if ticks <= 120000 else 120000)
