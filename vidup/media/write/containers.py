"""The kinds of output file, and what each can hold."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from vidup.base.outputs import PIPE, is_stream
from vidup.errors import UsageError


@dataclass(frozen=True)
class Container:
    label: str
    muxer: str | None  # FFmpeg's name; None where vidup writes the bytes itself
    codec: str  # the default video encoder
    kind: Literal["video", "y4m", "still"] = "video"
    for_players: bool = False  # 4:2:0 unless asked otherwise
    audio_copied: tuple[str, ...] | None = None  # None: all that the muxer takes
    audio_codec: str = "aac"
    subtitles_copied: tuple[str, ...] | None = None
    subtitle_codec: str | None = None

    @property
    def is_iso(self) -> bool:
        return self.muxer in ("mp4", "mov")

    @property
    def is_matroska(self) -> bool:
        return self.muxer in ("matroska", "webm")

    def keeps_pixel_aspect(self, codec: str) -> bool:
        """PyAV can hand the aspect only to the encoder, and of the muxers only ISO's look there."""
        return self.is_iso or self.kind == "y4m" or codec in ("h264", "hevc", "mpeg4")


# The muxer would also take PCM and Vorbis, but few players would.
_MP4_AUDIO = ("aac", "ac3", "eac3", "mp3", "mp2", "alac", "flac", "opus", "dts")
_MP4 = Container(
    "MP4", "mp4", "libx264", "video", True, _MP4_AUDIO, "aac", ("mov_text", "dvd_subtitle"), "mov_text"
)
_JPEG = Container("JPEG", None, "mjpeg", "still")
_TIFF = Container("TIFF", None, "tiff", "still")
CONTAINERS = {
    "mp4": _MP4,
    "m4v": _MP4,
    "mov": Container("QuickTime", "mov", "libx264", for_players=True, subtitle_codec="mov_text"),
    "mkv": Container("Matroska", "matroska", "libx264", subtitle_codec="ass"),
    "webm": Container(
        "WebM", "webm", "libvpx-vp9", "video", True, ("opus", "vorbis"), "libopus", ("webvtt",), "webvtt"
    ),
    "ts": Container(
        "MPEG-TS",
        "mpegts",
        "libx264",
        "video",
        True,
        ("aac", "ac3", "eac3", "mp2", "mp3", "dts", "opus"),
        "aac",
        ("dvb_subtitle",),
    ),
    "y4m": Container("Y4M", None, "rawvideo", "y4m"),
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
    return CONTAINERS[ending]
