"""An input that can be opened as often as needed. FFmpeg may read only local files."""

import errno
import hashlib
import os
import warnings
from fractions import Fraction
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NoReturn

import av
from av.container import InputContainer
from av.stream import Discard, Stream

from vidup.errors import NotVideo, VidupError
from vidup.media.ffmpeg import LENIENT_TAGS, reason
from vidup.media.files.blank_opening import first_data
from vidup.media.files.editions import NANOSECONDS, Editions
from vidup.media.files.promises import TitlePromise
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
_A_DAY = str(86400 * 10**6)
_NEXT_STEPS: dict[int | None, str] = {
    errno.ENOENT: "; check its name and folder",
    errno.EACCES: "; allow your user to read it",
    errno.EIO: "; the disc or drive may be failing, so copy it to another first",
}

# PyAV 19 warns of options that the demuxer does not use, but the demuxer is unknown before opening.
warnings.filterwarnings("ignore", "The demuxer did not use these options", module=__name__)


class Input:
    """A file, by the name that the user gave. Pipes, numbered pictures and discs are subclasses."""

    is_pipe = False
    ignored: frozenset[int] = frozenset()  # streams that every reader skips
    display_aspect: Fraction | None = None  # of every picture, where the video's own headers do not decide it
    duration: Fraction | None = None  # where it is known better than FFmpeg would
    seeks_by_time = False  # True where seeking by time works even though the format has no index
    late_sound = 0  # the bytes that FFmpeg must read to know every sound track, where that is more than usual
    left_out: tuple[str, ...] = ()  # what the file holds, but no reader will see
    title_promise: TitlePromise | None = None

    def __init__(self, name: str) -> None:
        self.name = name
        self.path = Path(name).absolute()
        self._failures: list[BaseException] = []  # of reads that FFmpeg made through a `BlockFile`

    @property
    def namesake(self) -> Path | None:
        """The file or folder after which subtitles beside it are named."""
        return None if self.is_pipe else self.path

    def open(self, all_tracks: bool = False) -> InputContainer:
        if all_tracks and self.late_sound:
            return self._opened_far(self.late_sound)
        container = self._opened({})
        if all_tracks and container.format.name == "mpeg":
            container.close()
            return self._opened(LONG_LOOK)
        return container

    def _opened(self, options: dict[str, str]) -> InputContainer:
        demuxer, skipped = self._beyond_blank_opening
        return self._open(f"file:{self.path}", DEMUXER_OPTIONS | skipped | options, demuxer)

    @cached_property
    def _beyond_blank_opening(self) -> tuple[str | None, dict[str, str]]:
        found = first_data(self.path)
        return (found[0], {"skip_initial_bytes": str(found[1])}) if found else (None, {})

    def _opened_far(self, position: int) -> InputContainer:
        """FFmpeg would keep all that it reads on the way, so it is told not to, and then starts again."""
        container = self._opened(
            {"probesize": str(position), "analyzeduration": _A_DAY, "fflags": "nobuffer"}
        )
        container.seek(0, unsupported_byte_offset=container.format.name in ("mpeg", "mpegts"))
        return container

    def _open(
        self, file: Any, options: dict[str, str], demuxer: str | None = None, **more: Any
    ) -> InputContainer:
        try:
            limit = {"max_pixels": MAX_PIXELS}
            container = av.open(
                file, "r", demuxer, options=limit, container_options=options, **more | LENIENT_TAGS
            )
        except av.FFmpegError as error:
            self.check()
            raise NotVideo(
                f"{self.name} is not a video or a picture that FFmpeg reads ({reason(error)});"
                " if it should be one, copy it again"
            ) from error
        for stream in container.streams:
            if stream.index in self.ignored:
                stream.discard = Discard.all
        return container

    def tracks(self, container: InputContainer) -> list[Stream]:
        """The streams of `container` that a player would offer, in its order."""
        return list(container.streams)

    def chapters(self, container: InputContainer) -> list[Chapter]:
        """The chapters, with times on the clock of `container`."""
        if not (editions := self.editions(container)).has_links:
            return [dict(chapter) for chapter in container.chapters()]
        # FFmpeg would mix in those of the linked files, whose times mean nothing here.
        own = {each.start: each for each in editions.ordered if not each.is_linked}
        return [
            new_chapter(number, start, max(start, own[start].end), NANOSECONDS, own[start].title)
            for number, start in enumerate(sorted(own), 1)
        ]

    def subtitle_colours(self, time: Fraction) -> tuple[int, ...] | None:
        """Where the palette of DVD subtitles changes on the way: each colour's place in the stated one."""
        return None

    def editions(self, container: InputContainer) -> Editions:
        is_matroska = container.format.name.startswith("matroska")
        return Editions.of(self.path) if is_matroska and not self.is_pipe else Editions()

    def digest(self) -> str:
        """A hash of all the content, by which a resumed job recognises its input."""
        status = self.path.stat()
        # On Windows ctime is the time of creation, so the fingerprint must help to show a change.
        return _digest(self.path, (status.st_ino, self.fingerprint(), status.st_mtime_ns, status.st_ctime_ns))

    def fingerprint(self) -> str:
        """Cheap enough to take for every chunk: the size, and a digest of both ends."""
        with self.path.open("rb") as file:
            head, size = file.read(1 << 16), file.seek(0, os.SEEK_END)
            file.seek(max(0, size - (1 << 16)))
            return f"{size}:{hashlib.sha256(head + file.read()).hexdigest()}"

    def first_bytes(self, count: int) -> bytes:
        """About that many, as FFmpeg gets them. A pipe's are gone."""
        if self.is_pipe:
            return b""
        with self.path.open("rb") as file:
            return file.read(count)

    def size_of(self, container: InputContainer) -> int:
        """In bytes. Ask only when `container` has given its last packet, since a pipe is read to its end."""
        return container.size or 0

    def expect_readers(self, count: int) -> None:
        """Promise that the input will be opened just `count` more times."""

    def release(self, container: InputContainer) -> None:
        """Promise that this container will read no further."""

    def check(self) -> None:
        """Raise whatever made a read end early."""
        if self._failures:
            raise_failure(self.name, self._failures[0])

    def abandon(self) -> None:
        """End every read that waits for data."""


@lru_cache(2)  # each clip of a tape is a job of its own
def _digest(path: Path, state: tuple[int | str, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def new_chapter(number: int, start: int, end: int, ticks_a_second: int, title: str) -> Chapter:
    tick = Fraction(1, ticks_a_second)
    return {"id": number, "start": start, "end": end, "time_base": tick, "metadata": {"title": title}}


def raise_failure(name: str, failure: BaseException) -> NoReturn:
    if isinstance(failure, OSError):
        step = _NEXT_STEPS.get(failure.errno, "")
        raise VidupError(f"cannot read {name}: {reason(failure)}{step}") from failure
    raise failure
