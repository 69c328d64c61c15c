"""Opening a subtitle file."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from vidup.base.notes import Notes, file_size
from vidup.errors import VidupError
from vidup.media.ffmpeg import LENIENT_TAGS, reason
from vidup.media.read.probe import Source
from vidup.media.tracks.beside import text
from vidup.media.tracks.beside.names import Named, subtitles_beside

_LARGEST_TEXT = 32_000_000  # bytes; a film's subtitles have about 100,000
_BLANK = 10  # bytes; room for an encoding's mark and a line break, but for no cue
_TEXT_FORMATS = "srt,ass,webvtt,microdvd,subviewer,sami,mpl2"
_PICTURE_FORMATS = {".idx": "vobsub", ".sup": "sup"}


@dataclass(frozen=True)
class SubtitleFile:
    """One track of a file. Only an index of DVD subtitles has several."""

    named: Named
    rate: Fraction  # of the video, for formats that count frames
    text: bytes | None = None  # in UTF-8; pictures stay in their file
    track: int = 0
    is_default: bool = False
    unread: int = 0  # lines of text that FFmpeg passes over

    def open(self) -> InputContainer:
        path = self.named.path
        try:
            if self.text is not None:
                options = {"format_whitelist": _TEXT_FORMATS, "subfps": str(self.rate)}
                return av.open(
                    io.BytesIO(self.text), "r", self._format(), container_options=options, **LENIENT_TAGS
                )
            options = {"protocol_whitelist": "file"}
            if path.suffix.lower() == ".idx":
                options["sub_name"] = f"file:{_pictures_of(path)}"
            demuxer = _PICTURE_FORMATS[path.suffix.lower()]
            return av.open(f"file:{path}", "r", demuxer, container_options=options, **LENIENT_TAGS)
        except (av.FFmpegError, OSError) as error:
            why = reason(error) if isinstance(error, OSError) else "it holds no subtitles that FFmpeg reads"
            raise VidupError(f"{path.name} is left out: {why}") from error

    def stream_of(self, container: InputContainer) -> Stream:
        """With what the file's name says of it."""
        stream, named = container.streams[self.track], self.named
        if stream.language in (None, "und", "--"):
            stream.metadata["language"] = named.language
        stream.metadata.update({"title": named.title} if named.title else {})
        stream.disposition = named.marks | (Disposition.default if self.is_default else 0)
        return stream

    def packets(self, container: InputContainer) -> Iterator[av.Packet]:
        try:
            yield from (each for each in container.demux(container.streams[self.track]) if each.size)
        except av.FFmpegError:  # it is cut short
            return

    def _format(self) -> str | None:
        """FFmpeg's own guess fails on a file that does not start with a cue's number."""
        assert self.text is not None
        if self.text.startswith(b"WEBVTT"):
            return "webvtt"
        if self.text.lower().startswith(b"[script info]"):
            return "ass"
        return "srt" if b" --> " in self.text else None


def subtitle_files(source: Source, is_wanted: Callable[[str], bool], notes: Notes) -> list[SubtitleFile]:
    """The tracks beside a source. A warning names each file that cannot be read.

    That is a shortfall if it is not empty and its language `is_wanted`.
    """
    found: list[SubtitleFile] = []
    video = None if source.single_picture else source.input.namesake
    for named in subtitles_beside(video) if video else ():
        try:
            found += tracks_of(named, source.footage.rate, notes)
        except VidupError as error:
            is_empty = named.path.is_file() and named.path.stat().st_size <= _BLANK
            (notes.lacking if is_wanted(named.language) and not is_empty else notes.warn)(str(error))
    # Players would have shown it. Among several, they go by the language that the viewer has set.
    return [replace(found[0], is_default=True)] if len(found) == 1 else found


def tracks_of(named: Named, rate: Fraction, notes: Notes) -> list[SubtitleFile]:
    name, is_text = named.path.name, named.path.suffix.lower() not in _PICTURE_FORMATS
    content, meant = text.tidied(_text_of(named, notes)) if is_text else (None, 0)
    file = SubtitleFile(named, rate, None if content is None else content.encode())
    with file.open() as container:
        tracks = [replace(file, track=stream.index) for stream in container.streams.subtitles]
        cues = sum(1 for _ in file.packets(container)) if tracks else 0
    if not tracks or (is_text and not cues):
        raise VidupError(f"{name} is left out: it holds no subtitles that FFmpeg reads")
    return [replace(each, unread=max(meant - cues, 0)) for each in tracks]


def _text_of(named: Named, notes: Notes) -> str:
    path = named.path
    try:
        if not path.is_file():
            raise VidupError(f"{path.name} is left out: it is no file of text")
        with path.open("rb") as file:
            data = file.read(_LARGEST_TEXT + 1)
    except OSError as error:
        raise VidupError(f"{path.name} is left out: {reason(error)}") from error
    if data.startswith(b"\0\0\1\xba"):
        raise VidupError(f"{path.name} is left out: it needs its index, {path.stem}.idx")
    if len(data) > _LARGEST_TEXT:
        raise VidupError(
            f"{path.name} is left out: its size is over {file_size(_LARGEST_TEXT)}, the limit for text"
        )
    encoding = text.encoding_of(data)
    if not encoding.lower().startswith(("utf", "ascii")):
        notes.say(f"taking {path.name} for {encoding} text; if its letters come out wrong, save it as UTF-8")
    return data.decode(encoding, "replace")


def _pictures_of(index: Path) -> Path:
    wanted = f"{index.stem}.sub"
    found = next((path for path in index.parent.iterdir() if path.name.casefold() == wanted.casefold()), None)
    if found is None or not (found.is_file() and index.is_file()):
        raise VidupError(f"{index.name} is left out: its pictures, {wanted}, are missing")
    return found
