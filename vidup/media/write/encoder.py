"""Encoding frames, each at its own time."""

from collections.abc import Iterator
from fractions import Fraction

import av
from av.video.codeccontext import VideoCodecContext

from vidup.errors import VidupError
from vidup.media.ffmpeg import reason
from vidup.media.pixels import repacked
from vidup.media.write.pack import image_of
from vidup.media.write.raw.gif import with_palette
from vidup.media.write.settings import VideoSettings
from vidup.picture.frames import Frame

_MOST_FRAMES_HELD = 256


class Encoder:
    """Turns frames into packets whose times are in `encoding.time_base`."""

    def __init__(self, context: VideoCodecContext, encoding: VideoSettings) -> None:
        self.context, self._encoding = context, encoding
        self._planar = encoding.format.planar()
        self._last = -1
        self._durations: dict[int, int] = {}
        self._count = 0
        self._times: dict[int, int] = {}  # of recent frames by their numbers, if the encoder counts frames

    def encode(self, frame: Frame) -> Iterator[av.Packet]:
        encoding = self._encoding
        image = image_of(frame, self._planar, encoding.colour.matrix)
        image = repacked(image, encoding.format.name, encoding.full_range)
        if encoding.container.kind == "gif":
            image = with_palette(image, encoding.format.alpha)
        for tag in ("color_range", "colorspace", "color_primaries", "color_trc"):
            setattr(image, tag, getattr(self.context, tag))
        image.pts = self._last = max(self._ticks(frame.time), self._last + 1)
        image.time_base = encoding.time_base
        image.duration = self._durations[self._last] = max(
            1, self._ticks(frame.time + frame.duration) - self._last
        )
        if encoding.counts_frames:
            self._times[self._count] = self._last
            self._times.pop(self._count - _MOST_FRAMES_HELD, None)
            image.pts, image.duration, image.time_base = self._count, 1, encoding.encoder_time_base
            self._count += 1
        return self._packets(image)

    def flush(self) -> Iterator[av.Packet]:
        return self._packets(None)

    def _ticks(self, time: Fraction) -> int:
        return round(time / self._encoding.time_base)

    def _retime(self, packet: av.Packet) -> None:
        shown, decoded = packet.pts or 0, packet.dts or 0
        packet.pts, packet.time_base = self._times[shown], self._encoding.time_base
        before_first = min(decoded, 0)  # with B-frames, decoding starts early
        packet.dts = self._times[decoded - before_first] + self._ticks(before_first / self._encoding.rate)

    def _packets(self, image: av.VideoFrame | None) -> Iterator[av.Packet]:
        try:
            for packet in self.context.encode_lazy(image):
                if self._encoding.counts_frames:
                    self._retime(packet)
                packet.duration = self._durations.pop(packet.pts or 0, packet.duration)
                yield packet
        except av.FFmpegError as error:
            raise VidupError(f"{self._encoding.encoder} failed to encode: {reason(error)}") from error
