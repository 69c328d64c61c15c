"""The channel layouts of sound that is transcoded, and sound whose format changes part-way."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, cast

import av
from av.container import InputContainer

from vidup.base.clock import Span
from vidup.media.ffmpeg import codec_name
from vidup.media.read.broadcast.continuations import coded_in
from vidup.media.read.glimpses import five_places
from vidup.media.read.packets import Packets
from vidup.media.read.probe import Source
from vidup.media.tracks.sound.listen import sound_within

_BY_COUNT = ("mono", "stereo", "3.0", "5.0", "5.0", "5.1", "7.1", "7.1")
MOST_CHANNELS = len(_BY_COUNT)
_SELF_DESCRIBING = (
    "ac3",
    "eac3",
    "dts",
    "mp2",
    "mp3",
)  # each frame may have other channels, in any container
_ONE_IN = 7  # packets that are decoded
_PACKETS_AT_EACH_PLACE = 200


def layout_holding(layout: av.AudioLayout) -> str:
    """The smallest layout that every encoder and player knows and that has room for all of this one."""
    has_bass = any(channel.name == "LFE" for channel in layout.channels)
    return _BY_COUNT[min(max(layout.nb_channels, 6 if has_bass else 1), MOST_CHANNELS) - 1]


class _Format(NamedTuple):
    codec: str
    rate: int
    layout: str


class Changes(NamedTuple):
    """Of a track, as a broadcast's has when a film begins."""

    layout: str  # the widest
    rate: int  # the highest
    in_codec: bool
    in_header: bool  # in what most containers say only once

    def rule_out_a_copy(self, muxer: str | None) -> bool:
        return self.in_codec or (self.in_header and muxer != "mpegts")


def changing_sound(source: Source, streams: list[av.AudioStream], excerpt: Span) -> dict[int, Changes]:
    """By each changing track's index. A broadcast is looked through, and other files at five places."""
    is_broadcast = source.container == "mpegts"
    streams = [each for each in streams if is_broadcast or codec_name(each) in _SELF_DESCRIBING]
    streams = [each for each in streams if getattr(each.codec_context, "channels", 0)]
    if not streams or source.input.is_pipe:
        return {}
    seen: dict[int, Counter[_Format]] = {stream.index: Counter() for stream in streams}
    counts: Counter[int] = Counter()
    with source.input.open(all_tracks=is_broadcast) as container:
        whole = sound_within(excerpt, source, Packets(container, source.video))
        for packet in whole if is_broadcast else _sampled(source, container):
            counts[packet.stream_index] += 1
            if packet.stream_index in seen and counts[packet.stream_index] % _ONE_IN == 1:
                seen[packet.stream_index].update(_formats_in(packet))
    changes = {}
    for stream in streams:
        # A format that shows only once is damage.
        formats = {form for form, count in seen[stream.index].items() if count > 1}
        if len(formats := formats | {_format_of(stream, stream.codec_context)}) > 1:
            codecs, rates, layouts = map(set, zip(*formats, strict=True))
            widest = max(layouts, key=_BY_COUNT.index)
            changes[stream.index] = Changes(
                widest, max(rates), len(codecs) > 1, len(rates) > 1 or "aac" in codecs
            )
    return changes


def _sampled(source: Source, container: InputContainer) -> Iterator[av.Packet]:
    for place in five_places(source, container):
        yield from islice(place, _PACKETS_AT_EACH_PLACE)


def _formats_in(packet: av.Packet) -> Iterator[_Format]:
    stream = cast(av.AudioStream, coded_in(packet))
    with suppress(av.FFmpegError):
        yield from (_format_of(stream, frame) for frame in stream.codec_context.decode(packet)[:1])


def _format_of(stream: av.AudioStream, sound: av.AudioFrame | av.AudioCodecContext) -> _Format:
    return _Format(codec_name(stream), sound.sample_rate, layout_holding(sound.layout))
