"""Dividing a batch's input into clips: its recordings, or its chapters."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Literal

from vidup.base.clock import Span
from vidup.base.notes import Notes, log
from vidup.errors import VidupError
from vidup.jobs.batch import record
from vidup.jobs.batch.contents import Contents
from vidup.jobs.batch.naming import Film
from vidup.media.opening import input_named
from vidup.media.read.probe import Source, probe
from vidup.media.tracks.recordings.chapters import chapter_starts, span_of_chapters
from vidup.media.tracks.recordings.dating import date_of
from vidup.media.tracks.recordings.search import can_be_searched, find_recordings
from vidup.media.tracks.recordings.tape import Tape
from vidup.options import Clip, Options

Split = Literal["recordings", "chapters"]
SPLITS: tuple[Split, ...] = ("recordings", "chapters")
# Many discs end a title with a chapter of black, for the skip button to land on.
_SCRAP = Fraction(5)  # seconds

FilmKey = tuple[str, int | None]  # an input and its title


@dataclass
class Divider:
    options: Options
    split: Split | None = None
    is_trial: bool = False  # if so, the duration is that of each clip, and else the excerpt is the source's
    folder: Path = Path()  # its record spares a second search
    may_write: bool = False
    tapes: dict[FilmKey, Tape] = field(default_factory=dict)  # those that it has searched

    def parts_of(self, film: Film, with_dates: bool) -> list[Film]:
        """Each clip that is wanted, or the whole."""
        if not (self.split or self.options.chapters or with_dates):
            return [film]
        source = probe(input_named(film.path, Notes(silent=True), film.title, self.options.input_rate))
        parts = list(self._parts(film, source))
        if not with_dates:
            return parts
        spans = (part.clip.span if part.clip else Span() for part in parts)
        dates = (date_of(source, span, self.options.date) for span in spans)
        return [
            replace(part, date=date.iso[:10] if date else None)
            for part, date in zip(parts, dates, strict=True)
        ]

    def taken_of(self, clip: Clip) -> Span | None:
        """What `--start`, `--end` and `--duration` leave of it."""
        options = self.options
        if not self.split:
            return options.excerpt.counted_in(clip.span)
        span = clip.span.within(Span(options.start or None) if self.is_trial else options.excerpt)
        return Span(None, options.duration).counted_in(span) if span and self.is_trial else span

    def _parts(self, film: Film, source: Source) -> Iterator[Film]:
        chosen = self.options.chapters
        if not (can_be_searched(source) and (self.split or chosen)):
            yield film
        elif self.split == "recordings":
            tape = self.tapes[str(film.path), film.title] = self._tape(film, source)
            spans = {number: tape.span_of(each) for number, each in enumerate(tape.recordings, 1)}
            yield from _numbered(film, "recording", spans, tape.end)
        elif self.split == "chapters":
            yield from _numbered(film, "chapter", _each_chapter(source, chosen), source.duration)
        elif chosen:
            span = span_of_chapters(chapter_starts(source), *chosen, source.input.name)
            numbers_in_words = "-".join(f"{number:02}" for number in dict.fromkeys(chosen))
            clip = Clip(f"chapters {numbers_in_words}", span)
            yield replace(film, stem=f"{film.stem}-chapters{numbers_in_words}", clip=clip)

    def _tape(self, film: Film, source: Source) -> Tape:
        stamp = Contents.of(str(film.path)).stamp
        if (tape := record.tape_in(self.folder, stamp, film.title)) is not None:
            return tape
        log.info("%s: looking for its recordings", film.path)
        tape = find_recordings(source)
        if self.may_write:
            with suppress(VidupError, OSError):  # then the next batch looks again
                self.folder.mkdir(parents=True, exist_ok=True)
                record.add_tape(self.folder, stamp, film.title, tape)
        return tape


def _each_chapter(source: Source, chosen: tuple[int, int] | None) -> dict[int, Span]:
    starts = chapter_starts(source)
    rest = source.duration - starts[-1] if source.duration and len(starts) > 1 else None
    if rest and not chosen and rest < min(_SCRAP, (starts[-1] - starts[-2]) / 20):
        starts.pop()
    first, last = chosen or (1, len(starts))
    return {n: span_of_chapters(starts, n, n, source.input.name) for n in range(first, last + 1)}


def _numbered(film: Film, noun: str, spans: dict[int, Span], end: Fraction | None) -> Iterator[Film]:
    digits = max(2, len(str(max(spans, default=0))))
    for number, span in spans.items():
        share = ((span.end or end) - (span.start or 0)) / end if end else 1 / len(spans)
        clip = Clip(f"{noun} {number}", span, float(share))
        yield replace(film, clip=clip, clip_number=f"{number:0{digits}}")
