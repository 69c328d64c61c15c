"""What a source holds for a person to choose among: its tracks, and a tape's recordings."""

from contextlib import closing
from fractions import Fraction
from typing import NamedTuple

from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.jobs.preview.findings import THUMBNAIL
from vidup.jobs.sampler import Sampler
from vidup.media.containers import CONTAINERS
from vidup.media.opening import input_named
from vidup.media.read.glimpses import in_shape_of
from vidup.media.read.probe import Source, probe
from vidup.media.tracks.choose import offered_tracks
from vidup.media.tracks.recordings.dating import date_of
from vidup.media.tracks.recordings.search import can_be_searched, find_recordings
from vidup.media.tracks.recordings.tape import Tape
from vidup.media.tracks.track import Track
from vidup.media.write.jpeg import thumbnail_of


class Part(NamedTuple):
    span: Span
    date: str | None  # as the job would find it
    shape: Fraction | None  # if it is not that of most of the tape


class Strip(NamedTuple):
    tape: Tape
    parts: list[Part]  # one for each recording


def tracks_in(name: str, title: int | None) -> list[Track]:
    return offered_tracks(_source(name, title), CONTAINERS["mkv"])


def strip_of(name: str, title: int | None) -> Strip | None:
    """This reads the whole source. None if it cannot be searched."""
    if not can_be_searched(source := _source(name, title)):
        return None
    tape, usual, parts = find_recordings(source), source.footage.raster.display_aspect, []
    for span in map(tape.span_of, tape.recordings):
        date, shape = date_of(source, span), in_shape_of(source, span).footage.raster.display_aspect
        parts.append(Part(span, date.iso if date else None, None if shape == usual else shape))
    return Strip(tape, parts)


def sampler_of(name: str, title: int | None) -> Sampler:
    return Sampler.of(_source(name, title), Span())


def thumbnail_at(sampler: Sampler, time: Fraction) -> bytes | None:
    """Of the first picture from this time on."""
    with closing(sampler.reader().pictures(Span(time), 0)) as pictures:
        picture = next((each for each in pictures if each.time >= time), None)
    source = in_shape_of(sampler.source, Span(time, time))
    return thumbnail_of(picture, source, THUMBNAIL) if picture else None


def _source(name: str, title: int | None) -> Source:
    return probe(input_named(name, Notes(silent=True), title))
