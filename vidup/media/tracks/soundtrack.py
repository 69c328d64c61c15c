"""A sound track as the features see it: they listen to samples of it, measure it, and add passes."""

import io
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import inf
from typing import Self, cast

import av
import numpy as np
from numpy.typing import NDArray

from vidup.base.clock import Span
from vidup.media.ffmpeg import stream_of
from vidup.media.read.packets import packet_time
from vidup.media.read.probe import Source
from vidup.media.read.seeking import packets_from
from vidup.media.tracks.assign import Carriers
from vidup.media.tracks.carriers import Excerpt
from vidup.media.tracks.sound import listen
from vidup.media.tracks.sound.filtering import finite
from vidup.media.tracks.sound.meter import Level, level_of
from vidup.media.tracks.track import SoundPass, Track
from vidup.picture.cropping import Box
from vidup.picture.findings import Marks

_FLOATS = "pcm_f32le"


@dataclass(frozen=True)
class Soundtrack:
    track: Track
    source: Source
    excerpt: Span
    stretch: Fraction  # the seconds of output for each second of the source
    samples: list[NDArray[np.float32]]  # from a few places, each with a row for each of the output's channels
    rate: int  # of the samples
    marks: Marks = field(default_factory=Marks)  # what the features found and did

    @property
    def is_lossless(self) -> bool:
        codec = av.Codec(_transcoded(self.track).codec, "w")
        return codec.lossless and not codec.lossy

    def through(self, each: SoundPass) -> Self:
        return replace(self, track=replace(_transcoded(self.track), passes=(*self.track.passes, each)))

    def level(self, as_encoded: bool) -> Level:
        """Of all that the output will have, before or after its encoder. This reads the whole excerpt."""
        with closing(self._frames(as_encoded)) as frames:
            return level_of(frames)

    def heard(self) -> tuple[NDArray[np.float32], int] | None:
        """All of a short excerpt, with a row for each channel, and its rate."""
        frames = list(self._frames(as_encoded=False))
        return (_rows(frames), frames[0].sample_rate) if frames else None

    def _frames(self, as_encoded: bool) -> Generator[av.AudioFrame, None, None]:
        source, start, end = self.source, self.excerpt.start or Fraction(0), self.excerpt.end
        track = _transcoded(self.track) if as_encoded else replace(_transcoded(self.track), codec=_FLOATS)
        excerpt = Excerpt(
            source.origin + start, inf if end is None else end - start, Fraction(0), stretch=self.stretch
        )
        with source.input.open(all_tracks=True) as container:
            packets = listen.sound_within(
                self.excerpt, source, packets_from(source, container, start, Fraction(1))
            )
            own = (each for each in packets if each.stream_index == track.index)
            yield from _rehearsed(track, container.streams[track.index], own, source, excerpt)


def soundtracks(
    tracks: Iterable[Track], source: Source, excerpt: Span, stretch: Fraction
) -> dict[int, Soundtrack]:
    """Those of the tracks that are sound inside the output, by their place among them."""
    own = {place: each for place, each in enumerate(tracks) if each.kind == "audio" and not each.beside}
    frames: dict[int, list[list[av.AudioFrame]]] = {place: [] for place in own}
    for packets in listen.passages(source, excerpt) if own else ():
        for place, track in own.items():
            with suppress(av.FFmpegError, ValueError):  # damaged sound is for the conversion to tell of
                frames[place].append(_sample(track, packets, source))
    found = {}
    for place, track in own.items():
        samples = [each for each in frames[place] if each]
        rate = samples[0][0].sample_rate if samples else 0
        rows = [_rows(each) for each in samples if each[0].sample_rate == rate]
        found[place] = Soundtrack(track, source, excerpt, stretch, rows, rate)
    return found


def _sample(track: Track, packets: list[av.Packet], source: Source) -> list[av.AudioFrame]:
    own = [each for each in packets if each.stream_index == track.index]
    if not own:
        return []
    excerpt = Excerpt(packet_time(own[0]) or Fraction(0), listen.PASSAGE, Fraction(0))
    return list(
        _rehearsed(replace(_transcoded(track), codec=_FLOATS), stream_of(own[0]), own, source, excerpt)
    )


def _rows(frames: list[av.AudioFrame]) -> NDArray[np.float32]:
    packed = np.hstack([frame.to_ndarray() for frame in frames]).reshape(-1, frames[0].layout.nb_channels)
    return finite(np.ascontiguousarray(packed.T, np.float32))


def _transcoded(track: Track) -> Track:
    if track.action == "transcode":
        return track
    codec, layout = track.if_changed
    return replace(track, action="transcode", codec=codec, layout=layout)


def _rehearsed(
    track: Track, stream: av.stream.Stream, packets: Iterable[av.Packet], source: Source, excerpt: Excerpt
) -> Iterator[av.AudioFrame]:
    """What a player would decode of the track. It is made by the conversion's own carrier, and not kept."""
    with av.open(io.BytesIO(), "w", format="matroska") as nowhere:
        carrier = Carriers(source, Box(*source.footage.raster.size)).new(track, stream, nowhere, excerpt)
        encoder = cast(av.AudioStream, carrier.stream).codec_context
        encoder.open()
        player = cast(av.AudioCodecContext, av.CodecContext.create(encoder.codec.canonical_name, "r"))
        player.sample_rate, player.layout = encoder.sample_rate, encoder.layout
        player.extradata = encoder.extradata

        def encoded() -> Iterator[av.Packet]:
            for packet in packets:
                yield from carrier.carry(packet)
            yield from carrier.flush()

        for packet in encoded():
            if packet.size:
                yield from player.decode(packet)
    cast(av.AudioStream, stream).codec_context.flush_buffers()
