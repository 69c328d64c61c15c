"""Choosing a few short spans from across a video, for a preview or a comparison."""

from dataclasses import dataclass, replace
from fractions import Fraction

from vidup.base.clock import Span
from vidup.media.read.packets import JOINED_FORMATS
from vidup.media.read.probe import Source
from vidup.media.read.reader import VideoReader
from vidup.media.read.seeking import Survey


@dataclass(frozen=True)
class Sampler:
    source: Source  # with its length, and set up for quick seeks
    survey: Survey
    excerpt: Span
    most_context: int | None = None  # pictures on each side of a span

    @classmethod
    def of(cls, source: Source, excerpt: Span) -> "Sampler":
        if source.duration is None or (source.container in JOINED_FORMATS and not source.indexed):
            survey = Survey.of(source, excerpt.end)
            return cls(replace(source, duration=survey.end + 1 / source.footage.rate), survey, excerpt)
        # Here a seek may land a little off. It is far quicker than reading from the start.
        return cls(replace(source, indexed=True), Survey(), excerpt)

    def reader(self) -> VideoReader:
        return VideoReader(self.source, self.survey, most_context=self.most_context)

    def spans(self, seconds: Fraction, most: int = 4, stretch: Fraction = Fraction(1)) -> list[Span]:
        """One in the middle of each equal part, timed from the excerpt's start. A short video has fewer.

        All times are those of an output that lasts `stretch` times as long as the source.
        """
        start, whole = self.excerpt.start or 0, self.source.duration or Fraction(0)
        first = max(self.source.footage.first_time - start, Fraction(0)) * stretch  # sound may come first
        length = max((min(whole, self.excerpt.end or whole) - start) * stretch - first, seconds)
        count = min(int(length / seconds), most)
        middles = (first + length * (2 * part + 1) / (2 * count) for part in range(count))
        return [Span(middle - seconds / 2, middle + seconds / 2) for middle in middles]
