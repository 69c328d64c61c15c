"""Counting what a damaged or truncated file has lost."""

import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import av
from av.container import InputContainer

from vidup.base.notes import clock_time, counted
from vidup.media.ffmpeg import fraction, stream_of
from vidup.media.files.inputs import Input
from vidup.media.files.promises import asf_length
from vidup.media.read.holes import is_dv_frame
from vidup.media.read.packets import JOINED_FORMATS, Packets, packet_time
from vidup.media.read.recount import FRAMES_IN_A_HOLE

_STEADY_FRAMES = 24
_ONLY_FRAMES = ("dv", "yuv4mpegpipe")  # formats with nothing between their frames
_LARGEST_TRAILER = 1 << 15  # bytes
_UNKNOWN_COUNT = 1 << 30  # in the header of an AVI that was written to a pipe
_VOB_NUMBER = slice(1005, 1007)  # in a DVD's navigation packet, as FFmpeg delivers it
_TRANSPORT_PACKETS = (188, 192)  # bytes
UNFINISHED = "unfinished"
_DAMAGE = {
    "undecodable": "{} could not be decoded",
    "concealed": "{} decoded with errors",
    "skipped": "about {} lost in unreadable data",
    "truncated": "about {} missing at the end",
}
_CHANGES = {
    "boxed": "{} of another shape got black bars",
    "shrunk": "{} larger than the output had to shrink",
}
_UNREAD = {"unread": "the rest of it, enough for about {}, holds nothing that can be read"}
MISSING = {"the source is damaged, first": _DAMAGE, "the file goes on after its picture ends,": _UNREAD}
# These are no shortfalls: all that the source holds is in the output.
CHANGED = {
    "the picture changes mid-stream, first": _CHANGES,
    "the recording was stopped": {UNFINISHED: "{} only partly recorded"},
}


@dataclass(frozen=True)
class Loss:
    time: float
    kind: str
    frames: int
    pause: float = 0.0  # how long before `time` the picture stopped


def describe(losses: Sequence[Loss], sorts: dict[str, dict[str, str]] = MISSING | CHANGED) -> Iterator[str]:
    """A line for each of these sorts of loss that there is, with its counts."""
    for heading, kinds in sorts.items():
        found = [loss for loss in losses if loss.kind in kinds]
        counts = {kind: sum(loss.frames for loss in found if loss.kind == kind) for kind in kinds}
        if parts := [kinds[kind].format(counted(count, "frame")) for kind, count in counts.items() if count]:
            first = max(0, min(loss.time - loss.pause for loss in found))
            yield f"{heading} at {clock_time(first, 1)}: {'; '.join(parts)}"


