"""Reading on past a stretch of a file that holds nothing readable."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import cast

import av
from av.container import InputContainer

from vidup.media.ffmpeg import fraction
from vidup.media.files.inputs import raise_failure

_MOST_FAILURES = 50_000  # in a row. Each takes a demuxer a little further, or shows that it is stuck.
SKIPPED = 4096  # bytes between two packets of an AVI that are more than its own bookkeeping
_STEPS = {"dv": None, "yuv4mpegpipe": None, "asf": Fraction(1, 2)}  # between seeks; None is a frame


class Demuxed:
    """A container's packets. Most demuxers find their way again if asked often enough; others need a seek."""

    def __init__(self, container: InputContainer, video: int) -> None:
        self._container, self._video = container, cast(av.VideoStream, container.streams[video])
        self._format = container.format.name
        self._can_seek = (container.size or 0) > 0
        self._last: tuple[int, Fraction] | None = None  # the place and time of the latest packet of video
        self.repeats = 0  # ticks of empty packets since the latest picture, which say that it stays

    def __iter__(self) -> Iterator[av.Packet]:
        while True:
            for packet in self._until_stuck():
                if self._can_seek and self._is_astray(packet):
                    if self._found_the_way(packet):
                        break
                    if self._format == "dv":
                        return
                self._note(packet)
                yield packet
            else:
                if not (self._can_seek and self._found_the_way(None)):
                    return

    def _until_stuck(self) -> Iterator[av.Packet]:
        failures = 0
        while failures < _MOST_FAILURES:
            try:
                for packet in self._container.demux():
                    if packet.stream_index == self._video.index:
                        self.repeats = 0 if packet.size else self.repeats + (packet.duration or 0)
                    if packet.size:
                        failures = 0
                        yield packet
                return
            except BlockingIOError:  # "try again", after 64 kB without a packet
                pass
            except av.FFmpegError as error:
                if isinstance(error, OSError):
                    raise_failure("the input", error)
                failures += 1
                if self._can_seek and self._format in _STEPS:
                    return
            except IndexError:  # PyAV's last step, when a stream appeared after the file was opened
                return

    def _note(self, packet: av.Packet) -> None:
        if packet.pos is not None and packet.stream_index == self._video.index and packet.dts is not None:
            self._last = packet.pos, packet.dts * fraction(packet.time_base)

    def _is_astray(self, packet: av.Packet) -> bool:
        """These two count their packets to tell the time, so after a hole all would come too early."""
        if self._last is None or packet.pos is None or packet.stream_index != self._video.index:
            return False
        if self._format == "dv":
            return not is_dv_frame(packet)
        return self._format == "avi" and packet.pos - self._last[0] > SKIPPED

    def _found_the_way(self, astray: av.Packet | None) -> bool:
        if self._last is None:
            return False
        if self._format == "avi":
            return astray is not None and self._seek_by_index(astray.pos or 0, self._last[0])
        return self._format in _STEPS and self._seek_further(*self._last)

    def _seek_by_index(self, position: int, last: int) -> bool:
        entries = self._video.index_entries
        first = bisect_right(range(len(entries)), last, key=lambda at: entries[at].pos)
        if first == len(entries) or entries[first].pos + SKIPPED // 64 >= position:
            return False  # no picture was skipped
        later = (entries[at] for at in range(first, len(entries)))
        with suppress(av.FFmpegError, StopIteration):
            entry = next(each for each in later if each.pos >= position - 8 and each.is_keyframe)
            self._seek(entry.timestamp)
            return True
        return False

    def _seek_further(self, position: int, time: Fraction) -> bool:
        end, tick = Fraction(self._container.duration or 0, av.time_base), fraction(self._video.time_base)
        step = _STEPS[self._format] or 1 / (fraction(self._video.guessed_rate) or Fraction(25))
        for steps in count(1):
            if time + (steps + Fraction(1, 2)) * step >= end:
                break
            with suppress(av.FFmpegError, StopIteration, IndexError):
                self._seek(ticks := round((time + steps * step) / tick))
                packet = next(self._container.demux(self._video))
                if (
                    packet.size
                    and (packet.pos or 0) > position
                    and (self._format != "dv" or is_dv_frame(packet))
                ):
                    self._seek(ticks)
                    return True
        return False

    def _seek(self, ticks: int) -> None:
        self._container.seek(ticks, stream=self._video)
        self._last = None


def is_dv_frame(packet: av.Packet) -> bool:
    """By the numbers of its first two blocks: a header, and then a subcode."""
    data = memoryview(packet)
    if len(data) <= 83:
        return False
    return (data[0] >> 5, data[80] >> 5, data[1] >> 4, data[2], data[82]) == (0, 1, 0, 0, 0)
