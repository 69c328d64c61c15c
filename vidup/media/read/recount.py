"""Keeping time after a hole in a file, in the formats whose time FFmpeg tells by counting packets."""

import re
from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, cast

import av
from av.container import InputContainer

from vidup.media.ffmpeg import LENIENT_TAGS, fraction
from vidup.media.read.holes import SKIPPED, Demuxed

BARE_VIDEO = ("h264", "hevc", "mpegvideo", "m4v")  # with no container; a hole becomes part of a packet
COUNTED = ("avi", "mxf", *BARE_VIDEO)  # FFmpeg tells their time by counting packets
FRAMES_IN_A_HOLE = 6  # less could be a pause, or one large frame
_ZEROS = re.compile(rb"\0{1024,}")
_GROUP_HEADER = re.compile(rb"(?s)\0\0\x01\xb8(....)")  # MPEG's, with its time code
_STEADY_GROUPS = 40  # of pictures, whose time codes must have kept time to be trusted
_LONGEST_SLICE = 48  # bytes for each column of the picture, in MPEG-2
_INDEX_ENTRY = 24  # bytes for each packet, at most, in the indexes that lie between packets
_PROBED = 16 << 20  # bytes, more than FFmpeg reads while it opens a file
_RATES_DIFFER = 4  # the most that the bit rate in a hole differs from the file's


class _Hole(NamedTuple):
    position: int  # of the first packet of video after it
    size: int
    ticks: int  # that FFmpeg did not count


