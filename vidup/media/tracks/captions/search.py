"""Finding out before the work begins which caption channels a video has."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple, cast

import av

from vidup.media.read.glimpses import later_places
from vidup.media.read.packets import Packets
from vidup.media.read.probe import Source
from vidup.media.tracks.captions.channels import CAPTIONED_CODECS, VideoPairReader, has_captions

_FROM_START = 2000  # pictures to look through for a sign of captions
_FROM_START_OF_PIPE = 300  # fewer, since they stay in memory
_AT_EACH_PLACE = 90
_MOST_DECODED = 300  # pictures at one place


class _Finding(NamedTuple):
    marked: bool
    channels: set[int]
    is_all: bool  # nothing from that place to the end went unread


def caption_channels(source: Source) -> list[int]:
    if source.codec not in CAPTIONED_CODECS:
        return []
    with source.input.open() as container:
        video = cast(av.VideoStream, container.streams[source.video])
        count = _FROM_START_OF_PIPE if source.input.is_pipe else _FROM_START
        findings = [_look(source, video, iter(Packets(container, source.video)), count)]
        if findings[0].is_all:
            return sorted(findings[0].channels)
        findings += [_look(source, video, each, _AT_EACH_PLACE) for each in later_places(source, container)]
    # If only padding or another channel was found, the main channel may still have text elsewhere.
    expected = {1} if any(each.marked for each in findings) else set()
    return sorted(expected.union(*(each.channels for each in findings)))


def _look(source: Source, video: av.VideoStream, packets: Iterator[av.Packet], count: int) -> _Finding:
    pictures = (packet for packet in packets if packet.stream_index == source.video)
    group: deque[av.Packet] = deque(maxlen=_MOST_DECODED)
    for packet in islice(pictures, count):
        if packet.is_keyframe:
            group.clear()
        group.append(packet)
        if has_captions(packet):
            reader = VideoPairReader(video, source.footage.rate)
            for each in chain(group, islice(pictures, min(count, _MOST_DECODED)), [None]):
                reader.scan(each)
            return _Finding(True, reader.channels_with_text, next(pictures, None) is None)
    return _Finding(False, set(), next(pictures, None) is None)
