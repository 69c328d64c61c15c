"""Measuring what each channel of a sound track holds, and how the channels go together."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, cast

import av
import numpy as np
from numpy.typing import NDArray

from vidup.base.clock import Span
from vidup.media.read.broadcast.continuations import coded_in
from vidup.media.read.glimpses import five_places
from vidup.media.read.packets import packet_time
from vidup.media.read.probe import Source
from vidup.media.read.seeking import packets_from

AUDIBLE = 10 ** (-55 / 10)  # mean square, of full scale
_PACKETS_AT_EACH_PLACE = 150  # of all tracks: about two seconds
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


def throughout(source: Source, index: int, excerpt: Span) -> Iterator[Moment]:
    with source.input.open(all_tracks=bool(source.input.late_sound)) as container:
        packets = packets_from(source, container, excerpt.start or Fraction(0), Fraction(0))
        yield from _moments(sound_within(excerpt, source, packets), index)


def sound_within(excerpt: Span, source: Source, packets: Iterable[av.Packet]) -> Iterator[av.Packet]:
    """The packets of all sound tracks, from a second before the excerpt to a second after it."""
    for packet in packets:
        if packet.stream.type == "audio" and (time := packet_time(packet)) is not None:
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
