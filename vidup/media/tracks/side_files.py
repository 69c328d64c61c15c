"""Files beside the output, for what its container cannot hold. They are named as players look for them."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from av.stream import Disposition, Stream

from vidup.base.notes import Notes
from vidup.media.containers import Container
from vidup.media.files.listing import listed_codec
from vidup.media.read.probe import Source
from vidup.media.tracks.track import Track

WITH_FONTS = ".fonts.mks"  # players find a subtitle's fonts only in its own file
CHAPTERS = ".chapters.ffmeta"
MUXERS = {
    ".ass": "ass",
    ".srt": "srt",
    ".sup": "sup",
    ".ts": "mpegts",
    ".ffmeta": "ffmetadata",
    **dict.fromkeys((".mks", ".mka", ".mkv"), "matroska"),
}
_SUBTITLE_ENDINGS = {
    "ass": ".ass",
    "subrip": ".srt",
    "hdmv_pgs_subtitle": ".sup",
    "dvd_subtitle": ".mks",
    "dvb_subtitle": ".mks",
}
# What these files hold between them.
SIDE_FILES = Container(
    "Matroska", "matroska", "", subtitles_copied=tuple(_SUBTITLE_ENDINGS), subtitle_codec="subrip"
)
_FONT = re.compile(r"font|(true|open)type|\.(tt[fc]|ot[fc]|woff2?)$", re.IGNORECASE)


def is_font(stream: Stream) -> bool:
    return any(_FONT.search(stream.metadata.get(key, "")) for key in ("mimetype", "filename"))


def ending_for(track: Track, stream: Stream | None) -> str:
    """The end of the file's name, by what it holds."""
    codec = track.codec or (listed_codec(stream) if stream else "")
    if stream is not None and track.action == "attach":
        return ".attached-" + re.sub(r"[^\w.-]+", "_", stream.metadata.get("filename", "file"))[-40:].rstrip(
            "."
        )
    if track.action == "cover":
        return f"-poster.{codec.replace('mjpeg', 'jpg')}"
    return {"audio": ".mka", "video": ".video.mkv"}.get(track.kind) or _SUBTITLE_ENDINGS.get(
        codec, ".teletext.ts"
    )


def is_namesake(source: Source, output: Path) -> bool:
    """Whether players take the same subtitle files for both."""
    own = source.input.namesake
    if own is None or os.path.realpath(own.parent) != str(output.parent):
        return False
    return (own.name if own.is_dir() else own.stem).casefold() == output.stem.casefold()


def named(tracks: Iterable[Track], source: Source, output: Path, notes: Notes) -> Iterator[Track]:
    """Gives each file beside the output a name of its own, such as `film.de.forced.sup`, and tells of it."""
    # `film.mp4.de.sup` is of the output alone, so that the next conversion of `film.mkv` does not take it in.
    opening = output.suffix if is_namesake(source, output) else ""
    taken: set[str] = set()
    for track in tracks:
        if track.beside:
            is_shared = track.beside == WITH_FONTS
            free = (each for each in _endings(track, opening) if each.casefold() not in taken)
            track = replace(track, beside=opening + WITH_FONTS if is_shared else next(free))
            taken.add(track.beside.casefold())
            if track.why_beside:
                notes.say(f"{track.label} is saved as {output.stem}{track.beside}: {track.why_beside}")
        yield track


def _endings(track: Track, opening: str) -> Iterator[str]:
    """Players read the language and the marks from the end, so a number goes before them."""
    words = [_short_code(track.language)] if track.kind in ("audio", "subtitle") else []
    if track.marks & Disposition.forced or track.forced_lines == "alone":
        words.append("forced")
    if track.marks & Disposition.hearing_impaired:
        words.append("sdh")
    rest = "".join(f".{word}" for word in words if word) + track.beside
    yield rest if track.action == "cover" else opening + rest
    yield from (f"{opening}.{number}{rest}" for number in count(2))


def _short_code(language: str) -> str | None:
    import langcodes

    with suppress(ValueError, LookupError):
        code = langcodes.get(language).language
        return code if code and code.isalpha() else None
    return None
