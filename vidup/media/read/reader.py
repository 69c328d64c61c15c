"""Reading a span of a source's video. Its pictures and times are the same as in a read of the whole."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import dropwhile

import av

from vidup.base.clock import MAX_REORDER, Span, steady_times
from vidup.base.sliding import sliding_windows
from vidup.errors import VidupError
from vidup.geometry import Size
from vidup.media.ffmpeg import filtered
from vidup.media.pixels import repacked
from vidup.media.read.decode import Picture, decode
from vidup.media.read.losses import Gaps, Loss
from vidup.media.read.packets import Packets, SeekPoint, packet_time
from vidup.media.read.probe import Source
from vidup.media.read.seeking import Survey, starts_before
from vidup.picture.colour import BT470BG, BT709, BT2020, SMPTE170M
from vidup.picture.sizing import MAX_SIDE, too_large

# Pictures after a seek that are not to be trusted: the clock needs this many to settle.
_SETTLING = MAX_REORDER + 2


@dataclass
class VideoReader:
    """One pass over a source, and what it has met so far. Times count from the source's origin."""

    source: Source
    survey: Survey | None = None
    losses: list[Loss] = field(default_factory=list)
    share_read: float | None = None  # of the file's bytes
    time_read: Fraction = Fraction(0)
    stopped: bool = False
    most_context: int | None = None  # a limit to that of `pictures`, where speed matters more than exactness

    def stop(self) -> None:
        """Called from another thread, to end the pass soon."""
        self.stopped = True
        self.source.input.abandon()

    def share_before(self, time: float) -> float | None:
        """About what share of the file's bytes lies before this time. The pass itself runs ahead of it."""
        if self.share_read is None or time >= self.time_read:
            return self.share_read
        return self.share_read * time / float(self.time_read)

    def pictures(self, span: Span, context: int) -> Generator[Picture, None, None]:
        """The pictures in `span`, and `context` more on each side where the source has them."""
        start, context = span.start or Fraction(0), min(context, self.most_context or context)
        survey = self.survey or Survey.needed_for(self.source, span.start)
        margin = (context + _SETTLING + 2) / self.source.footage.rate
        for point in starts_before(self.source, survey, start, margin):
            with closing(self._from(point)) as pictures:
                earlier: deque[Picture] = deque(maxlen=context)
                passed, first = 0, None
                for picture in pictures:
                    if not span.starts_after(picture.time):
                        first = picture
                        break
                    earlier.append(picture)
                    passed += 1
                if point is not None and passed < context + _SETTLING:
                    continue
                while earlier:
                    yield earlier.popleft()
                beyond = 0
                while first is not None and beyond <= context:
                    beyond += span.ends_by(first.time)
                    if first.time in span:
                        self.losses += _losses_of(first)
                    yield first
                    first = next(pictures, None)
                return

    def _from(self, point: SeekPoint | None) -> Generator[Picture, None, None]:
        source, period = self.source, 1 / self.source.footage.rate
        with source.input.open() as container:
            try:
                packets = Packets(container, source.video, point)
            except av.FFmpegError:  # the seek failed; the caller tries an earlier place
                return
            gaps = Gaps(source.input, container, packets, source.video, period)
            watched = self._watched(packets, container.size or 0)
            decoded = decode(
                container, source.video, watched, gaps, source.coded_as_fields if point else None
            )
            if point is not None:
                decoded = dropwhile(lambda picture: not picture.image.key_frame, decoded)
            timed = steady_times(((picture, picture.stamp) for picture in decoded), period)
            for window, _ in sliding_windows(timed, 0, 1):
                picture, time = window[0]
                picture.time = time - source.origin
                if len(window) > 1:
                    picture.duration = window[1][1] - time
                    window[1][0].pause = max(picture.duration - period, Fraction(0))
                elif picture.duration < period * Fraction(3, 5):  # unset, or the length of a field
                    picture.duration = period
                yield self._normalised(picture)
            source.input.check()

    def _watched(self, packets: Packets, size: int) -> Iterator[av.Packet]:
        for packet in packets:
            if self.stopped:
                return
            if size > 0 and packet.pos is not None:
                self.share_read = packet.pos / size
                if packet.stream_index == self.source.video and (time := packet_time(packet)) is not None:
                    self.time_read = time - self.source.origin
            yield packet

    def _normalised(self, picture: Picture) -> Picture:
        size = Size(picture.image.width, picture.image.height)
        if max(size) > MAX_SIDE:
            raise VidupError(too_large("a frame of", size))
        source = self.source
        if source.input.display_aspect:  # a disc's own tables overrule the headers in its video
            picture.pixel_aspect = source.input.display_aspect * size.height / size.width
        picture.image = repacked(
            _with_tags_of(source, picture.image), source.footage.format.name, source.full_range
        )
        return picture


def _losses_of(picture: Picture) -> Iterator[Loss]:
    for kind, frames in picture.losses.items():
        pause = picture.pause if kind in ("skipped", "undecodable") else 0
        yield Loss(float(picture.time), kind, frames, float(pause))


def _with_tags_of(source: Source, image: av.VideoFrame) -> av.VideoFrame:
    """Convert a picture tagged with another matrix or range than the first, as in joined recordings."""
    matrix, code_range = source.footage.colour.matrix, 2 if source.full_range else 1
    weighted_alike = {image.colorspace, matrix} <= {BT470BG, SMPTE170M} or image.colorspace == matrix
    same_matrix = weighted_alike or image.colorspace not in (BT709, BT470BG, SMPTE170M, BT2020)
    if source.footage.format.model != "yuv" or (same_matrix and image.color_range in (0, code_range)):
        return image
    given = "" if not same_matrix else f":in_color_matrix={matrix}"
    wanted = f"flags=bicubic+accurate_rnd:out_color_matrix={matrix}:out_range={code_range}{given}"
    return filtered(image, [("scale", wanted), ("format", source.footage.format.name)])
