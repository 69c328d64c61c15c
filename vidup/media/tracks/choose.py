"""Deciding what becomes of every track but the video."""

import io
from dataclasses import dataclass
from typing import Literal

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from vidup.base.notes import Notes
from vidup.media.ffmpeg import LENIENT_TAGS
from vidup.media.read.probe import Source
from vidup.media.tracks.channels import MOST_CHANNELS, changing_aac, layout_holding
from vidup.media.write.containers import Container
from vidup.options import Options

COVER_TYPES = {"png": "image/png", "mjpeg": "image/jpeg", "bmp": "image/bmp"}


@dataclass(frozen=True)
class Track:
    index: int
    label: str
    action: Literal["copy", "transcode", "cover", "attach"]
    codec: str = ""  # to transcode to
    layout: str = ""  # likewise, for sound


def plan_tracks(source: Source, container: Container, options: Options, notes: Notes) -> tuple[Track, ...]:
    """What can be carried, and how. Everything else is named in a warning."""
    planned = []
    with source.input.open(all_tracks=True) as opened:
        changing = changing_aac(source, [each for each in opened.streams.audio if codec_name(each) == "aac"])
        for stream in opened.streams:
            if stream.index == source.video or _is_bookkeeping(stream, opened):
                continue
            outcome = _plan(stream, container)
            if stream.index in source.input.ignored:
                outcome = "it belongs to another programme"
            elif stream.index in changing and isinstance(outcome, Track) and container.muxer != "mpegts":
                outcome = Track(
                    stream.index, outcome.label, "transcode", container.audio_codec, changing[stream.index]
                )
            if isinstance(outcome, str):
                notes.warn(f"{_label(stream)} is left out: {outcome}")
                continue
            if outcome.action == "transcode":
                _announce(outcome, stream, container, notes)
            planned.append(outcome)
        if source.input.chapters(opened) and not (container.is_iso or container.is_matroska):
            notes.warn(f"the chapters are left out: {container.label} cannot hold them")
    return tuple(planned)


def _announce(track: Track, stream: Stream, container: Container, notes: Notes) -> None:
    message = f"{track.label} is converted to {track.codec.removeprefix('lib')} for {container.label}"
    if codec_name(stream) == "ass":
        notes.warn(f"{message}, and loses most of its styling")
    elif isinstance(stream, av.AudioStream) and stream.codec_context.channels > MOST_CHANNELS:
        notes.warn(
            f"{message}, and keeps only {MOST_CHANNELS} of its {stream.codec_context.channels} channels"
        )
    else:
        notes.say(message)


def codec_name(stream: Stream) -> str:
    if stream.codec_context is not None:
        return stream.codec_context.codec.canonical_name
    return getattr(stream, "name", None) or "unknown"


def _label(stream: Stream) -> str:
    details = ", ".join(
        filter(None, [codec_name(stream), stream.language if stream.language != "und" else None])
    )
    kind = "cover art" if stream.disposition & Disposition.attached_pic else stream.type
    return f"{kind} track {stream.index} ({details})"


def _is_bookkeeping(stream: Stream, opened: InputContainer) -> bool:
    """Data tracks that hold only what is carried in another form, or a DVD's navigation."""
    if stream.type != "data":
        return False
    holds_chapters = codec_name(stream) == "bin_data" and bool(opened.chapters())
    return holds_chapters or "timecode" in stream.metadata or codec_name(stream) == "dvd_nav_packet"


def _plan(stream: Stream, container: Container) -> Track | str:
    """The plan for a track, or why there is none."""
    index, label, codec = stream.index, _label(stream), codec_name(stream)
    cannot = f"{container.label} cannot hold it"
    if container.muxer is None:
        return cannot
    if stream.type == "attachment":
        return Track(index, label, "attach") if container.muxer == "matroska" else cannot
    if stream.type == "video" and stream.disposition & Disposition.attached_pic:
        return (
            Track(index, label, "cover")
            if container.muxer in ("mp4", "matroska") and codec in COVER_TYPES
            else cannot
        )
    if stream.type == "video":
        return "vidup enlarges one video track"
    if stream.type not in ("audio", "subtitle"):
        return "data tracks are not carried"
    if stream.codec_context is None:
        return "FFmpeg does not know its codec"
    if isinstance(stream, av.AudioStream) and not (
        stream.codec_context.sample_rate and stream.codec_context.channels
    ):
        return "it is empty, or starts too late in the file to be found"
    copied = container.audio_copied if stream.type == "audio" else container.subtitles_copied
    if (copied is None or codec in copied) and _muxer_takes(stream, container.muxer):
        return Track(index, label, "copy")
    if isinstance(stream, av.AudioStream):
        lossless = stream.codec_context.codec.lossless and not stream.codec_context.codec.lossy
        target = "flac" if lossless and container.muxer == "matroska" else container.audio_codec
        return Track(index, label, "transcode", target, layout_holding(stream.codec_context.layout))
    if container.subtitle_codec and stream.codec_context.codec.text_sub:
        return Track(index, label, "transcode", container.subtitle_codec)
    return cannot


def _muxer_takes(stream: Stream, muxer: str) -> bool:
    """Some muxers object only when they write their header."""
    try:
        with av.open(io.BytesIO(), "w", format=muxer, **LENIENT_TAGS) as trial:
            trial.add_stream_from_template(stream)
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True
