"""Reading packets onto one continuous timeline."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import dropwhile
from math import inf

import av
from av.container import InputContainer
from av.stream import Discard

from vidup.media.ffmpeg import codec_name, fraction, stream_of
from vidup.media.read.broadcast.continuations import FOLLOWED, Continuations
from vidup.media.read.holes import Demuxed
from vidup.media.read.recount import COUNTED, Recount, seeks_astray

# In these, timestamps start over or leap where recordings were joined, as between the cells of a DVD.
JOINED_FORMATS = ("mpeg", "mpegts")
# The name of a file object in such a format whose timestamps have been mended already. A leap in it
# is a real hole, and a step back is sound that overlaps.
CONTINUOUS = "continuous"
_LEAP = 10.0  # seconds forward that count as a break
_STEP_BACK = 0.25  # and backward
_RECENT = 40  # packets
_RATES_DIFFER = 4  # the most that a passage's bit rate lies below the file's
_PADDING = 4  # of a container's blocks, which may lie between two packets
_LEAST_BLOCK = 1024  # bytes
_AC3_SYNC = b"\x0b\x77"  # opens every frame


@dataclass(frozen=True)
class SeekPoint:
    """Where to start reading so as to get the frames from `time` on, on the container's own clock."""

    time: Fraction
    position: int | None = None  # a byte offset, in formats whose timestamps cannot be trusted for seeking
    shift: float = 0.0  # what the splices before that offset add up to


class Packets:
    """The packets of all streams, with every break in the timestamps closed by the same shift in each."""

    def __init__(self, container: InputContainer, video: int, start: SeekPoint | None = None) -> None:
        self._container = container
        self._leap = _LEAP if container.format.name in JOINED_FORMATS else inf
        self._splices = (
            container.format.name in (*JOINED_FORMATS, "flv", "ogg") and container.name != CONTINUOUS
        )
        self._is_program_stream = container.format.name == "mpeg"
        self._is_in_blocks = container.format.name in ("mpeg", "asf")
        self.shift = start.shift if start else 0.0
        self._shifts: dict[int, float] = {}
        self._ends: dict[int, float] = {}
        self.first_byte: int | None = None
        self.next_byte = 0  # after the furthest packet so far
        self.bytes_a_second = inf  # from the file's start to that packet
        self._jumps: deque[int] = deque(maxlen=_RECENT)  # the bytes skipped before each packet
        self._last_place, self._block = 0, inf  # the least step between places is the size of a block
        self._unplaced = 0  # bytes in packets since the last that told its place
        self._demuxed = Demuxed(container, video)
        self.recount = Recount(container, video) if container.format.name in COUNTED else None
        self._tick = fraction(container.streams[video].time_base)
        self._first_time = (container.start_time or 0) / av.time_base
        if start and start.position is not None:
            container.seek(start.position, unsupported_byte_offset=True)
        elif start:
            ticks = 0 if seeks_astray(container, video) else int(start.time / self._tick)
            container.seek(ticks, stream=container.streams[video])

    def __iter__(self) -> Iterator[av.Packet]:
        """Ends at the end of the data, or at damage that the demuxer cannot get past."""
        ignored = {stream.index for stream in self._container.streams if stream.discard == Discard.all}
        continuations = Continuations(self._container) if self._container.name == FOLLOWED else None
        for packet in self._demuxed:
            if packet.stream_index in ignored or (continuations and not continuations.joins(packet)):
                continue
            self._note_place(packet)
            if self.recount:
                self.recount.move(packet)
            if self._splices:
                self._splice(packet)
            self._note_time(packet)
            if not (self._is_program_stream and _is_scrap_of_sound(packet)):
                yield packet

    def has_skipped(self, seconds: float) -> bool:
        """Whether a hole in the file, just before the latest packet, had room for about this long."""
        padding = _PADDING * max(self._block if self._is_in_blocks else 0, _LEAST_BLOCK)
        return max(self._jumps, default=0) >= max(padding, seconds * self.bytes_a_second / _RATES_DIFFER)

    @property
    def repeats(self) -> Fraction:
        """The seconds of empty packets after the latest picture, as Theora has while nothing changes."""
        return self._demuxed.repeats * self._tick

    def shift_of(self, stream: int) -> float:
        return self._shifts.get(stream, self.shift)

    def _note_place(self, packet: av.Packet) -> None:
        if packet.pos is not None:
            self.first_byte = packet.pos if self.first_byte is None else self.first_byte
            if self.next_byte:
                self._jumps.append(packet.pos - self.next_byte - self._unplaced)
                self._block = min(self._block, abs(packet.pos - self._last_place) or inf)
            self._last_place, self._unplaced = packet.pos, 0
            self.next_byte = max(self.next_byte, packet.pos + packet.size)
        else:
            self._unplaced += packet.size

    def _note_time(self, packet: av.Packet) -> None:
        # Just after a hole, Matroska's decoding times are still those from before it.
        ticks = packet.dts if packet.pts is None else packet.pts
        if ticks is not None and packet.pos is not None and stream_of(packet).type in ("video", "audio"):
            elapsed = ticks * float(packet.time_base or 0) - self._first_time
            self.bytes_a_second = packet.pos / elapsed if elapsed > 0 and packet.pos else inf

    def _splice(self, packet: av.Packet) -> None:
        ticks = packet.pts if packet.dts is None else packet.dts
        if ticks is None:
            return
        tick = float(fraction(packet.time_base))
        shift = self.shift
        if stream_of(packet).type in ("video", "audio"):
            shift = self._shift_for(packet.stream_index, ticks * tick)
            self._ends[packet.stream_index] = (ticks + (packet.duration or 0)) * tick + shift
        if shift:
            packet.pts = None if packet.pts is None else packet.pts + round(shift / tick)
            packet.dts = None if packet.dts is None else packet.dts + round(shift / tick)

    def _shift_for(self, stream: int, stamp: float) -> float:
        shift = self._shifts.setdefault(stream, self.shift)
        now = max(self._ends.values(), default=stamp + shift)
        if shift != self.shift and self._ends.get(stream, now) < now - _LEAP:  # it paused during a break
            shift = self._shifts[stream] = self.shift
            del self._ends[stream]
        leaps = stamp + shift > now + self._leap and not self.has_skipped(stamp + shift - now)
        if leaps or stamp + shift < self._ends.get(stream, now - _LEAP) - _STEP_BACK:
            follows_another = shift != self.shift and abs(stamp + self.shift - now) < _LEAP
            if not follows_another:
                self.shift = now - stamp
            self._shifts[stream] = self.shift
        return self._shifts[stream]


def _is_scrap_of_sound(packet: av.Packet) -> bool:
    """A title or a VOB file may open in the middle of an AC-3 frame, whose rest no decoder can use."""
    return codec_name(stream_of(packet)) == "ac3" and _AC3_SYNC not in bytes(packet)


def from_a_keyframe(packets: Iterable[av.Packet], video: int) -> Iterator[av.Packet]:
    """The packets of stream `video` alone, from its next keyframe on."""
    own = (packet for packet in packets if packet.stream_index == video)
    return dropwhile(lambda packet: not packet.is_keyframe, own)


def packet_time(packet: av.Packet) -> Fraction | None:
    ticks = packet.dts if packet.pts is None else packet.pts
    return None if ticks is None else ticks * fraction(packet.time_base)
