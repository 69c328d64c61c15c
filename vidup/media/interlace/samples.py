"""Sampling a source at several places, to choose its scan type."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

from numpy.typing import NDArray

from vidup.base.clock import steady_times
from vidup.media.interlace.deinterlace import parts_of_one_size
from vidup.media.interlace.evidence.combing import Evidence
from vidup.media.interlace.evidence.gathering import with_evidence
from vidup.media.interlace.fields import exchange_votes, rows_exchanged
from vidup.media.interlace.film_times import picture_number, soft_telecine_evened
from vidup.media.interlace.repeats import halved
from vidup.media.interlace.treatments import Deinterlacing
from vidup.media.read.decode import Picture, decode
from vidup.media.read.packets import JOINED_FORMATS, Packets
from vidup.media.read.probe import Source
from vidup.media.read.unpack import as_coded
from vidup.picture.frames import Frame, Order

_LENGTH = 17  # pictures: three cycles of telecine, and the two that the first evidence needs
_FIRST_AT_25 = 28  # a film of 24 repeats only one picture in 25
_LONG = 80  # pictures: three of the longest cycles
_PLACES = (0.5, 0.25, 0.75, 0.0, 0.12, 0.38, 0.62, 0.88, 0.06, 0.19, 0.31, 0.44, 0.56, 0.69, 0.81, 0.94)
_TELEVISION_HEIGHTS = (480, 486, 576, 1080, 1088)


@dataclass(frozen=True)
class ScanSample:
    """What a few consecutive pictures show of their scan type."""

    evidence: list[Evidence]  # for each picture
    flag: Order | None  # that most of the pictures have
    is_soft_film: bool
    period: Fraction  # the usual length of a picture
    number: int  # of the first picture, counted from the source's
    exchange_votes: NDArray  # see the function of that name


@dataclass
class Samples:
    taken: list[ScanSample] = field(default_factory=list)
    whole: bool = False  # they stand for all of the video, not just its start


def sample_scan(source: Source, basis: Deinterlacing) -> Samples:
    """Takes more samples where the source may be interlaced, or where little moves.

    They are of the pictures that are left once `basis` has dropped doubles and exchanged rows.
    """
    samples = Samples()
    for count, pictures in enumerate(_runs(source, samples, _LENGTH * (1 + basis.doubled)), 1):
        samples.taken.append(_summed_up(source, pictures, basis))
        seen = [found for sample in samples.taken for found in sample.evidence]
        suspect = any(sample.flag for sample in samples.taken) or any(found.stagger > 0.5 for found in seen)
        least = 3 if source.footage.raster.size.height in _TELEVISION_HEIGHTS else 1
        if suspect or source.codec == "mpeg2video":
            least = 6
        telling = sum(max(found.motion, found.stagger) > 0.5 for found in seen)
        if count >= least and (telling >= 8 * least or count >= 3 * least):
            break
    return samples


def long_samples(source: Source, basis: Deinterlacing) -> Generator[ScanSample, None, None]:
    """A few that are long enough to tell one cadence from another."""
    with closing(_runs(source, Samples(), _LONG * (1 + basis.doubled))) as runs:
        for run in islice(runs, 1 if source.input.is_pipe else 4):
            yield _summed_up(source, run, basis)


def prepared(pictures: Iterator[Frame], basis: Deinterlacing, source: Source) -> Iterator[Frame]:
    """As the search will see them."""
    if basis.swapped_from is not None:
        pictures = (rows_exchanged(picture, basis.swapped_from) for picture in pictures)
    if basis.doubled:
        pictures = halved(pictures, source.footage.rate / 2, source.footage.first_time)
    return next(parts_of_one_size(soft_telecine_evened(pictures, 0)), iter(()))


def _summed_up(source: Source, decoded: list[Picture], basis: Deinterlacing) -> ScanSample:
    timed = list(steady_times(((picture, picture.stamp) for picture in decoded), 1 / source.footage.rate))
    ends = [time for _, time in timed[1:]] + [timed[-1][1] + 1 / source.footage.rate]
    coded = (
        replace(as_coded(picture, source), time=time - source.origin, duration=end - time)
        for (picture, time), end in zip(timed, ends, strict=True)
    )
    pictures = list(prepared(coded, basis, source))
    middle = len(pictures) // 2
    flags = [picture.flagged for picture in pictures if picture.flagged]
    evidence = [found for _, found in with_evidence(pictures, of_blends=True)]
    calmest = min(range(1, len(pictures)), key=lambda at: evidence[at].change, default=0)
    return ScanSample(
        evidence,
        flags[0] if len(flags) > middle else None,
        pictures[middle].scan == "soft-film",
        sorted(picture.duration for picture in pictures)[middle],
        picture_number(pictures[0], basis.picture_rate(source.footage.rate), source.footage.first_time),
        exchange_votes(pictures[calmest - 1], pictures[calmest]),
    )


def _runs(source: Source, samples: Samples, count: int) -> Generator[list[Picture], None, None]:
    """Runs of consecutive pictures: from all over a file that can seek, else from its start."""
    length = 0 if source.input.is_pipe else (source.duration or 0) * source.footage.rate
    by_bytes = source.container in JOINED_FORMATS and not source.input.is_pipe
    seen: set[Fraction | None] = set()
    first = max(count, _FIRST_AT_25) if round(source.footage.rate) == 25 else count
    for place in _PLACES if by_bytes or length > 6 * count else ():
        with closing(source.pictures_at(place, await_keyframe=by_bytes)) as later:
            run = list(islice(later, count if seen else first))
            # With few keyframes, a seek by time lands where an earlier one did. Then read on past that run.
            while not by_bytes and run and run[0].stamp in seen - {None}:
                run = list(islice(later, count))
        if run and run[0].stamp not in seen:
            seen.add(run[0].stamp)
            samples.whole = len(seen) > 1
            yield run
    if len(seen) > 3:
        return
    with source.input.open() as container:
        pictures = decode(container, source.video, Packets(container, source.video))
        for asked in (first, *[count] * 6):
            run = list(islice(pictures, asked))
            samples.whole |= len(run) < asked or 0 < length <= 6 * count
            if run:
                yield run
