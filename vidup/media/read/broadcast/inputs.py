"""A broadcast whose programme changes part-way, shown to FFmpeg as one that never does.

FFmpeg takes a stream that moves for a new one, of which PyAV delivers nothing. So the file is read through
a filter. It opens with one table of every track, and gives a track's packets one PID for each of its codecs.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import BinaryIO, NamedTuple

import numpy as np
from av.container import InputContainer
from av.stream import Stream

from vidup.media.files.block_file import BlockFile
from vidup.media.files.inputs import Input, raise_failure
from vidup.media.files.transport import (
    NULL_PID,
    PACKET,
    Entry,
    Run,
    announcement,
    lone_video_packet,
    pids_at,
)
from vidup.media.read.broadcast.continuations import FOLLOWED, is_continuation, pid_for
from vidup.media.read.broadcast.programme import History, tracks_of

_TABLE_PID = 0x20
_BLOCK = 1 << 18
_SHORT_LOOK = 1 << 22  # bytes after a stream's start that are enough to tell its format
# FFmpeg holds a stream's last picture back until something follows it. These end a picture, or begin one.
_PICTURE_ENDS = {
    "mpeg2": b"\0\0\1\xb7",
    "mpeg4": b"\0\0\1\xb1",
    "h264": b"\0\0\0\1\x09\xf0",
    "hevc": b"\0\0\0\1\x46\x01\x50",
}


class _Part(NamedTuple):
    start: int
    pids: dict[int, int]  # what each becomes; all others are dropped
    added: bytes  # packets before it: the first has the tables, and a later one may end a stream


@dataclass(frozen=True)
class _Filter:
    parts: tuple[_Part, ...]
    runs: tuple[Run, ...]

    @cached_property
    def _starts(self) -> list[int]:
        """Of each part, in the filtered file."""
        added = accumulate((len(part.added) for part in self.parts), initial=0)
        return [part.start + before for part, before in zip(self.parts, added, strict=False)]

    @property
    def added_bytes(self) -> int:
        return sum(len(part.added) for part in self.parts)

    def block_at(self, file: BinaryIO, position: int) -> tuple[int, bytes]:
        """A block of the filtered file that holds `position`, with its start."""
        place = bisect_right(self._starts, position) - 1
        part, within = self.parts[place], position - self._starts[place]
        if within < len(part.added):
            return self._starts[place], part.added
        start = part.start + within - len(part.added)
        later = [each.start - start for each in self.parts[place + 1 : place + 2]]
        return position, self._renumbered(file, start, part.pids)[: min([_BLOCK, *later])]

    def _renumbered(self, file: BinaryIO, position: int, pids: dict[int, int]) -> bytes:
        """The file's bytes from `position` on, with their new PIDs."""
        table = np.full(NULL_PID + 1, NULL_PID)
        table[list(pids)] = list(pids.values())
        first = max(0, position - PACKET)  # so that no packet is met half-way
        file.seek(first)
        data = np.frombuffer(bytearray(file.read(_BLOCK + 2 * PACKET)), np.uint8)
        stop = first + len(data) - PACKET + 1
        for run in self.runs[max(0, bisect_right(self.runs, first, key=lambda run: run.start) - 1) :]:
            if run.start >= stop:
                break
            skipped = max(0, -(run.start - first) // run.stride)
            starts = np.arange(run.start + skipped * run.stride, min(run.stop, stop), run.stride)
            starts = starts[starts >= first] - first
            new = table[pids_at(data, starts)]
            data[starts + 1], data[starts + 2] = data[starts + 1] & 0xE0 | new >> 8, new & 0xFF
        return data[position - first :].tobytes()


class Broadcast(Input):
    def __init__(self, name: str, changes: _Filter, history: History) -> None:
        super().__init__(name)
        self._filter, self.late_sound = changes, history.last_start + _SHORT_LOOK
        self.left_out = ("the broadcast's other programmes",) if history.has_others else ()

    def _opened(self, options: dict[str, str]) -> InputContainer:
        size = self._filter.added_bytes + self.path.stat().st_size
        # FFmpeg would hold subtitles to the programme's clock, which the one table cannot follow as it moves.
        options = options | {"fix_teletext_pts": "0"}
        return self._open(BlockFile(FOLLOWED, size, self._block_at, self._failures), options, "mpegts")

    def _block_at(self, position: int) -> tuple[int, bytes]:
        with self.path.open("rb") as file:
            return self._filter.block_at(file, position)

    def tracks(self, container: InputContainer) -> list[Stream]:
        return [stream for stream in container.streams if not is_continuation(stream)]

    def first_bytes(self, count: int) -> bytes:
        """Its opening lists every track, so one block is enough."""
        opening = self._block_at(0)[1]
        return opening + self._block_at(len(opening))[1]


def followed(media: Input, container: InputContainer, video: Stream) -> Broadcast | None:
    """The input to read in place of this transport stream, if the programme of `video` changes."""
    if media.is_pipe or isinstance(media, Broadcast):
        return None
    try:
        with media.path.open("rb") as file:
            history = History.of(file, video.id)
    except OSError as error:
        raise_failure(media.name, error)
    if len(history.changes) > 1 and (changes := filter_for(history)):
        return Broadcast(media.name, changes, history)
    if not all(getattr(each.codec_context, "sample_rate", 1) for each in container.streams.audio):
        media.late_sound = history.last_start + _SHORT_LOOK
    return None


def filter_for(history: History) -> _Filter | None:
    streams: dict[tuple[int, str], Entry] = {}  # by track and codec
    parts: list[_Part] = []
    videos: list[Entry] = []
    for change, tracks in zip(history.changes, tracks_of(history.changes), strict=True):
        for entry, track in tracks.items():
            earlier = sum(each == track for each, _ in streams)
            if (pid := pid_for(track, earlier)) is None:
                return None
            streams.setdefault((track, entry.coding[1]), entry._replace(pid=pid))
        now = {entry.pid: streams[track, entry.coding[1]] for entry, track in tracks.items()}
        ended = (each for each in videos if each not in now.values() and each.coding[1] in _PICTURE_ENDS)
        # FFmpeg hands on a packet of unstated length only when the next begins, so an empty one comes first.
        endings = [
            lone_video_packet(each.pid, video)
            for each in ended
            for video in (b"", _PICTURE_ENDS[each.coding[1]])
        ]
        videos = [each for each in now.values() if each.coding[0] == "video"]
        pids = {pid: each.pid for pid, each in now.items()}
        parts.append(_Part(change.position, pids, _spaced(endings, history, change.position)))
    entries = tuple(sorted(streams.values(), key=lambda each: each.pid))
    if not (tables := announcement(history.changes[0].programme._replace(entries=entries), _TABLE_PID)):
        return None
    first = history.runs[0]
    # The file's first packet must fall in step with these.
    parts[0] = _Part(
        0, parts[0].pids, _spaced(tables, history, first.start) + bytes(-first.start % first.stride)
    )
    return _Filter(tuple(parts), tuple(history.runs))


def _spaced(packets: list[bytes], history: History, position: int) -> bytes:
    """As the file's own packets are at this position."""
    stride = next(run.stride for run in history.runs if position < run.stop)
    return b"".join(packet.ljust(stride, b"\0") for packet in packets)
