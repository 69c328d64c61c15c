"""What a container can do with a track, and what a file beside it can do where it cannot."""

import io
from dataclasses import dataclass, replace
from typing import cast

import av
from av.stream import Disposition, Stream

from vidup.media.containers import Container
from vidup.media.ffmpeg import LENIENT_TAGS, codec_name
from vidup.media.tracks import side_files
from vidup.media.tracks.sound.channels import MOST_CHANNELS, layout_holding
from vidup.media.tracks.teletext.carriers import is_teletext
from vidup.media.tracks.track import Track
from vidup.options import Options

COVER_TYPES = {"png": "image/png", "mjpeg": "image/jpeg", "bmp": "image/bmp"}
EMPTY = "it is empty, or starts too late in the file to be found"
THUMBNAILS = Disposition.timed_thumbnails | Disposition.still_image


@dataclass(frozen=True)
class Candidate:
    """A track of the input, and what would become of it."""

    track: Track
    stream: Stream | None = None  # closed captions have none
    obstacle: str | None = None  # why it cannot be carried


def plan_for(track: Track, stream: Stream, container: Container) -> Track | str:
    """The plan for a track, or why there is none."""
    codec = codec_name(stream)
    cannot = cannot_hold(container)
    if container.muxer is None:
        return cannot
    if stream.type == "attachment":
        return replace(track, action="attach") if container.muxer == "matroska" else cannot
    if stream.type == "video" and stream.disposition & Disposition.attached_pic:
        return (
            replace(track, action="cover")
            if container.muxer in ("mp4", "matroska") and codec in COVER_TYPES
            else cannot
        )
    if stream.type == "video":
        return "vidup enlarges one video track" if getattr(stream.codec_context, "width", 1) else EMPTY
    if stream.type not in ("audio", "subtitle"):
        return "data tracks are not carried"
    if is_teletext(stream):
        return (
            track
            if container.muxer == "mpegts"
            else f"{container.label} cannot hold teletext; a .ts output can"
        )
    if stream.codec_context is None:
        return "FFmpeg does not know its codec"
    if isinstance(stream, av.AudioStream) and not (
        stream.codec_context.sample_rate and stream.codec_context.channels
    ):
        return EMPTY
    copied = container.audio_copied if stream.type == "audio" else container.subtitles_copied
    if (copied is None or codec in copied) and _muxer_takes(stream, container.muxer):
        return replace(track, is_dvd_subtitle=codec == "dvd_subtitle")
    if isinstance(stream, av.AudioStream):
        lossless = stream.codec_context.codec.lossless and not stream.codec_context.codec.lossy
        target = "flac" if lossless and container.muxer == "matroska" else container.audio_codec
        return replace(
            track, action="transcode", codec=target, layout=layout_holding(stream.codec_context.layout)
        )
    if container.subtitle_codec and stream.codec_context.codec.text_sub:
        return replace(
            track, action="transcode", codec=container.subtitle_codec, channel=int(codec == "eia_608")
        )
    return cannot


def _muxer_takes(stream: Stream, muxer: str) -> bool:
    """Some muxers object only when they write their header."""
    is_opus = isinstance(stream, av.AudioStream) and codec_name(stream) == "opus"
    if is_opus and muxer == "mpegts" and cast(av.AudioStream, stream).codec_context.channels > MOST_CHANNELS:
        return False  # it would write a track that nothing can play
    try:
        with av.open(io.BytesIO(), "w", format=muxer, **LENIENT_TAGS) as output:
            output.add_stream_from_template(stream, opaque=True)
            output.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True


def cannot_hold(container: Container) -> str:
    step = "keep the original if you need it" if container.muxer == "matroska" else "try a .mkv"
    return f"{container.label} cannot hold it; {step}"


def loss_in(candidate: Candidate, options: Options) -> str | None:
    """What a track loses by being converted."""
    track, stream = candidate.track, candidate.stream
    if stream is None or track.action != "transcode":
        return None
    if codec_name(stream) == "ass":
        return f"as {track.codec} it loses most of its styling; a .mkv keeps that"
    # `--for tv` asks for at most 5.1.
    count = stream.codec_context.channels if isinstance(stream, av.AudioStream) else 0
    if count > MOST_CHANNELS and not options.device:
        return f"as {track.codec} it keeps only {MOST_CHANNELS} of its {count} channels; a .mkv keeps all"
    return None


def plan_beside(candidate: Candidate) -> Track | None:
    """The plan for a file beside the output that holds all of a track, if there can be one."""
    track, stream = candidate.track, candidate.stream
    if track.kind == "chapters":
        return replace(track, beside=side_files.CHAPTERS)
    planned: Track | str = replace(track, action="copy", codec="", layout="", rate=0)
    if stream is None:
        planned = replace(track, codec="subrip")
    elif stream.type == "video" and not stream.disposition & Disposition.attached_pic:
        if stream.disposition & THUMBNAILS or not _muxer_takes(stream, "matroska"):
            return None
    elif not is_teletext(stream):
        planned = plan_for(cast(Track, planned), stream, side_files.SIDE_FILES)
    if isinstance(planned, str) or (planned.kind == "audio" and planned.action != "copy"):
        return None
    return replace(planned, beside=side_files.ending_for(planned, stream))