class Recount:
    """Moves the packets after a hole to their true times, in the formats that are `COUNTED`.

    A file is measured as a whole, once it shows a hole. In a pipe, the bit rate so far tells a hole's length.
    """

    def __init__(self, container: InputContainer, video: int, is_measuring: bool = False) -> None:
        self._video, self._is_measuring = container.streams[video], is_measuring
        self._format, self._tick = container.format.name, fraction(self._video.time_base)
        self._path = _path_of(container)
        self.holes: list[_Hole] = []
        self.missing = Fraction(0)  # seconds, just before the latest packet
        self.end = 0  # of the video so far, in its ticks as FFmpeg counts them
        self._position = self._next_byte = 0  # where the latest packet of video starts, and where data ends
        self._bytes = self._ticks = self._frames = self._packets = 0  # so far, without the holes
        self._reordering = 0  # the most ticks by which a picture is shown later than it is decoded
        self._swallowed = 0  # the bytes of a hole in the latest packet
        self._shifts = {video: 0}  # ticks, by stream
        self._ends: dict[int, int] = {}  # of the other streams, as FFmpeg counts
        self._leads: dict[int, Fraction] = {}  # by how much each of those is stored ahead of the picture
        self._adrift: set[int] = set()  # those that have yet to get their lead back
        self._since_video: set[int] = set()  # those that have had a packet since the picture's latest

    @property
    def ticks_a_byte(self) -> float:
        return self._ticks / max(self._bytes, 1)

    def move(self, packet: av.Packet) -> None:
        self.missing, index = Fraction(0), packet.stream_index
        self._packets += 1
        if index == self._video.index:
            self._follow_video(packet)
        elif packet.dts is not None:
            self._follow_other(packet, packet.dts)
        if shift := self._shifts.get(index):
            packet.pts = None if packet.pts is None else packet.pts + shift
            packet.dts = None if packet.dts is None else packet.dts + shift

    def ends_in_order(self, size: int, least: int = 0) -> bool:
        """Whether only the container's own bytes follow the last picture, whole and at `least` so many."""
        if (rest := size - self._next_byte) < least:
            return False
        if self._path:
            return _is_in_order(self._path, self._format, self._position, size)
        return rest <= least + self._bookkeeping()

    def _follow_video(self, packet: av.Packet) -> None:
        ticks, length = self.end if packet.dts is None else packet.dts, packet.duration or 1
        position = self._next_byte if packet.pos is None else packet.pos
        shown = ticks if packet.pts is None else packet.pts
        if size := self._swallowed or self._passed_over(position):
            ticks = max(ticks, shown - self._reordering)  # just after a hole, only `pts` may have leapt
            guess = round(size * self.ticks_a_byte / length) * length
            self._step_over(_Hole(position, size, guess), max(ticks - self.end, 0))
        elif self._frames:
            self._bytes += position - self._position
            self._ticks += length + ticks - self.end
            self._reordering = max(self._reordering, shown - ticks)
        self._frames += 1
        self._swallowed = self._hole_within(packet) if self._format in BARE_VIDEO else 0
        self._position, self._next_byte, self.end = position, position + packet.size, ticks + length
        self._since_video.clear()
        if packet.dts is None and packet.pts is None and self._shifts[packet.stream_index]:
            packet.pts = packet.dts = ticks

    def _step_over(self, hole: _Hole, leap: int) -> None:
        video = self._video.index
        if leap and leap * _RATES_DIFFER >= hole.ticks:  # an index or the codec has told FFmpeg the time
            self.missing = leap * self._tick
            if self._format == "mxf":
                self._shifts[video] = 0
        else:
            if self._path and not self._is_measuring:
                status = self._path.stat()
                lengths = _measured(self._path, self._format, video, status.st_size, status.st_mtime)
                hole = hole._replace(ticks=lengths.get(hole.position, hole.ticks))
            self.holes.append(hole)
            self.missing = hole.ticks * self._tick
            if self._format != "m4v":  # FFmpeg reads its time at the next keyframe
                self._shifts[video] += hole.ticks
        self._adrift = set(self._leads) if self.holes else set()

    def _follow_other(self, packet: av.Packet, ticks: int) -> None:
        """Sound loses another share of a hole than the picture. It gets back the lead that it had before."""
        index, tick, length = packet.stream_index, fraction(packet.time_base), packet.duration or 0
        shift, end = self._shifts.get(index, 0), self._ends.get(index, ticks)
        has_leapt = abs(ticks - end) > length / 2  # FFmpeg may move it on its own
        if has_leapt and self.holes and index in self._leads:
            self._adrift.add(index)
        if index not in self._since_video:
            now = (self.end + self._shifts[self._video.index]) * self._tick
            if index in self._adrift:
                self._adrift.remove(index)
                self._shifts[index] = max(round((now + self._leads[index]) / tick), end + shift) - ticks
            elif not has_leapt:
                self._leads[index] = (ticks + shift) * tick - now
        self._since_video.add(index)
        self._ends[index], self._next_byte = ticks + length, self._next_byte + packet.size

    def _passed_over(self, position: int) -> int:
        """The bytes that FFmpeg skipped before this place, unless they may be the container's own."""
        size, usual = position - self._next_byte, self._bytes / max(self._frames, 1)
        if self._format in BARE_VIDEO or not usual or size < usual / 2:
            return 0
        if self._path:
            return 0 if _is_in_order(self._path, self._format, self._position, position) else size
        return size if size > 2 * usual + self._bookkeeping() else 0

    def _bookkeeping(self) -> int:
        return SKIPPED + _INDEX_ENTRY * (self._packets + self.end - self._frames)

    def _hole_within(self, packet: av.Packet) -> int:
        """At a constant bit rate, MPEG-2 fills a frame up with zeros, but not for several frames' worth."""
        context = cast(av.VideoStream, self._video).codec_context
        stated = (
            max(context.bit_rate or 0, context.max_bit_rate or 0) / 8 * (packet.duration or 0) * self._tick
        )
        least = FRAMES_IN_A_HOLE * max(self._bytes / self._frames, stated)
        if self._frames < FRAMES_IN_A_HOLE or packet.size <= least:
            return 0
        size = sum(map(len, _ZEROS.findall(data := bytes(packet))))
        if context.name == "mpeg2video":  # each row of blocks has a start code, so noise shows too
            longest = max(map(len, data.split(b"\0\0\1")))
            size = max(size, longest if longest > _LONGEST_SLICE * context.width else 0)
        return size if size > least else 0


