"""Reading a file as the pipeline would see it, for the commands that measure and write no video."""

from collections.abc import Generator
from dataclasses import dataclass

from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.errors import UsageError
from vidup.features import passes_of
from vidup.features.basics import Scenes, Upright
from vidup.features.deinterlace import Deinterlace
from vidup.media.interlace.scan_type import choose_deinterlacing
from vidup.media.interlace.treatments import Deinterlacing
from vidup.media.opening import input_named
from vidup.media.read.probe import Source, probe
from vidup.media.read.reader import VideoReader
from vidup.media.read.seeking import Survey
from vidup.picture.frames import Frame
from vidup.pipeline.flow import read_through


@dataclass(frozen=True)
class Viewing:
    source: Source
    deinterlacing: Deinterlacing

    @classmethod
    def of(cls, name: str, deinterlace: str, notes: Notes, title: int | None = None) -> "Viewing":
        media = input_named(name, notes, title)
        if media.is_pipe:
            raise UsageError(
                f"this command reads its input more than once, so it needs a file, not {media.name}"
            )
        source = probe(media)
        return cls(source, choose_deinterlacing(source, deinterlace, notes))

    @property
    def _deinterlace(self) -> Deinterlace:
        return Deinterlace(self.deinterlacing, self.source.footage)

    def frames(self, span: Span, reader: VideoReader | None = None) -> Generator[Frame, None, None]:
        passes = passes_of(self._deinterlace, Upright(self.source), Scenes())
        return read_through(passes, reader or VideoReader(self.source), span)

    def pictures(self) -> Generator[Frame, None, None]:
        """All its frames, without the work of their hints."""
        passes = passes_of(self._deinterlace, Upright(self.source))
        return read_through(passes, VideoReader(self.source), Span())

    def frame_count(self, expected: int) -> int:
        """Reckoned from the packets, and counted if that is not about `expected`: passages may differ."""
        source, how = self.source, self.deinterlacing
        reckoned = round(Survey.of(source).packets * how.rate_factor)
        if abs(reckoned - expected) <= 1 or not how.passages:
            return reckoned
        return sum(1 for _ in read_through(self._deinterlace.passes(), VideoReader(source), Span()))
