"""Trying an encoding on a few frames, without a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import av
from av.video.codeccontext import VideoCodecContext

from vidup.media.ffmpeg import filtered, fraction
from vidup.media.pixels import repacked
from vidup.media.read.packets import Packets
from vidup.media.read.probe import Source
from vidup.media.write.encoder import Encoder
from vidup.media.write.pack import image_of
from vidup.media.write.settings import VideoSettings
from vidup.picture.frames import Frame

_PACKETS_HEARD = 3000  # of all tracks: about half a minute


@dataclass(frozen=True)
class Trial:
    encoding: VideoSettings
    frames: Sequence[Frame]
    headers: bytes | None
    packets: list[av.Packet]

    @classmethod
    def of(cls, encoding: VideoSettings, frames: Sequence[Frame]) -> "Trial":
        encoder = Encoder(context := encoding.new_context(), encoding)
        packets = [packet for frame in frames for packet in encoder.encode(frame)]
        return cls(encoding, frames, context.extradata, [*packets, *encoder.flush()])

    def sizes(self, keyframes: bool) -> list[int]:
        return [packet.size for packet in self.packets if packet.is_keyframe == keyframes]

    def jpeg(self, index: int) -> bytes:
        """A frame as a player would decode it; where FFmpeg cannot, as the encoder was given it."""
        try:
            images = self._decoded() if self.encoding.container.muxer else []
        except (av.FFmpegError, ValueError):
            images = []
        if len(images) != len(self.frames):
            return jpeg_of(self.frames[index], self.encoding)
        return _jpeg(images[index], self.encoding)

    def _decoded(self) -> list[av.VideoFrame]:
        decoder = av.CodecContext.create(av.Codec(self.encoding.encoder, "w").canonical_name, "r")
        assert isinstance(decoder, VideoCodecContext)
        decoder.width, decoder.height = self.encoding.raster.size
        decoder.extradata = self.headers
        return [image for packet in (*self.packets, None) for image in decoder.decode(packet)]


def jpeg_of(frame: Frame, encoding: VideoSettings) -> bytes:
    """For a page. `frame` is one that was made for `encoding`."""
    return _jpeg(image_of(frame, encoding.format.planar(), encoding.colour.matrix), encoding)


def _jpeg(image: av.VideoFrame, encoding: VideoSettings) -> bytes:
    """At the finest quantiser and with all its chroma: a tenth of a PNG's size, and alike to the eye."""
    given = f"in_range={'pc' if encoding.full_range else 'tv'}"
    given += f":in_color_matrix={encoding.colour.matrix}" if encoding.format.model == "yuv" else ""
    wanted = "out_range=pc:out_color_matrix=bt601:flags=bicubic+accurate_rnd+full_chroma_int"
    image = filtered(image, [("scale", f"{given}:{wanted}"), ("format", "yuv444p")])
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt = image.width, image.height, "yuvj444p"
    encoder.options = {"qmin": "1", "qmax": "1"}
    packets = [*encoder.encode(repacked(image, "yuvj444p", full_range=True)), *encoder.encode(None)]
    return b"".join(map(bytes, packets))


def sound_rates(source: Source) -> dict[int, tuple[float, int]]:
    """For each sound track by its index, bytes a second at the start of the file, and its channels."""
    sizes: dict[int, int] = {}
    lengths: dict[int, float] = {}
    with source.input.open() as container:
        for packet in islice(
            Packets(container, source.video), _PACKETS_HEARD if container.streams.audio else 0
        ):
            index = packet.stream_index
            sizes[index] = sizes.get(index, 0) + packet.size
            lengths[index] = lengths.get(index, 0) + float(
                (packet.duration or 0) * fraction(packet.time_base)
            )
        return {
            stream.index: (sizes[stream.index] / lengths[stream.index], stream.channels)
            for stream in container.streams.audio
            if lengths.get(stream.index) and stream.codec_context
        }