@lru_cache(maxsize=4)
def _measured(path: Path, kind: str, video: int, size: int, _changed: float) -> dict[int, int]:
    """The ticks in each hole, by its position: from time codes, the header's length or the bit rate."""
    offsets: list[tuple[int, int]] = []  # places, with the ticks by which the time code there is ahead
    with av.open(f"file:{path}", format=kind, **LENIENT_TAGS) as container:
        stream, recount = container.streams[video], Recount(container, video, is_measuring=True)
        for packet in Demuxed(container, video):
            if kind == "mpegvideo" and (code := _time_code(packet)) is not None:
                offsets.append((packet.pos or 0, code - recount.end))
            recount.move(packet)
        promised = {"avi": stream.frames, "mxf": stream.duration}.get(kind)
        tick = fraction(stream.time_base)
    guessed = {hole.position: hole.size * recount.ticks_a_byte for hole in recount.holes}
    lengths = dict(guessed)
    if promised and (promised == recount.end or recount.ends_in_order(size)):
        share = (promised - recount.end) / (sum(guessed.values()) or 1)
        lengths = {position: share * ticks for position, ticks in guessed.items()}
    groups = [bisect_right(offsets, (position,)) for position in guessed]  # the first after each hole
    for position, group in zip(guessed, groups, strict=True):
        before = [ahead for _, ahead in offsets[max(group - _STEADY_GROUPS, 0) : group]]
        kept_time = before and (max(before) - min(before)) * tick < Fraction(1, 10)
        if kept_time and group < len(offsets) and groups.count(group) == 1:
            lengths[position] = offsets[group][1] - before[-1]
    return {
        position: round(ticks if 0 <= ticks <= _RATES_DIFFER * guessed[position] else guessed[position])
        for position, ticks in lengths.items()
    }


def _time_code(packet: av.Packet) -> int | None:
    """Of the group of pictures that this packet opens, in the stream's ticks."""
    rate = fraction(cast(av.VideoStream, packet.stream).codec_context.framerate)
    if not (rate and (found := _GROUP_HEADER.search(memoryview(packet)[:1024]))):
        return None
    bits = int.from_bytes(found[1]) >> 7
    minutes = 60 * (bits >> 19 & 31) + (bits >> 13 & 63)
    frames = (60 * minutes + (bits >> 6 & 63)) * round(rate) + (bits & 63)
    if bits >> 24:  # NTSC's code leaves out two numbers in nine minutes of ten
        frames -= 2 * (minutes - minutes // 10)
    return round(frames / rate / fraction(packet.time_base))


def _is_in_order(path: Path, kind: str, start: int, stop: int) -> bool:
    """Whether an AVI's chunks or an MXF's items lead from the packet at `start` to `stop` without a break."""
    at = first = start - 8 if kind == "avi" else start  # FFmpeg gives the place of a chunk's content
    with path.open("rb") as file:
        while at < stop - 8:
            file.seek(at)
            head = file.read(25)
            if kind == "avi" and re.match(rb"[\w ]{4}", head):
                size = 4 if head[:4] in (b"RIFF", b"LIST") else int.from_bytes(head[4:8], "little")
                at += 8 + size + size % 2
            elif kind == "mxf" and head.startswith(b"\x06\x0e\x2b\x34") and len(head) > 16:
                more = max(head[16] - 0x80, 0)
                at += 17 + more + (int.from_bytes(head[17 : 17 + more]) if more else head[16])
            else:
                return at == first  # a packet that is no item of its own tells nothing
    return at <= stop + 1  # the last chunk may lack its padding


def seeks_astray(container: InputContainer, video: int) -> bool:
    """For an AVI without an index, FFmpeg lists the frames that it read on opening, also across a hole."""
    stream, path = container.streams[video], _path_of(container)
    if container.format.name != "avi" or not (path and (count := len(stream.index_entries))):
        return False
    first, last = stream.index_entries[0], stream.index_entries[count - 1]
    may_lack_index = last.pos < _PROBED and last.timestamp + 1 != stream.frames
    return may_lack_index and not _is_in_order(path, "avi", first.pos + 8, last.pos + 8)


def _path_of(container: InputContainer) -> Path | None:
    return Path(container.name.removeprefix("file:")) if container.name.startswith("file:") else None
