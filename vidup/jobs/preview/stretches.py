"""Short stretches from across a video, converted as the whole would be."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

from vidup import registry
from vidup.base.clock import Span
from vidup.media.read.packets import JOINED_FORMATS
from vidup.media.read.reader import VideoReader
from vidup.media.read.seeking import Survey
from vidup.picture.frames import Frame
from vidup.pipeline.plan import Plan
from vidup.pipeline.stages import enlarged_frames

_MOST_STRETCHES = 4


@dataclass(frozen=True)
class Stretches:
    plan: Plan
    survey: Survey
    length: Fraction  # of the whole output

    @classmethod
    def of(cls, plan: Plan) -> "Stretches":
        source, survey = plan.source, Survey()
        by_bytes = source.container in JOINED_FORMATS and not source.indexed
        if by_bytes or source.duration is None:
            survey = Survey.of(source, plan.cut.end)
        if source.duration is not None and not by_bytes:
            # Here a seek may land a little off. It is far quicker than reading from the start.
            source = replace(source, indexed=True)
        else:
            source = replace(source, duration=survey.end + 1 / source.rate)
        plan = replace(plan, source=source)
        return cls(plan, survey, plan.duration or Fraction(0))

    def spans(self, seconds: Fraction) -> list[Span]:
        """One in the middle of each equal part. They never overlap, so a short video has fewer."""
        first = max(
            self.plan.source.first_time - self.plan.options.start, Fraction(0)
        )  # sound may come first
        length = max(self.length - first, seconds)
        count = min(int(length / seconds), _MOST_STRETCHES)
        middles = (first + length * (2 * part + 1) / (2 * count) for part in range(count))
        return [Span(middle - seconds / 2, middle + seconds / 2) for middle in middles]

    def frames(self, span: Span) -> Generator[Frame, None, None]:
        with closing(enlarged_frames(self.plan, VideoReader(self.plan.source, self.survey), span)) as made:
            yield from (each.frame for each in made)

    def plain(self) -> "Stretches":
        """What a player or FFmpeg would make: the same deinterlacing and crop, and then only Lanczos."""
        options = replace(self.plan.options, denoise=False, flicker_check=False)
        plan = replace(self.plan, method=registry.create("lanczos"), restore=False, options=options)
        return replace(self, plan=plan)
