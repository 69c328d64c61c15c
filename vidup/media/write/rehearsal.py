"""Trying the encoder and the container together, so that they object before there is an output."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, cast

import av
import av.logging
from av.container import OutputContainer
from av.video.codeccontext import VideoCodecContext

from vidup.errors import UsageError
from vidup.media.ffmpeg import captured_log, reason
from vidup.media.pixels import planes_of, repacked
from vidup.media.write.codecs.hardware import hardware_of

if TYPE_CHECKING:
    from vidup.media.write.settings import VideoSettings

# Whatever container takes their headers also takes their frames.
_WELL_TRIED = ("libx264", "libx265", "libsvtav1", "libvpx-vp9", "ffv1")
_MISTAKES = ("Error parsing", "Unknown option", "Invalid value", "Undefined constant", "Unable to parse")


def try_out(encoding: VideoSettings) -> None:
    container = encoding.container
    if container.muxer is None:
        _open(encoding, encoding.unopened_context())
        return
    file = io.BytesIO()
    try:
        with av.open(file, "w", format=container.muxer) as output:
            stream = cast(av.VideoStream, output.add_stream(encoding.encoder, encoding.rate))
            encoding.configure(stream.codec_context)
            _open(encoding, stream.codec_context)
            output.start_encoding()
            if encoding.encoder in _WELL_TRIED:
                return
            _write_a_frame(encoding, stream, output)
        file.seek(0)
        with av.open(file, "r") as written:
            readable = any(written.decode(video=0))
    except (av.FFmpegError, IndexError):
        readable = False
    if not readable:
        raise UsageError(
            f"{container.label} output cannot hold {encoding.encoder} "
            f"({encoding.raster.size}, {encoding.format.name})"
        )


def _open(encoding: VideoSettings, context: VideoCodecContext) -> None:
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
        raise UsageError(f"{encoding.encoder} cannot start; it needs {hardware.needs} ({failure})")
    if failure or mistake:
        raise UsageError(f"{encoding.encoder} refuses these settings: {failure or mistake}")


def _write_a_frame(encoding: VideoSettings, stream: av.VideoStream, output: OutputContainer) -> None:
    image = av.VideoFrame(*encoding.raster.size, encoding.format.planar().name)
    for plane in planes_of(image):
        plane[:] = 128
    image = repacked(image, encoding.format.name, encoding.full_range)
    image.pts, image.time_base = 0, encoding.encoder_time_base
    try:
        packets = [*stream.encode(image), *stream.encode(None)]
    except av.FFmpegError as error:
        raise UsageError(f"{encoding.encoder} refuses these settings: {reason(error)}") from error
    for packet in packets:
        packet.duration = round(1 / (encoding.rate * encoding.encoder_time_base))
        output.mux_one(packet)
