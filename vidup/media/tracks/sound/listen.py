"""Measuring what each channel of a sound track holds, and how the channels go together."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice
from typing import NamedTuple, cast

import av
import numpy as np
from numpy.typing import NDArray

from vidup.base.clock import Span
from vidup.media.ffmpeg import stream_of
from vidup.media.read.broadcast.continuations import coded_in
from vidup.media.read.glimpses import five_places
from vidup.media.read.packets import packet_time
from vidup.media.read.probe import Source
from vidup.media.read.seeking import packets_from

AUDIBLE = 10 ** (-55 / 10)  # mean square, of full scale
_PACKETS_AT_EACH_PLACE = 150  # of all tracks: about two seconds
PASSAGE = Fraction(5, 2)  # seconds
_MOST_BYTES = 1 << 26  # of the file, for one passage
_LONGEST_GROUP = 30  # seconds between keyframes; a longer step back is a clock that starts over
_LEAST_SPREAD = 12  # seconds; in less, a long note could not be told from a fault
_MOMENTS_A_SECOND = 10
_RATE = 48000


class Moment(NamedTuple):
    """A tenth of a second."""

    products: NDArray  # the covariance of each two channels, so the diagonal has each one's power
    pitches: NDArray  # in Hz, about where each channel's power lies


def sampled(source: Source, indexes: list[int]) -> dict[int, list[Moment]]:
    """For each of these tracks: from five places of the file, or from its start if it cannot seek."""
    moments: dict[int, list[Moment]] = {index: [] for index in indexes}
    if not indexes:
        return moments
    with source.input.open(all_tracks=bool(source.input.late_sound)) as container:
        for place in five_places(source, container):
            packets = [each for each in islice(place, _PACKETS_AT_EACH_PLACE) if each.stream_index in moments]
            for index in indexes:
                moments[index] += _moments(packets, index)
    return moments


def passages(source: Source, excerpt: Span) -> Iterator[list[av.Packet]]:
    """The sound's packets from five places of the excerpt, or three in a row if the file cannot seek.

    Each list is to be decoded before the next is asked for.
    """
    with source.input.open(all_tracks=bool(source.input.late_sound)) as container:
        places = five_places(source, container)
        if excerpt != Span() and source.indexed and (whole := source.duration):
            end = min(whole, max(excerpt.end or whole, (excerpt.start or 0) + _LEAST_SPREAD))
            start = max(min(excerpt.start or 0, end - _LEAST_SPREAD), 0)
            shares = (Fraction(start + (end - start) * Fraction(part, 5)) / whole for part in range(5))
            places = (source.packets_at(container, share, by_bytes=False) for share in shares)
        heard_to: Fraction | None = None
        for packets in _at_least_three(places):
            if passage := list(_passage(packets, heard_to)):
                heard_to = packet_time(passage[-1])
                yield passage


def _at_least_three(places: Iterator[Iterator[av.Packet]]) -> Iterator[Iterator[av.Packet]]:
    yield (first := next(places))
    second = next(places, None)
    yield from (first, first) if second is None else chain([second], places)


def _passage(packets: Iterator[av.Packet], heard_to: Fraction | None) -> Iterator[av.Packet]:
    """A seek goes back to a keyframe, so what was heard already is passed over."""
    first, size = None, 0
    for packet in packets:
        if (size := size + packet.size) > _MOST_BYTES:
            return
        if stream_of(packet).type in ("audio", "video") and (time := packet_time(packet)) is not None:
            if first is None and heard_to is not None and heard_to - _LONGEST_GROUP < time <= heard_to:
                continue
            first = time if first is None else first
            if abs(time - first) > PASSAGE:
                return
        if stream_of(packet).type == "audio" and packet.size and (first is not None or heard_to is None):
            yield packet


def throughout(source: Source, index: int, excerpt: Span) -> Iterator[Moment]:
    with source.input.open(all_tracks=bool(source.input.late_sound)) as container:
        packets = packets_from(source, container, excerpt.start or Fraction(0), Fraction(0))
        yield from _moments(sound_within(excerpt, source, packets), index)


def sound_within(excerpt: Span, source: Source, packets: Iterable[av.Packet]) -> Iterator[av.Packet]:
    """The packets of all sound tracks, from a second before the excerpt to a second after it."""
    for packet in packets:
        if stream_of(packet).type == "audio" and (time := packet_time(packet)) is not None:
            if excerpt.ends_by(time - source.origin - 1):
                return
            if not excerpt.starts_after(time - source.origin + 1):
                yield packet


def _moments(packets: Iterable[av.Packet], index: int) -> Iterator[Moment]:
    resampler = av.AudioResampler("flt", rate=_RATE, frame_size=_RATE // _MOMENTS_A_SECOND)
    for packet in packets:
        if packet.stream_index != index:
            continue
        with suppress(av.FFmpegError, ValueError):  # it is damaged, or in another format than the first
            for frame in cast(av.AudioStream, coded_in(packet)).codec_context.decode(packet):
                frame.pts = None
                yield from map(_measured, resampler.resample(frame))


def _measured(frame: av.AudioFrame) -> Moment:
    samples = frame.to_ndarray().reshape(frame.samples, -1).T
    products = np.atleast_2d(np.cov(samples))
    steepness = np.diff(samples).var(axis=1) / np.maximum(products.diagonal(), 1e-12)
    return Moment(products, np.sqrt(steepness) * _RATE / (2 * np.pi))
