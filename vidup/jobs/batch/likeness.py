"""Whether a file that no record speaks of was made from a source, by their lengths and pictures."""

import math
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidup import taps
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.geometry import Geometry, Size
from vidup.jobs.job import Job
from vidup.jobs.sampler import Sampler
from vidup.media.opening import input_named
from vidup.media.read.glimpses import lumas_above_black
from vidup.media.read.probe import probe
from vidup.resample import Resampler

_SLACK = 0.5  # seconds by which the lengths of one film may differ between containers
_MOMENT = Fraction(1, 2)  # seconds
_PLACES = 5
_CELLS = Size(16, 12)
_BAR = 6  # levels of 255 above black; rows and columns that are darker throughout may have been cropped
_ALIKE = 6  # levels by which the cells of one picture differ, on average, after restoration and encoding


def shows(output: Path, job: Job, start: float, end: float | None) -> bool:
    """Whether `output` shows this stretch of the job's input. In doubt it does not."""
    quiet, offset = Notes(silent=True), Fraction(start)
    try:
        source = probe(input_named(job.input, quiet, job.options.title, job.options.input_rate))
        own, made = Sampler.of(source, Span()), Sampler.of(probe(input_named(output, quiet)), Span())
        length = min(float(own.source.duration or 0), end or math.inf) - start
        if abs(length - (made.source.duration or 0)) > _SLACK:
            return False
        spans = made.spans(_MOMENT, _PLACES)
        later = [Span((each.start or 0) + offset, (each.end or 0) + offset) for each in spans]
        pairs = [
            (_sketches(own, ours), _sketches(made, theirs)) for ours, theirs in zip(later, spans, strict=True)
        ]
    except (VidupError, OSError):
        return False
    distances = [
        min(np.abs(one - other).mean() for one in ours for other in theirs)
        for ours, theirs in pairs
        if ours and theirs
    ]
    return bool(distances) and max(distances) <= _ALIKE


def _sketches(sampler: Sampler, span: Span) -> list[NDArray[np.float32]]:
    """The pictures of a span and the next, as a few cells each, without any black bars."""
    sketches = []
    with closing(sampler.reader().pictures(span, 0)) as pictures:
        for luma in lumas_above_black(sampler.source, pictures):
            rows, columns = (np.flatnonzero(luma.mean(axis) > _BAR) for axis in (1, 0))
            if rows.size and columns.size:
                luma = np.ascontiguousarray(luma[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])
            geometry = Geometry(Size(*reversed(luma.shape)), _CELLS)
            sketches.append(Resampler.of(geometry, taps.BILINEAR)(luma))
    return sketches