class Gaps:
    """Watches the packets for what demuxers pass over in silence."""

    def __init__(
        self, media: Input, container: InputContainer, packets: Packets, video: int, period: Fraction
    ) -> None:
        self._input, self._packets, self._shift = media, packets, 0.0
        self._container, self._video, self._period = container, container.streams[video], period
        self._format = container.format.name.split(",")[0]
        self._next_byte: int | None = None
        self._jumped = False
        self._steady_frames = self._frame_bytes = 0
        self._vob = b""
        # The ticks of each sound track after each of the latest packets of video, which FFmpeg holds back.
        self._heard: deque[Counter[int]] = deque([Counter()], maxlen=3)
        self._video_time: Fraction | None = None
        self._end = Fraction(0)

    def skipped_before(self, packet: av.Packet) -> int:
        """The frames that went missing just before this packet."""
        if self._format in JOINED_FORMATS:
            return self._lost_in_transport(packet)
        if packet.pos is not None:
            # After bad data, Matroska's demuxer goes on at the next cluster.
            self._jumped |= (
                self._next_byte is not None and packet.pos - self._next_byte > 64 + packet.size // 50
            )
            self._next_byte = packet.pos + packet.size
            self._frame_bytes = max(self._frame_bytes, packet.size)
        if (time := packet_time(packet)) is not None:
            length = (packet.duration or 0) * fraction(packet.time_base)
            self._end = max(self._end, time + (length or self._period))
        if recount := self._packets.recount:
            return round(recount.missing / self._period)
        if time is None or packet.stream_index != self._video.index:
            return 0
        if self._format == "dv" and not is_dv_frame(packet):  # a pipe cannot seek past it
            return 1
        missing = 0 if self._video_time is None else round((time - self._video_time) / self._period) - 1
        if self._format == "matroska":
            missing *= (self._jumped and packet.is_keyframe) or self._fell_in_a_hole(missing)
        else:
            missing *= self._format != "mov" and self._fell_in_a_hole(missing)
        self._jumped = False
        self._video_time = time if self._video_time is None else max(time, self._video_time)
        return missing if missing > (self._format not in _ONLY_FRAMES) else 0

    def _fell_in_a_hole(self, frames: int) -> bool:
        """Fewer frames could be a pause, with some of the container's own bytes in it."""
        if self._format in _ONLY_FRAMES:
            return frames > 0
        return frames >= FRAMES_IN_A_HOLE and self._packets.has_skipped(float(frames * self._period))

    def _lost_in_transport(self, packet: av.Packet) -> int:
        """A hole after steady frames is a loss on a disc, and in a broadcast that also has bad packets."""
        self._jumped |= packet.is_corrupt or self._format == "mpeg"
        if self._format == "mpeg" and stream_of(packet).type == "data":
            # Where a disc goes on to another recording, the last picture stays until the sound has ended.
            vob = bytes(packet)[_VOB_NUMBER]
            self._vob, self._steady_frames = vob, self._steady_frames if vob == self._vob else 0
        if stream_of(packet).type == "audio":
            self._heard[-1][packet.stream_index] += packet.duration or 0
        if packet.stream_index != self._video.index or packet.dts is None:
            return 0
        heard = max(sum(self._heard, Counter()).values(), default=0) * fraction(packet.time_base)
        self._heard.append(Counter())
        if (shift := self._packets.shift_of(packet.stream_index)) != self._shift:  # a join, not a hole
            self._shift, self._steady_frames, self._jumped = shift, 0, False
        time = packet.dts * fraction(packet.time_base)
        steps = 1 if self._video_time is None else (time - self._video_time) / self._period
        was_steady, self._video_time = self._steady_frames >= _STEADY_FRAMES, time
        self._steady_frames = self._steady_frames + 1 if steps < Fraction(7, 4) else 0
        # Lost sectors take the sound too. And of frames that share a sector, one may be timed a frame late.
        is_pause = self._format == "mpeg" and (heard > max(0.75 * steps * self._period, 0.5) or steps < 2.5)
        is_loss = self._jumped and was_steady and not (self._steady_frames or is_pause)
        return round(steps) - 1 if is_loss or self._fell_in_a_hole(round(steps) - 1) else 0

    def may_stop_in_a_frame(self) -> bool:
        """A broadcast's recording stops after any whole packet. A copy that broke off rarely does."""
        size = self._input.size_of(self._container) if self._format == "mpegts" else 0
        return size > 0 and any(size % packet == 0 for packet in _TRANSPORT_PACKETS)

    def unread_at_end(self) -> int:
        """The frames that the bytes after the last packet had room for, where no header gives a length."""
        brands = self._container.metadata.get("compatible_brands", "")
        is_fragmented = self._format == "mov" and re.search("iso[56]|dash|msdh|cmfc", brands)
        if not (self._format in (*JOINED_FORMATS, "ogg", "nut") or is_fragmented):
            return 0
        unread = self._input.size_of(self._container) - self._packets.next_byte
        seconds = unread / self._packets.bytes_a_second
        return round(seconds / self._period) if seconds > 1 and unread > _LARGEST_TRAILER else 0

    def held_at_end(self) -> Fraction:
        """For how much longer than its own length the last picture stays, by the empty frames after it."""
        recount, frames = self._packets.recount, self._video.frames
        if self._format != "avi" or not recount or recount.holes or frames >= _UNKNOWN_COUNT:
            return self._packets.repeats
        # FFmpeg passes over an AVI's empty frames, of eight bytes each. The header counts them.
        size, empty = self._input.size_of(self._container), frames - recount.end
        is_whole = empty > 0 and recount.ends_in_order(size, 8 * empty)
        return empty * fraction(self._video.time_base) if is_whole else Fraction(0)

    def missing_at_end(self) -> int:
        size = self._input.size_of(self._container)
        if self._format == "mov" and size > 0:
            return sum(entry.pos >= size for entry in self._video.index_entries)
        if self._format in _ONLY_FRAMES:  # Y4M has six bytes before each
            return ceil(max(0, size - (self._packets.next_byte or size) - 6) / (self._frame_bytes + 6))
        if self._format == "avi":  # its duration is already scaled down to the bytes that are there
            if self._video.frames >= _UNKNOWN_COUNT or self.held_at_end():
                return 0
            promised = self._video.frames * fraction(self._video.time_base)
        elif self._format == "asf":  # FFmpeg gives each track the file's length, from wherever it starts
            stated = (self._video.duration or 0) * fraction(self._video.time_base)
            promised = stated if self._input.is_pipe else asf_length(self._input.path) or Fraction(0)
        elif self._format in ("matroska", "flv", "mxf"):
            promised = Fraction(self._container.duration or 0, av.time_base)
        else:
            return 0
        short = promised - self._end
        if (recount := self._packets.recount) and self._input.is_pipe:  # it has only guessed at its holes
            guessed = sum(hole.ticks for hole in recount.holes) * fraction(self._video.time_base)
            short = short if short > guessed / 2 else Fraction(0)
        return round(short / self._period) if short > max(4 * self._period, Fraction(1, 4)) else 0
