"""The date of an output, from the first of the places that can tell it."""

import os
import re
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import islice
from pathlib import Path
from statistics import median_low

import av

from vidup.base.clock import Span
from vidup.base.dates import Date, date_in_name
from vidup.media.files.camcorder import info_beside, thumbnail_date
from vidup.media.read.packets import packet_time
from vidup.media.read.probe import Source
from vidup.media.read.seeking import packets_from
from vidup.media.tracks.recordings.recording_date import CODECS, date_in
from vidup.media.tracks.tags import APPLES_DATE

_PICTURES = 30  # AVCHD has a date in at least one of so many
_LEADER = 1500  # frames at the start of a DV tape that may have been played before its first recording
_DATE_TAGS = (APPLES_DATE, "creation_time")
_CAMERA_TAG = re.compile(r"make|model|location|com\.(apple\.quicktime|android)\.(make|model|version)")
_TAPE_LINES = (480, 486, 576)
_UNSET = ("1904-01-01", "1970-01-01")


def date_of(source: Source, excerpt: Span, given: Date | None = None) -> Date | None:
    """That of the excerpt's start, so that the clips of one source sort in their order."""
    # A pipe keeps in memory all that is read of it now.
    place = Span() if source.input.is_pipe else excerpt
    if given is None and (clock := _camcorders_clock(source, place)):
        return Date(clock, "recording").later_by(float((excerpt.start or 0) - (place.start or 0)))
    whole = given or date_of_the_file(source)
    return whole and whole.later_by(float(excerpt.start or 0))


def date_of_the_file(source: Source) -> Date | None:
    with source.input.open() as container:
        tags = {key.lower(): value for key, value in container.metadata.items()}
    tagged, path = _in_tags(tags), source.input.path
    if source.input.is_pipe:
        return tagged
    named = date_in_name(_name_of(path))
    # A capture's tag tells when the tape was played, which only its owner's name for it can correct.
    is_capture = source.footage.raster.size.height in _TAPE_LINES and not any(
        map(_CAMERA_TAG.fullmatch, tags)
    )
    if tagged and not (is_capture and named and _is_before(named, tagged)):
        return tagged
    info = info_beside(path)
    if beside := (info and info.recorded) or thumbnail_date(path):
        return Date(beside, "beside")
    return named or _last_change(path)


def _camcorders_clock(source: Source, excerpt: Span) -> datetime | None:
    if source.codec not in CODECS:
        return None
    if source.codec == "h264" and excerpt.start and not _camcorders_clock(source, Span()):
        return None  # seeking may mean reading all that comes before
    with source.input.open() as container, suppress(av.FFmpegError):
        pictures = (
            (packet, (packet_time(packet) or source.origin) - source.origin)
            for packet in packets_from(source, container, excerpt.start or Fraction(0), Fraction(0))
            if packet.stream_index == source.video
        )
        most = _LEADER if source.codec == "dvvideo" and not source.input.is_pipe else _PICTURES
        begun = islice((each for each in pictures if not excerpt.starts_after(each[1])), most)
        clocks = (date_in(source.codec, memoryview(packet)) for packet, time in begun if time in excerpt)
        # A damaged frame may hold a wrong date.
        if first := list(islice(filter(None, clocks), 3 if source.codec == "dvvideo" else 1)):
            return median_low(first)
    return None


def _in_tags(tags: dict[str, str]) -> Date | None:
    for text in filter(None, map(tags.get, _DATE_TAGS)):
        with suppress(ValueError, OverflowError):
            # A newer FFmpeg joins the values of a tag that a file holds twice.
            clock = datetime.fromisoformat(text.partition(";")[0].strip())
            if not text.startswith(_UNSET) and 1904 <= clock.year < 3000:
                return Date(clock, "tags")
    return None


def _is_before(named: Date, tagged: Date) -> bool:
    """Whether they cannot mean the same moment."""
    days = {"year": 366, "month": 31}.get(named.precision, 0) + 2
    return named.zoned + timedelta(days) < tagged.zoned


def _name_of(path: Path) -> str:
    path = Path(os.path.normpath(path))
    while re.fullmatch(r"video_ts(\.ifo|\.bup)?|vts_\d\d_\d\.\w+", path.name, re.IGNORECASE):
        path = path.parent  # a disc is called after its folder
    return path.name if path.is_dir() else re.sub(r"%\d*d", " ", path.stem)


def _last_change(path: Path) -> Date | None:
    with suppress(OSError, ValueError, OverflowError):  # numbered pictures have no file of that name
        if seconds := int(path.stat().st_mtime):
            return Date(datetime.fromtimestamp(seconds).astimezone(), "changed")
    return None
