"""From packets to decoded pictures, going on past whatever does not decode."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple, cast

import av
from av.container import InputContainer
from av.video.codeccontext import VideoCodecContext

from vidup.media.ffmpeg import codec_name, filtered, flagged_order, fraction
from vidup.media.files.inputs import MAX_PIXELS
from vidup.media.pixels import planes_of
from vidup.media.read.broadcast.continuations import coded_in
from vidup.media.read.losses import UNFINISHED, Gaps
from vidup.picture.frames import Order

# FFmpeg's own decoders leave out the alpha that WebM stores beside the picture.
_ALPHA_DECODERS = {"vp9": "libvpx-vp9", "vp8": "libvpx"}
# Their standards leave the rounding open. MPEG-4 is not here, since FFmpeg follows the encoder that made it.
_INEXACT_CODECS = ("mpeg1video", "mpeg2video", "dvvideo", "mjpeg")
# An HEVC picture of such a height is a whole frame, even if its encoder was told to call it a field.
_FRAME_HEIGHTS = (480, 486, 576, 720, 1080, 1088)
MID_GOP = "before the first keyframe"  # a kind of loss that is no damage
_NO_CHANGE = 16  # bytes; for a packet this small that only says so, most decoders give no picture
_REPEAT_THEMSELVES = ("h264", "hevc", "vvc", "av1", "vp8", "vp9", "mpeg1video", "mpeg2video")


class _Decoded(NamedTuple):
    decoder: VideoCodecContext
    image: av.VideoFrame
    repeat: av.Packet | None = None  # which shows the image once more


@dataclass
class Picture:
    """A decoded frame on its way to becoming a Frame."""

    image: av.VideoFrame
    stamp: Fraction | None  # as the container has it
    pixel_aspect: Fraction
    duration: Fraction  # as the container has it, until the clock has set `time`
    losses: Counter[str] = field(default_factory=Counter)  # since the previous picture
    time: Fraction = Fraction(0)
    pause: Fraction = Fraction(0)  # before it, beyond the usual length of a frame
    coded_as_fields: Order | None = None  # where the image was woven from two pictures


def decoder_for(stream: av.VideoStream) -> VideoCodecContext:
    decoder = stream.codec_context
    has_alpha = any(key.lower() == "alpha_mode" and value == "1" for key, value in stream.metadata.items())
    if has_alpha and _ALPHA_DECODERS.get(decoder.name) in av.codecs_available:
        decoder = cast(VideoCodecContext, av.CodecContext.create(_ALPHA_DECODERS[decoder.name], "r"))
    # On ARM, FFmpeg would choose a transform that rounds otherwise, and later stages magnify the difference.
    transform = {"idct": "simple"} if decoder.name in _INEXACT_CODECS else {}
    decoder.options = {"max_pixels": MAX_PIXELS, **transform}
    if not (decoder.codec.intra_only or (decoder.codec.lossless and not decoder.codec.lossy)):
        decoder.thread_count = 1  # with threads, damage is concealed worse, and differently from run to run
    return decoder


def decode(
    container: InputContainer,
    video: int,
    packets: Iterable[av.Packet],
    gaps: Gaps | None = None,
    order: Order | None = None,
) -> Iterator[Picture]:
    """The pictures of stream `video`, in display order.

    Fields that are coded as pictures come in pairs, in `order`. By default the first field starts a pair.
    """
    pictures = _coded_pictures(container, video, packets, gaps)
    is_hevc = codec_name(container.streams[video]) == "hevc"
    return _fields_paired(pictures, order) if is_hevc else pictures


def _fields_paired(pictures: Iterable[Picture], order: Order | None) -> Iterator[Picture]:
    """FFmpeg gives each field of interlaced HEVC as a picture, flagged `tff` if it is a top field."""

    def joined(first: Picture, second: Picture) -> Picture:
        assert order
        losses = first.losses if first is second else first.losses + second.losses
        image, duration = _from_fields(first.image, second.image, order), first.duration + second.duration
        return replace(first, image=image, duration=duration, losses=losses, coded_as_fields=order)

    held: Picture | None = None
    for picture in pictures:
        field_is = None if picture.image.height in _FRAME_HEIGHTS else flagged_order(picture.image)
        order = order or field_is
        if held and field_is not in (None, order) and _layout(held.image) == _layout(picture.image):
            yield joined(held, picture)
            held = None
            continue
        if held:  # a field without its partner stands for both
            yield joined(held, held)
        held = picture if field_is and field_is == order else None
        if not held:
            yield joined(picture, picture) if field_is else picture
    if held:
        yield joined(held, held)


def _from_fields(first: av.VideoFrame, second: av.VideoFrame, order: Order) -> av.VideoFrame:
    """One interlaced image from two that each hold a field."""
    doubled = [("scale", "iw:2*ih:flags=neighbor"), ("setfield", order)]  # this keeps the tags and side data
    result = filtered(first, doubled)
    top, bottom = (first, second) if order == "tff" else (second, first)
    for target, even, odd in zip(planes_of(result), planes_of(top), planes_of(bottom), strict=True):
        target[::2], target[1::2] = even, odd
    return result


def _layout(image: av.VideoFrame) -> tuple[int, int, str]:
    return image.width, image.height, image.format.name


def _coded_pictures(
    container: InputContainer, video: int, packets: Iterable[av.Packet], gaps: Gaps | None
) -> Iterator[Picture]:
    stream = cast(av.VideoStream, container.streams[video])
    first, tick = decoder_for(stream), fraction(stream.time_base)
    aspect = declared_aspect = fraction(stream.sample_aspect_ratio) or Fraction(1)
    coded_aspect = fraction(first.sample_aspect_ratio)
    if container.format.name == "dv" and coded_aspect:  # it has no header: each frame states its shape
        aspect = declared_aspect = coded_aspect
    guessed_pts = container.format.name == "avi" and first.has_b_frames  # AVI stores only decoding times
    losses: Counter[str] = Counter()
    held: list[Picture] = []  # until it is known whether they are the last
    decoders = _Decoders(stream, first)
    for decoder, image, repeat in _images(decoders, video, packets, gaps, losses):
        # The decoder may already be at the next sequence; only then does its size differ.
        if (image.width, image.height) == (decoder.width, decoder.height):
            now = fraction(decoder.sample_aspect_ratio)
            aspect = now if now and coded_aspect and now != coded_aspect else declared_aspect
        if held and not decoders.have_ended:
            yield held.pop()
        losses["concealed"] += image.is_corrupt and not repeat
        timed = repeat or image
        ticks = timed.dts if timed.pts is None or guessed_pts else timed.pts
        stamp = None if ticks is None else ticks * tick
        held.append(Picture(image, stamp, aspect, (timed.duration or 0) * tick, +losses))
        losses.clear()
    if held:
        held[-1].losses += losses
    if held and gaps:
        held[-1].duration += gaps.held_at_end()
        if gaps.may_stop_in_a_frame():
            _excuse_one_frame(held)
    yield from held


def _excuse_one_frame(last_pictures: list[Picture]) -> None:
    for picture, kind in product(reversed(last_pictures), ("concealed", "undecodable")):
        if picture.losses[kind]:
            picture.losses += Counter({kind: -1, UNFINISHED: 1})
            return


class _Decoders:
    """A broadcast may go on in another codec."""

    def __init__(self, stream: av.VideoStream, decoder: VideoCodecContext) -> None:
        self.current, self._by_stream = decoder, {stream.index: decoder}
        self.have_ended = False  # the last packet has been decoded
        self._last: av.VideoFrame | None = None
        self._repeats: list[av.Packet] = []  # of a picture that the decoder still holds back
        self._repeated_to: int | None = None  # the time of the latest of all repeats

    def shown(self, images: list[av.VideoFrame], packet: av.Packet | None = None) -> Iterator[_Decoded]:
        """The images that `packet` decoded to. A frame that says "no change" repeats the one before it."""
        may_repeat = self._last and self.current.codec.canonical_name not in _REPEAT_THEMSELVES
        if packet and may_repeat and not images and packet.size <= _NO_CHANGE:
            self._repeats.append(packet)
            self._repeated_to = packet.pts
        for image in images:
            # At the end, some decoders give the last of the repeats themselves.
            if packet or image.pts is None or image.pts != self._repeated_to:
                self._last = image
                yield _Decoded(self.current, image)
        if self._last and (images or not self.current.has_b_frames):
            yield from (_Decoded(self.current, self._last, repeat) for repeat in self._repeats)
            self._repeats = []

    def turn_to(self, packet: av.Packet) -> Iterator[_Decoded]:
        """Gives the pictures that the decoder before still held."""
        stream = cast(av.VideoStream, coded_in(packet))
        if stream.index not in self._by_stream:
            self._by_stream[stream.index] = decoder_for(stream)
        if self._by_stream[stream.index] is not self.current:
            yield from self.drained()
            self.current.flush_buffers()
            self.current = self._by_stream[stream.index]

    def drained(self) -> Iterator[_Decoded]:
        with suppress(av.FFmpegError):
            yield from self.shown(self.current.decode(None))


def _images(
    decoders: _Decoders,
    video: int,
    packets: Iterable[av.Packet],
    gaps: Gaps | None,
    losses: Counter[str],
) -> Iterator[_Decoded]:
    before_keyframe: int | None = 0  # packets passed over so far; None once decoding has begun
    for packet in packets:
        if gaps:
            losses["skipped"] += gaps.skipped_before(packet)
        if packet.stream_index != video:
            continue
        yield from decoders.turn_to(packet)
        images, failed = [], False
        try:
            images = decoders.current.decode(packet)
        except (av.FFmpegError, EOFError):
            failed = True
        if before_keyframe is not None and (images or packet.is_keyframe):
            losses[MID_GOP] += before_keyframe if packet.is_keyframe else 0
            before_keyframe = None
        if before_keyframe is None:
            losses["undecodable"] += failed
        else:
            before_keyframe += 1
        if not failed:
            yield from decoders.shown(images, packet)
    decoders.have_ended = True
    yield from decoders.drained()
    if gaps:
        losses["truncated"] += gaps.missing_at_end()
        losses["unread"] += gaps.unread_at_end()
