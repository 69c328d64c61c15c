"""A track that goes on in another codec. FFmpeg has a stream for each; readers see only the first."""

from typing import cast

import av
from av.container import InputContainer
from av.stream import Stream

from vidup.media.ffmpeg import fraction, stream_of

FOLLOWED = "followed broadcast"  # the name of a file object whose PIDs come from `pid_for`
_PIDS_FOR_A_CODEC = 0x100
_MOST_CODECS = 30
_BARE_ENDING = 8  # bytes; a packet of video that is no longer holds no picture
_ADJOINING = 0.5  # seconds


def pid_for(track: int, codec: int) -> int | None:
    """For a track's first codec, its second and so on, both counted from 0. None if there are too many."""
    return (
        (codec + 1) * _PIDS_FOR_A_CODEC + track
        if track < _PIDS_FOR_A_CODEC and codec < _MOST_CODECS
        else None
    )


def is_continuation(stream: Stream) -> bool:
    return stream.container.name == FOLLOWED and stream.id >= 2 * _PIDS_FOR_A_CODEC


def coded_in(packet: av.Packet) -> Stream:
    """The stream whose decoder takes this packet."""
    return cast(Stream, packet.opaque or packet.stream)


class Continuations:
    def __init__(self, container: InputContainer) -> None:
        firsts = {
            each.id % _PIDS_FOR_A_CODEC: each for each in container.streams if not is_continuation(each)
        }
        self._firsts = {
            each.index: firsts.get(each.id % _PIDS_FOR_A_CODEC, each) for each in container.streams
        }
        self._current: dict[int, int] = {}  # each track's stream
        self._times: dict[int, float] = {}  # of each stream's latest packet

    def joins(self, packet: av.Packet) -> bool:
        """Gives the packet to its track. False for what a stream's parser had left over when it ended."""
        own, first = stream_of(packet), self._firsts[packet.stream_index]
        time = None if packet.dts is None else float(packet.dts * fraction(packet.time_base))
        if own.type == "video" and packet.size <= _BARE_ENDING:
            return False
        has_ended = self._current.get(first.index, own.index) != own.index and own.index in self._times
        before = self._times.pop(own.index) if has_ended else None
        if before is not None and (time is None or 0 <= time - before < _ADJOINING):
            if not (own.type == "video" and packet.is_keyframe):
                return False
            packet.pts = packet.dts = time = None  # the stream begins again, but with the time of its ending
        self._current[first.index] = own.index
        if time is not None:
            self._times[own.index] = time
        if own is not first:
            packet.opaque, packet.stream = own, first
        return True
