"""The kinds of output file, and what each can hold."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from vidup.base.outputs import PIPE, is_stream
from vidup.errors import UsageError
from vidup.media.numbering import Numbering

# Of inputs.
VIDEO_ENDINGS = frozenset(
    "264 265 3g2 3gp asf avi divx dv f4v flv gif h264 h265 hevc ivf m1v m2t m2ts m2v m4v mj2 mkv mod mov mp4 "
    "m2p mpe mpeg mpg mpv mts mxf nut ogm ogv qt rm rmvb tod ts vob vro webm wmv wtv y4m".split()
)
SUBTITLE_ENDINGS = frozenset("ass idx smi srt ssa sub sup vtt".split())


@dataclass(frozen=True)
class Container:
    label: str
    muxer: str | None  # FFmpeg's name; None where vidup writes the bytes itself
    codec: str  # the default video encoder
    kind: Literal["video", "y4m", "still", "sequence", "gif"] = "video"
    audio_copied: tuple[str, ...] | None = None  # None: all that the muxer takes
    audio_codec: str = "aac"
    subtitles_copied: tuple[str, ...] | None = None
    subtitle_codec: str | None = None
    is_streamed: bool = False  # nothing that has been written can be changed

    @property
    def is_iso(self) -> bool:
        return self.muxer in ("mp4", "mov")

    @property
    def is_matroska(self) -> bool:
        return self.muxer in ("matroska", "webm")

    @property
    def has_tags(self) -> bool:
        """Whether it holds chapters, a date and other tags."""
        return self.is_iso or self.is_matroska

    @property
    def is_pictures(self) -> bool:
        """Any size, square pixels and the full range, and no sound."""
        return self.kind in ("still", "sequence", "gif")

    @property
    def audio_for_tv(self) -> tuple[str, ...]:
        """The sound that every player of this container decodes. Many phones lack AC-3, but play only MP4."""
        return {"webm": ("opus", "vorbis"), "mp4": ("aac",), "mov": ("aac",)}.get(
            self.muxer or "", ("aac", "ac3", "mp3")
        )

    @property
    def states_shape(self) -> bool:
        """Whether its own header gives the shape. Matroska's gets that only when the file is complete."""
        return self.is_iso or self.kind == "y4m" or (self.is_matroska and not self.is_streamed)


# The muxer would also take PCM and Vorbis, but few players would.
_MP4_AUDIO = ("aac", "ac3", "eac3", "mp3", "mp2", "alac", "flac", "opus", "dts")
_MP4 = Container(
    "MP4", "mp4", "libx264", "video", _MP4_AUDIO, "aac", ("mov_text", "dvd_subtitle"), "mov_text"
)
_JPEG = Container("JPEG", None, "mjpeg", "still")
_TIFF = Container("TIFF", None, "tiff", "still")
CONTAINERS = {
    "mp4": _MP4,
    "m4v": _MP4,
    "mov": Container("QuickTime", "mov", "libx264", subtitle_codec="mov_text"),
    "mkv": Container("Matroska", "matroska", "libx264", subtitle_codec="ass"),
    "webm": Container(
        "WebM", "webm", "libvpx-vp9", "video", ("opus", "vorbis"), "libopus", ("webvtt",), "webvtt"
    ),
    "ts": Container(
        "MPEG-TS",
        "mpegts",
        "libx264",
        "video",
        ("aac", "ac3", "eac3", "mp2", "mp3", "dts", "opus"),
        "aac",
        ("dvb_subtitle",),
    ),
    "y4m": Container("Y4M", None, "rawvideo", "y4m"),
    "gif": Container("GIF", None, "gif", "gif"),
    "png": Container("PNG", None, "png", "still"),
    "jpg": _JPEG,
    "jpeg": _JPEG,
    "tif": _TIFF,
    "tiff": _TIFF,
    "bmp": Container("BMP", None, "bmp", "still"),
    "webp": Container("WebP", None, "libwebp", "still"),
}


def container_for(output: str) -> Container:
    ending = Path(output).suffix.lower().removeprefix(".")
    if output == PIPE or (is_stream(output) and ending not in CONTAINERS):
        return CONTAINERS["y4m"]
    if ending not in CONTAINERS:
        raise UsageError(
            f"cannot tell the format of {output}; end its name with one of .{', .'.join(CONTAINERS)}"
        )
    container = CONTAINERS[ending]
    if container.kind == "still" and Numbering.of(output):
        return replace(container, kind="sequence")
    return replace(container, is_streamed=is_stream(output))
