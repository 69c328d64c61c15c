"""Choosing the frames of a video that the methods are tried on."""

from contextlib import closing
from fractions import Fraction
from itertools import islice

from vidup.analysis.traits import with_traits
from vidup.base.clock import Span
from vidup.jobs.viewing import Viewing
from vidup.media.read.seeking import Survey
from vidup.picture.frames import Frame

_PLACES = 4
_RUN = 8  # consecutive frames at each place: some to score, and their neighbours for restoration


def sample_runs(viewing: Viewing) -> list[list[Frame]]:
    """Runs of consecutive frames from across the video, with their traits."""
    source = viewing.unpacker.source
    survey = Survey() if source.indexed and source.duration else Survey.of(source)
    length = survey.end or source.duration or Fraction(0)
    if not (source.indexed or survey.points):  # no seeking: stay near the start
        length = min(length, 600 / source.rate)
    runs: list[list[Frame]] = []
    places = [
        length * Fraction(2 * place + 1, 2 * _PLACES) - _RUN / source.rate / 2 for place in range(_PLACES)
    ]
    for start in (*places, Fraction(0)):
        if runs and start <= runs[-1][-1].time:
            continue
        with closing(viewing.frames(Span(start if start > 0 else None), survey)) as frames:
            run = [frame for frame in islice(frames, _RUN) if frame.size == source.raster.size]
        runs += [list(with_traits(run))] if run else []
    # A black frame would score infinity.
    detailed = [run for run in runs if run[0].luma.std() * run[0].gain > 2]
    return detailed or runs
