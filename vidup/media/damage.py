"""Counting what a damaged or truncated file has lost."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import av
from av.container import InputContainer

from vidup.media.ffmpeg import fraction
from vidup.media.packets import JOINED_FORMATS, packet_time
from vidup.notes import clock_time, counted

_STEADY_FRAMES = 24
_KINDS = {
    "undecodable": "{} could not be decoded",
    "concealed": "{} decoded with errors",
    "skipped": "about {} lost in unreadable data",
    "truncated": "about {} missing at the end",
}


@dataclass(frozen=True)
class Loss:
    time: float
    kind: str
    frames: int


def describe(losses: Iterable[Loss]) -> str | None:
    """One line that counts the losses, or None if there are none."""
    counts: Counter[str] = Counter()
    first = float("inf")
    for loss in losses:
        counts[loss.kind] += loss.frames
        first = min(first, loss.time)
    parts = [text.format(counted(counts[kind], "frame")) for kind, text in _KINDS.items() if counts[kind]]
    return (
        f"the source is damaged, first at {clock_time(max(first, 0), 1)}: {'; '.join(parts)}"
        if parts
        else None
    )


class Gaps:
    """Watches the packets for what demuxers pass over in silence."""

    def __init__(self, container: InputContainer, video: int, period: Fraction) -> None:
        self._container, self._video, self._period = container, container.streams[video], period
        self._format = container.format.name.split(",")[0]
        self._next_byte: int | None = None
        self._jumped = False
        self._steady_frames = 0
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
        if (time := packet_time(packet)) is None:
            return 0
        self._end = max(
            self._end, time + ((packet.duration or 0) * fraction(packet.time_base) or self._period)
        )
        if packet.stream_index != self._video.index:
            return 0
        missing = 0
        if (
            self._format == "matroska"
            and self._jumped
            and packet.is_keyframe
            and self._video_time is not None
        ):
            missing = max(0, round((time - self._video_time) / self._period) - 1)
        self._jumped = False
        self._video_time = time if self._video_time is None else max(time, self._video_time)
        return missing if missing > 1 else 0

    def _lost_in_transport(self, packet: av.Packet) -> int:
        """A hole after steady frames is a loss on a disc, and in a broadcast that also has bad packets."""
        self._jumped |= packet.is_corrupt or self._format == "mpeg"
        if packet.stream_index != self._video.index or packet.dts is None:
            return 0
        time = packet.dts * fraction(packet.time_base)
        steps = 1 if self._video_time is None else (time - self._video_time) / self._period
        was_steady, self._video_time = self._steady_frames >= _STEADY_FRAMES, time
        self._steady_frames = self._steady_frames + 1 if steps < Fraction(7, 4) else 0
        return round(steps) - 1 if self._jumped and was_steady and not self._steady_frames else 0

    def missing_at_end(self) -> int:
        size = self._container.size or 0
        if self._format == "mov" and size > 0:
            return sum(entry.pos >= size for entry in self._video.index_entries)
        if self._format == "yuv4mpegpipe":
            return int(size > (self._next_byte or size) + 6)
        if self._format == "avi":  # its duration is already scaled down to the bytes that are there
            promised = self._video.frames * fraction(self._video.time_base)
        elif self._format in ("matroska", "flv", "asf"):
            promised = Fraction(self._container.duration or 0, av.time_base)
        else:
            return 0
        short = promised - self._end
        return round(short / self._period) if short > max(4 * self._period, Fraction(1, 4)) else 0
