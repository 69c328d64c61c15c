"""Finding a source's recordings: one pass over its packets, and then a close look at what seemed blank."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import cast

import av

from vidup.base.clock import MAX_REORDER, Span
from vidup.base.stretches import Stretches
from vidup.media.read import losses
from vidup.media.read.packets import JOINED_FORMATS
from vidup.media.read.probe import Source
from vidup.media.read.reader import VideoReader
from vidup.media.read.seeking import Survey, packets_from
from vidup.media.tracks.recordings.breaks import Breaks
from vidup.media.tracks.recordings.hearing import real_sound
from vidup.media.tracks.recordings.runs import LEAST, Run, blanks_in, cut, lasting, runs_in, with_titles_kept
from vidup.media.tracks.recordings.screens import Piece, Samples, every_frame
from vidup.media.tracks.recordings.tape import Blank, Recording, Tape, exact

_ALL = Span()
_UNSAMPLED = 1.5  # the most seconds between two samples
# A mark, the clock and the picture do not all change in the very same frame.
_NEAR_A_BREAK, _NEAR_A_BLANK = 0.15, 0.5  # seconds


def can_be_searched(source: Source) -> bool:
    return not (source.input.is_pipe or source.single_picture or source.is_pictures)


def find_recordings(source: Source, span: Span = _ALL, is_exact: bool = True) -> Tape:
    """Unless it `is_exact`, a long blank is only sampled, so a flash of picture may count as blank."""
    breaks, sampled, end = _one_pass(source, span)
    ends, period = (float(span.start or 0), end), float(1 / source.footage.rate)
    suspects = [run for run in runs_in(sampled, period) if _may_be_blank(run)]
    survey = Survey.needed_for(source, exact(suspects[-1][-1].end)) if suspects else Survey()
    if source.duration and source.container not in (*JOINED_FORMATS, "flv", "ogg"):
        source = replace(source, indexed=True)  # its timestamps hold after a seek, wherever that lands
    reader, blanks = VideoReader(source, survey), list[Blank]()
    for run in runs_in(with_titles_kept(_looked_at(suspects, reader, ends, is_exact)), period):
        if lasting(run):
            blanks += blanks_in(
                run, real_sound(source, survey, run, run[-1].end >= end and not span.end), ends
            )
    unseen = [loss for loss in reader.losses if any(each.start <= loss.time < each.end for each in blanks)]
    recordings = (
        Recording(exact(first), exact(last), breaks.clock_at(first, last))
        for first, last in _between(blanks, breaks.times, ends)
    )
    return Tape(tuple(recordings), tuple(blanks), tuple(losses.describe(unseen, losses.MISSING)))


def _one_pass(source: Source, span: Span) -> tuple[Breaks, list[Piece], float]:
    """Also gives the time at which the picture or the span ends."""
    period, origin, tick = float(1 / source.footage.rate), float(source.origin), float(source.time_base)
    breaks, time, limit = Breaks(source.codec), -period, float(span.end or inf)
    latest = deque([time], MAX_REORDER)  # a damaged stamp further back may lie anywhere
    reached = -inf
    with source.input.open() as container:
        samples = Samples(source, cast(av.VideoStream, container.streams[source.video]))
        packets = packets_from(source, container, span.start or Fraction(0), Fraction(0))
        for packet in packets:
            if packet.stream_index != source.video:
                continue
            ticks = packet.dts if packet.pts is None else packet.pts
            time = time + period if ticks is None else ticks * tick - origin
            latest.append(time)
            reached = max(reached, min(latest))
            if max(latest) < reached - 1:  # no time after a seek can be trusted, so all is one recording
                return Breaks(source.codec), [], min(float(source.duration or reached), limit)
            if time >= limit:
                break
            breaks.see(packet, time, packets.shift_of(source.video))
            samples.see(packet, time)
        samples.finish()
        source.input.check()
    pieces, end = samples.pieces.found, min(max(latest) + period, limit)
    return breaks, pieces and [*pieces[:-1], replace(pieces[-1], end=end)], end


def _may_be_blank(run: Run) -> bool:
    """A film's many short fades to black are not worth a closer look."""
    is_long = run[-1].end - run[0].start + _UNSAMPLED >= LEAST["black"]
    return is_long or any(each.kind != "black" for each in run)


def _looked_at(suspects: list[Run], reader: VideoReader, ends: tuple[float, float], is_exact: bool) -> Run:
    """A run of samples starts up to a sample late, and ends up to a sample late."""
    near = Stretches(((run[0].start - _UNSAMPLED, run[-1].end + 0.3) for run in suspects), slack=1)
    insides = [] if is_exact else [cut(run, run[0].start + 0.3, run[-1].end - _UNSAMPLED) for run in suspects]
    pieces = [each for run in insides if run and run[-1].end > run[0].start + 1 for each in run]
    pieces = cut(pieces, *ends)
    unread = near.within(Stretches([ends])).without(Stretches((each.start, each.end) for each in pieces))
    for first, last in unread.longer_than(0):
        if found := every_frame(reader, Span(exact(first), exact(last))):
            # Sound may start before the first picture, and a picture stays until the next.
            found[0] = replace(found[0], start=first) if first == ends[0] else found[0]
            found[-1] = replace(found[-1], end=last)
        pieces += found
    return _joined(sorted(pieces, key=lambda each: each.start)) if not is_exact else pieces


def _joined(pieces: Run) -> Run:
    """What was sampled and what was read beside it are one screen."""
    joined = pieces[:1]
    for piece in pieces[1:]:
        if piece.kind == joined[-1].kind and 0 <= piece.start - joined[-1].end < 0.2:
            piece = joined.pop().going_on_in(piece)
        joined.append(piece)
    return joined


def _between(
    blanks: list[Blank], breaks: list[float], ends: tuple[float, float]
) -> Iterator[tuple[float, float]]:
    edges = [ends[0], *(float(time) for blank in blanks for time in (blank.start, blank.end)), ends[1]]
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        first, last = (_NEAR_A_BREAK if edge in ends else _NEAR_A_BLANK for edge in (start, end))
        starts = [start]
        for time in sorted(breaks):
            if max(start + first, starts[-1] + _NEAR_A_BREAK) < time < end - last:
                starts.append(time)
        if end > start + 1e-3:
            yield from pairwise([*starts, end])
