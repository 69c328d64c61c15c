"""Looking through a whole file quickly, where times and continuity do not matter."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import chain, islice

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from vidup.analysis.no_signal import shows_no_signal
from vidup.base.clock import Span
from vidup.geometry import Size
from vidup.media.read.decode import Picture, decode
from vidup.media.read.packets import JOINED_FORMATS, Packets, from_a_keyframe
from vidup.media.read.probe import Source
from vidup.media.read.reader import VideoReader
from vidup.media.read.unpack import as_coded, upright
from vidup.picture.frames import Frame
from vidup.picture.sizing import Raster

_ALL_DECODED = 3000  # pictures: two minutes
_KEYFRAME_SPACING = 10  # pictures
_PURE_BLUE = 55  # levels of Cb; a clear sky has about 30
_LONG_GROUP = 20  # pictures between keyframes; a DVD has at most 18
_CLEAR = 30  # levels by which the parts of a picture differ, unless it is a fade or a blank screen
_PLACES_TRIED = 3
_LONG_FADE, _FADE_STEP = 150, 10  # pictures


def glimpses(source: Source, count: int) -> Generator[Picture, None, None]:
    """A picture from each of about `count` places. The first few already lie far apart."""
    seen: set[Fraction | None] = set()
    for number in range(1, count + 1):
        bits = f"{number:b}"
        share = int(bits[::-1], 2) / 2 ** len(bits)  # 1/2, 1/4, 3/4, 1/8 ...
        for picture in islice(source.pictures_at(share), 1):
            if picture.stamp not in seen:
                seen.add(picture.stamp)
                yield picture
    if len(seen) < count / 2:  # few keyframes, or a file that cannot seek
        with closing(_from_the_start(source)) as pictures:
            yield from islice(pictures, 0, 12 * count, 6)


def telling_picture(source: Source) -> Picture | None:
    """One to know the video by: the first that is clear, or else the clearest."""
    best, most = None, -1.0
    # A video with few keyframes gives its very first picture at every place, and that is often black.
    with closing(source.pictures_at(Fraction(1, 2))) as onward:
        tried = islice(glimpses(source, _PLACES_TRIED), _PLACES_TRIED)
        for picture in chain(tried, islice(onward, _FADE_STEP, _LONG_FADE, _FADE_STEP)):
            contrast = float(picture.image.reformat(16, 12, "gray", interpolation="AREA").to_ndarray().std())
            if contrast >= _CLEAR:
                return picture
            if contrast > most:
                best, most = picture, contrast
    return best


def in_shape_of(source: Source, span: Span) -> Source:
    """With the pixel aspect of this part. Each recording on a DV tape may be 4:3 or 16:9."""
    if source.codec == "dvvideo" and source.duration:
        middle = ((span.start or 0) + (span.end or source.duration)) / 2
        for picture in islice(source.pictures_at(middle / source.duration), 1):
            raster = Raster(Size(picture.image.width, picture.image.height), picture.pixel_aspect)
            return source.with_footage(raster=source.orientation.of_raster(raster))
    return source


def five_places(source: Source, container: InputContainer) -> Iterator[Iterator[av.Packet]]:
    """The packets from the start, and then from each of the `later_places`."""
    yield iter(Packets(container, source.video))
    yield from later_places(source, container)


def later_places(source: Source, container: InputContainer) -> Iterator[Iterator[av.Packet]]:
    """The packets of all streams from each of four places, if the file can seek quickly."""
    by_time = source.indexed and source.duration
    if by_time or (source.container in JOINED_FORMATS and not source.input.is_pipe):
        for part in range(1, 5):
            yield source.packets_at(container, Fraction(part, 5), by_bytes=not by_time)


def every_scene(source: Source, span: Span) -> Generator[Picture, None, None]:
    """Every picture of an excerpt or a short file. Of a long file, at least one in twenty."""
    return _from_the_start(source) if span == Span() else VideoReader(source).pictures(span, 0)


def lumas_above_black(source: Source, pictures: Iterable[Picture]) -> Iterator[NDArray[np.float32]]:
    """The luma of each undamaged picture: upright, at the source's first size, in levels of 255.

    A recorder's blue screen or snow is no picture.
    """
    size, black = source.footage.raster.size, source.footage.levels.zero("luma")
    for picture in pictures:
        if not picture.image.is_corrupt:
            frame = upright(as_coded(picture, source), source)
            luma = frame.luma
            if luma.shape != size.shape:
                rows, columns = (np.arange(n) * m // n for m, n in zip(luma.shape, size.shape, strict=True))
                luma = luma[rows[:, None], columns]
            levels = (luma.astype(np.float32) - black) * np.float32(source.footage.levels.gain)
            if not shows_no_signal(levels, _is_blue(frame)):
                yield levels


def _is_blue(frame: Frame) -> bool:
    if len(frame.planes) < 3:
        return False
    blue, red = (float(np.median(plane[::8, ::8])) * frame.gain - 128 for plane in frame.planes[1:3])
    return blue > _PURE_BLUE and red < 0


def _from_the_start(source: Source) -> Generator[Picture, None, None]:
    with source.input.open() as container:
        packets = from_a_keyframe(Packets(container, source.video), source.video)
        yield from decode(container, source.video, _thinned(packets))


def _thinned(packets: Iterator[av.Packet]) -> Iterator[av.Packet]:
    """After the first minutes, only the keyframes, and the whole of each long group of pictures."""
    yield from islice(packets, _ALL_DECODED)
    held: list[av.Packet] = []
    in_group = since_keyframe = 0
    for packet in packets:
        since_keyframe += 1
        in_group += 1
        if packet.is_keyframe:
            held, in_group = [], 0
        held.append(packet)
        is_due = packet.is_keyframe and since_keyframe >= _KEYFRAME_SPACING
        if is_due or in_group >= _LONG_GROUP:
            yield from held
            held, since_keyframe = [], 0
