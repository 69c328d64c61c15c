"""Opening an input as often as needed: local files and nothing else, or a pipe that is read once."""

import hashlib
import os
import select
import sys
import threading
import warnings
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NoReturn

import av
from av.container import InputContainer
from av.stream import Discard, Stream

from vidup.base.notes import Notes
from vidup.base.outputs import PIPE, is_stream
from vidup.errors import UsageError, VidupError
from vidup.media.disc.files import is_disc_file, paths_in, video_folder
from vidup.media.ffmpeg import LENIENT_TAGS, reason
from vidup.media.read.editions import NANOSECONDS, Editions
from vidup.options import Options
from vidup.picture.sizing import MAX_SIDE

Chapter = dict[str, Any]  # as PyAV has it: id, start, end, time_base, metadata

# Decoders count the padding of their rows too.
MAX_PIXELS = str((MAX_SIDE + 128) ** 2)
DEMUXER_OPTIONS = {
    "protocol_whitelist": "file",  # a playlist may name other files, but no address
    "pattern_type": "none",  # `%d` in an image's name is no pattern
}
# A DVD's program stream has no list of tracks, and subtitles may first show minutes in.
LONG_LOOK = {"probesize": str(100 << 20), "analyzeduration": str(180 * 10**6)}

# PyAV 19 reports each option that a demuxer has no use for, and which demuxer it will be is not known.
warnings.filterwarnings("ignore", "The demuxer did not use these options", module=__name__)


class Input:
    """A file, by the name that the user gave."""

    is_pipe = False
    ignored: frozenset[int] = frozenset()  # streams whose packets no reader is to see
    display_aspect: Fraction | None = None  # of every picture, where the video's own headers do not decide it
    duration: Fraction | None = None  # where it is known better than FFmpeg would
    seeks_by_time = False  # whether that is known to work, whatever the format

    def __init__(self, name: str) -> None:
        self.name = name
        self.path = Path(name).absolute()

    @staticmethod
    def named(
        name: str | os.PathLike[str],
        notes: Notes | None = None,
        title: int | None = None,
        rate: Fraction | None = None,
    ) -> "Input":
        """Of the kind that the name stands for. `title` is of a disc, and `rate` of a sequence."""
        # Not at the top, since these kinds build on this class.
        from vidup.media.disc.inputs import DiscTitle, open_disc, open_vob
        from vidup.media.read.sequence import Sequence, is_pattern

        name, notes = os.fspath(name), notes or Notes()
        media: Input
        try:
            if is_stream(name):
                media = Pipe(name)
            elif is_pattern(name):
                media = Sequence(name, rate, notes)
            elif disc_title := open_disc(name, title, notes):
                media = disc_title
            else:
                media = open_vob(name, notes) if name.lower().endswith(".vob") else Input(name)
        except OSError as error:
            raise_failure(name, error)
        if title is not None and not isinstance(media, DiscTitle):
            raise UsageError(f"only a disc has titles, and {media.name} is not a disc's folder or image")
        if rate is not None and not isinstance(media, Sequence):
            raise UsageError(
                f"only a sequence such as f%04d.png takes an input rate, and {media.name} is none"
            )
        return media

    def open(self, all_tracks: bool = False) -> InputContainer:
        container = self._open(f"file:{self.path}", DEMUXER_OPTIONS)
        if all_tracks and container.format.name == "mpeg":
            container.close()
            return self._open(f"file:{self.path}", DEMUXER_OPTIONS | LONG_LOOK)
        return container

    def _open(self, file: object, options: dict[str, str], demuxer: str | None = None) -> InputContainer:
        try:
            limit = {"max_pixels": MAX_PIXELS}
            container = av.open(file, "r", demuxer, options=limit, container_options=options, **LENIENT_TAGS)
        except av.FFmpegError as error:
            self.check()
            raise VidupError(
                f"{self.name} is not a video or a picture that FFmpeg reads: {reason(error)}"
            ) from error
        for stream in container.streams:
            if stream.index in self.ignored:
                stream.discard = Discard.all
        return container

    def tracks(self, container: InputContainer) -> list[Stream]:
        """The streams of `container` that a player would offer, in its order."""
        return list(container.streams)

    def chapters(self, container: InputContainer) -> list[Chapter]:
        """On the clock of `container`, which `open` gave."""
        if not (editions := self.editions(container)).has_links:
            return [dict(chapter) for chapter in container.chapters()]
        # FFmpeg would mix in those of the linked files, whose times mean nothing here.
        own = {each.start: each for each in editions.ordered if not each.is_linked}
        return [
            new_chapter(number, start, max(start, own[start].end), NANOSECONDS, own[start].title)
            for number, start in enumerate(sorted(own), 1)
        ]

    def editions(self, container: InputContainer) -> Editions:
        is_matroska = container.format.name.startswith("matroska")
        return Editions.of(self.path) if is_matroska and not self.is_pipe else Editions()

    def digest(self) -> str:
        """Of all the content, by which a resumed job knows its input."""
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def fingerprint(self) -> str:
        """Cheap enough to take for every chunk: the size, and a digest of both ends."""
        with self.path.open("rb") as file:
            head, size = file.read(1 << 16), file.seek(0, os.SEEK_END)
            file.seek(max(0, size - (1 << 16)))
            return f"{size}:{hashlib.sha256(head + file.read()).hexdigest()}"

    def expect_readers(self, count: int) -> None:
        """Promise that the input will be opened just `count` more times."""

    def release(self, container: InputContainer) -> None:
        """Promise that this container will read no further."""

    def check(self) -> None:
        """Raise whatever made a read end early."""

    def abandon(self) -> None:
        """End every read that waits for data."""


