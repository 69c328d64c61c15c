"""A source's chapters as spans to convert."""

from dataclasses import replace
from fractions import Fraction

from vidup.base.clock import Span
from vidup.base.notes import counted
from vidup.errors import VidupError
from vidup.media.ffmpeg import fraction
from vidup.media.read.probe import Source
from vidup.options import Options


def chapter_starts(source: Source) -> list[Fraction]:
    """All that comes before the first is part of it, so that none is lost."""
    with source.input.open() as container:
        chapters = source.input.chapters(container)
    starts, ends = (
        sorted({each[side] * fraction(each["time_base"]) - source.origin for each in chapters})
        for side in ("start", "end")
    )
    # Some programs mark the very end as a chapter, which has no frame.
    last = (source.duration or (ends[-1] if ends else 0)) - 1 / source.footage.rate / 2
    return [Fraction(0), *(start for start in starts[1:] if 0 < start < last)]


def span_of_chapters(starts: list[Fraction], first: int, last: int, name: str) -> Span:
    """The numbers count from 1."""
    if last > len(starts):
        has = counted(len(starts), "chapter") if len(starts) > 1 else "no chapters"
        raise VidupError(f"{name} has {has}, so --chapters cannot take chapter {last}")
    return Span(starts[first - 1] or None, starts[last] if last < len(starts) else None)


def within_chapters(options: Options, source: Source) -> Options:
    """The options with the chapters that they ask for as a start and a duration."""
    if options.chapters is None:
        return options
    starts = chapter_starts(source)
    span = options.excerpt.counted_in(span_of_chapters(starts, *options.chapters, source.input.name))
    if span is None:
        raise VidupError("those chapters end before --start, which counts from the first of them")
    return replace(options, chapters=None).taking(span)
