"""Reading a file as the pipeline would see it, for the commands that measure and write no video."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass

from vidup.clock import Span
from vidup.errors import UsageError
from vidup.frames import Frame
from vidup.media.framing import Framing
from vidup.media.inputs import Input
from vidup.media.probe import probe
from vidup.media.reading import Reading
from vidup.media.scan_type import Deinterlacing, choose_deinterlacing
from vidup.media.seeking import Survey
from vidup.notes import Notes
from vidup.pipeline import source_frames


@dataclass(frozen=True)
class Viewing:
    framing: Framing
    deinterlacing: Deinterlacing

    @classmethod
    def of(cls, name: str, deinterlace: str, notes: Notes) -> "Viewing":
        media = Input.named(name)
        if media.is_pipe:
            raise UsageError(
                f"this command reads its input more than once, so it needs a file, not {media.name}"
            )
        source = probe(media)
        return cls(Framing(source, source.colour.matrix), choose_deinterlacing(source, deinterlace, notes))

    def frames(self, span: Span, survey: Survey | None = None) -> Generator[Frame, None, None]:
        with closing(
            source_frames(Reading(self.framing.source, survey), self.deinterlacing, self.framing, span)
        ) as frames:
            yield from (frame for frame in frames if frame.time in span)