def open_input(name: str | os.PathLike[str], options: Options, notes: Notes) -> Input:
    """The input of a conversion."""
    return Input.named(name, notes, options.title, options.input_rate)


def files_of(name: str) -> list[str]:
    """Every file that an input of this name may read, so that no output takes the place of one."""
    from vidup.media.read import sequence

    path, more = Path(name), []
    with suppress(OSError):  # then it cannot be read either
        if sequence.is_pattern(name):
            more = list(sequence.pictures_of(name).values())
        elif path.is_dir():
            more = paths_in(video_folder(path) or path)
        elif is_disc_file(path.name):
            more = paths_in(path.parent)
    return [name, *map(str, more)]


def new_chapter(number: int, start: int, end: int, ticks_a_second: int, title: str) -> Chapter:
    tick = Fraction(1, ticks_a_second)
    return {"id": number, "start": start, "end": end, "time_base": tick, "metadata": {"title": title}}


def raise_failure(name: str, failure: BaseException) -> NoReturn:
    if isinstance(failure, OSError):
        raise VidupError(f"cannot read {name}: {reason(failure)}") from failure
    raise failure


class Pipe(Input):
    """Keeps what it has read until every reader has passed it, so a pipe can be probed and then replayed."""

    is_pipe = True

    def __init__(self, name: str) -> None:
        super().__init__("standard input" if name == PIPE else name)
        self._file = open(0 if name == PIPE else name, "rb", buffering=0, closefd=name != PIPE)  # noqa: SIM115
        if self._file.isatty():
            raise VidupError(f"{self.name} is a terminal; pipe video into it")
        self._kept = bytearray()
        self._kept_from = self._received = 0
        self._readers: dict[str, _Reader] = {}
        self._expected: int | None = None
        self._keeping, self._filling = threading.Lock(), threading.Lock()
        self._abandoned = False
        self._failure: BaseException | None = None

    def open(self, all_tracks: bool = False) -> InputContainer:
        reader = _Reader(self, f"pipe {len(self._readers)}")
        with self._keeping:
            self._readers[reader.name] = reader
        return self._open(reader, DEMUXER_OPTIONS | {"protocol_whitelist": "none"})

    def expect_readers(self, count: int) -> None:
        self._readers, self._expected = {}, count

    def release(self, container: InputContainer) -> None:
        self._readers[container.name].position = sys.maxsize

    def check(self) -> None:
        if self._failure:
            raise_failure(self.name, self._failure)

    def abandon(self) -> None:
        self._abandoned = True

    def read_at(self, position: int, count: int) -> bytes:
        try:
            while position == self._received and self._fill(position):
                pass
        except BaseException as error:  # PyAV would swallow a Ctrl-C raised inside its callback
            self._failure, self._abandoned = error, True
        with self._keeping:
            if len(self._readers) == self._expected:
                passed = min(reader.position for reader in self._readers.values()) - self._kept_from
                del self._kept[:passed]
                self._kept_from += passed
            start = position - self._kept_from
            return bytes(self._kept[start : start + count])

    def _fill(self, position: int) -> bool:
        """Wait a moment for data beyond `position`. False when there will be no more."""
        with self._filling:
            if position < self._received:
                return True
            if self._abandoned:
                return False
            with suppress(OSError):  # Windows cannot wait on a pipe, and just reads
                if not select.select([self._file], [], [], 0.1)[0]:
                    return True
            data = self._file.read(1 << 18)
            with self._keeping:
                self._kept += data or b""
                self._received = self._kept_from + len(self._kept)
            return data != b""


class _Reader:
    def __init__(self, pipe: Pipe, name: str) -> None:
        self.pipe, self.name, self.position = pipe, name, 0

    def read(self, count: int) -> bytes:
        data = self.pipe.read_at(self.position, count)
        self.position += len(data)
        return data
