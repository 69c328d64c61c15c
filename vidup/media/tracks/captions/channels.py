"""From video packets to the byte pairs of each caption channel, with their times."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, cast

import av
from av.video.codeccontext import VideoCodecContext

from vidup.media.ffmpeg import fraction, side_data
from vidup.media.files.inputs import MAX_PIXELS
from vidup.media.read.packets import packet_time

CAPTIONED_CODECS = ("mpeg2video", "h264", "hevc")
_PAIR_TIME = Fraction(1001, 30000)  # each field of line 21 carries one pair in a frame of NTSC
_NOTHING = b"\x80\x80"
# How user data with captions starts: in ATSC, on a DVD, in SCTE 20, and on Dish.
_DVD_MARK = b"\x00\x00\x01\xb2CC\x01\xf8"
_MARKS = re.compile(rb"GA94\x03|\x00\x00\x01\xb2(CC\x01\xf8|\x03[\x01\x81]|\x05\x02)")
_HEADER_BYTES = 4096  # captions come before a picture's slices
_END_OF_PROGRAMME_DATA = 0x0F
_RESUME_CAPTIONS, _RESUME_TEXT = b"\x20\x25\x26\x27\x29\x2f", b"\x2a\x2b"


class Pair(NamedTuple):
    time: Fraction  # on the input's own clock
    channel: int | None  # 1 to 4; None for padding, programme data and the text services
    data: bytes  # as it would be in channel 1


def has_captions(packet: av.Packet) -> bool:
    """Whether a video packet has room for captions; it may be just padding."""
    return _MARKS.search(memoryview(packet)[:_HEADER_BYTES]) is not None


class PairReader:
    """Reads a track that holds only captions, as QuickTime files may have."""

    def __init__(self) -> None:
        self._fields = _Field(first_channel=1), _Field(first_channel=3)
        self.time: Fraction | None = None  # how far it has read

    @property
    def channels_with_text(self) -> set[int]:
        return self._fields[0].captioned | self._fields[1].captioned

    def pairs(self, packet: av.Packet | None) -> Iterator[Pair]:
        """None stands for the end."""
        if packet is not None and (start := packet_time(packet)) is not None:
            yield from self._unpacked(bytes(packet), start)
            self.time = start + (packet.duration or 0) * fraction(packet.time_base)

    def scan(self, packet: av.Packet | None) -> None:
        """Read on, just to learn `channels_with_text`."""
        for _ in self.pairs(packet):
            pass

    def _unpacked(self, data: bytes, start: Fraction) -> Iterator[Pair]:
        """Each pair follows a byte that names its field."""
        counts = [0, 0]
        for at in range(0, len(data) - 2, 3):
            is_valid, field = data[at] & 4, data[at] & 3
            if is_valid and field < 2:  # the rest is CEA-708
                time = start + counts[field] * _PAIR_TIME
                counts[field] += 1
                yield Pair(time, *self._fields[field].sorted(data[at + 1 : at + 3]))


class VideoPairReader(PairReader):
    """Decodes the video, as only a decoder knows the order of the pictures, but skips the costly steps."""

    def __init__(self, video: av.VideoStream, rate: Fraction) -> None:
        super().__init__()
        self._decoder = cast(VideoCodecContext, av.CodecContext.create(video.codec_context.name, "r"))
        self._decoder.extradata, self._decoder.thread_count = video.codec_context.extradata, 1
        self._decoder.options = {"skip_idct": "all", "skip_loop_filter": "all", "max_pixels": MAX_PIXELS}
        self._tick, self._period = fraction(video.time_base), 1 / rate
        self._group_starts: dict[int, Fraction] = {}
        self._pts_are_guessed = video.container.format.name == "avi"

    def pairs(self, packet: av.Packet | None) -> Iterator[Pair]:
        if packet is not None:
            self._note_group(packet)
        try:
            images = self._decoder.decode(packet)
        except (av.FFmpegError, EOFError):
            return
        for image in images:
            time = self._time_of(image)
            start = self._group_starts.pop(image.pts or 0, time)
            yield from self._unpacked(side_data(image).get("A53_CC", b""), start)
            self.time = time + self._period

    def _note_group(self, packet: av.Packet) -> None:
        """A DVD gives a group's captions to its keyframe, which need not be the first picture shown."""
        if packet.is_keyframe and packet.pts is not None and packet.dts is not None:
            first = min(packet.dts * self._tick + self._period, packet.pts * self._tick)
            if _DVD_MARK in bytes(memoryview(packet)[:_HEADER_BYTES]):
                self._group_starts[packet.pts] = first

    def _time_of(self, image: av.VideoFrame) -> Fraction:
        ticks = image.dts if image.pts is None or self._pts_are_guessed else image.pts
        if ticks is not None:
            return ticks * self._tick
        return self.time or Fraction(0)


class _Field:
    """Two channels take turns in a field. Text belongs to the one that sent the last control code."""

    def __init__(self, first_channel: int) -> None:
        self._first_channel = first_channel
        # Reading may start inside programme data, which only the second field carries.
        self._channel: int | None = 1 if first_channel == 1 else None
        self._in_programme_data = False
        self._in_text_mode: set[int] = set()
        # It may also start inside a text service, which looks like captions until a command tells them apart.
        self._in_caption_mode, self._has_sent_text = {1}, set[int]()

    @property
    def captioned(self) -> set[int]:
        return self._in_caption_mode & self._has_sent_text

    def sorted(self, data: bytes) -> tuple[int | None, bytes]:
        first, second = data[0] & 0x7F, data[1] & 0x7F
        is_noise = first < 0x20 and not all(byte.bit_count() % 2 for byte in data)  # the parity is odd
        if is_noise or not (first or second):
            return None, _NOTHING
        if 0 < first < 0x10:
            self._in_programme_data = self._first_channel == 3 and first != _END_OF_PROGRAMME_DATA
            return None, data
        if 0x10 <= first < 0x20:
            self._channel, self._in_programme_data = self._first_channel + bool(first & 8), False
            if first & 8:
                data = bytes([data[0] ^ 0x88, data[1]])  # the parity changes too
            if first & 6 == 4 and second in _RESUME_TEXT:
                self._in_text_mode.add(self._channel)
            elif first & 6 == 4 and second in _RESUME_CAPTIONS:
                self._in_text_mode.discard(self._channel)
                self._in_caption_mode.add(self._channel)
        if self._channel is None or self._in_programme_data or self._channel in self._in_text_mode:
            return None, data
        if first >= 0x20:
            self._has_sent_text.add(self._channel)
        return self._channel, data
