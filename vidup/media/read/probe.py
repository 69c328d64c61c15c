"""What an input holds, from its headers and its first frames, and how to look at any share of it."""

import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from statistics import mode
from typing import Any

import av
import av.logging
from av.container import InputContainer
from av.stream import Discard, Disposition

from vidup.errors import VidupError
from vidup.geometry import Size
from vidup.media.ffmpeg import captured_log, filtered, fraction, side_data
from vidup.media.files.inputs import Input
from vidup.media.files.listing import crop_of, other_programmes
from vidup.media.files.promises import promised_end
from vidup.media.footage import Footage
from vidup.media.hdr import StaticMetadata
from vidup.media.pixels import PixelFormat, planes_of, repacked
from vidup.media.read.broadcast.inputs import followed
from vidup.media.read.decode import Picture, decode
from vidup.media.read.orientation import Orientation
from vidup.media.read.packets import JOINED_FORMATS, Packets, SeekPoint, from_a_keyframe
from vidup.media.read.recount import BARE_VIDEO
from vidup.media.read.timing import duration_of, origin_of, usual_rate
from vidup.picture import colour
from vidup.picture.colour import Colour, Levels
from vidup.picture.cropping import Box
from vidup.picture.frames import Order
from vidup.picture.sizing import MAX_SIDE, Raster, too_large

_FIRST_FRAMES = 25  # an even count of intervals, since soft telecine alternates two lengths
# Where to look up the shape of the picture, in the formats in which it may change.
_MPEG_SHARES = [Fraction(1, 2), Fraction(1, 4), Fraction(3, 4)]
_DV_SHARES = [Fraction(part, 30) for part in range(1, 30, 2)]
_SHORT_OPENING = 1 << 16  # bytes
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg renders text files as video
_INDEXED_FORMATS = ("mov", "matroska", "avi", "dv", "mxf", "nut", "yuv4mpegpipe")
_PICTURE_FORMATS = ("image2", "gif", "apng")
_NOT_CARRIED = {
    "DYNAMIC_HDR_PLUS": "HDR10+ dynamic metadata",
    "DOVI_RPU_BUFFER": "Dolby Vision dynamic metadata",
    "SPHERICAL": "the 360° projection",
}


@dataclass(frozen=True)
class Source:
    input: Input
    container: str
    video: int  # the index of the stream to enlarge
    codec: str
    footage: Footage
    crop: Box | None  # the part of the upright picture that the container tells players to show
    orientation: Orientation
    full_range: bool
    chroma_location: str
    hdr: StaticMetadata
    icc_profile: bytes | None
    time_base: Fraction
    origin: Fraction  # the container's time at which the output starts
    duration: Fraction | None  # as the container claims
    coded_as_fields: Order | None  # how reading from the start pairs fields that are coded as pictures
    single_picture: bool
    indexed: bool  # whether seeking by time finds a frame with the timestamp that it has when read through
    not_carried: tuple[str, ...]
    states_transfer: bool = True
    states_shape: bool = True
    flagged_interlaced: bool = False  # most of its first frames
    picture_end: float | None = None  # from the origin, where the header states it for the video itself
    unread_opening: int = 0  # bytes at the start that hold nothing, where a format has no header to lose
    stereo: bytes | None = None  # FFmpeg's record of how the picture holds a view for each eye

    @property
    def may_add_tracks(self) -> bool:
        """Whether a track may begin that no header has listed."""
        return self.container in (*JOINED_FORMATS, "flv") or self.codec == "dvvideo"

    @property
    def is_pictures(self) -> bool:
        """Whether it is a still, numbered pictures or an animated picture."""
        return self.container in _PICTURE_FORMATS or self.container.endswith("_pipe")

    @property
    def coded_levels(self) -> Levels:
        return Levels(self.footage.format.depth, self.full_range)

    def with_footage(self, **changes: Any) -> "Source":
        return replace(self, footage=replace(self.footage, **changes))

    def packets_at(
        self, container: InputContainer, share: Fraction | float, by_bytes: bool
    ) -> Iterator[av.Packet]:
        """The packets from this share of the file's bytes or duration on. Empty if the seek fails."""
        point = None
        if by_bytes:
            point = SeekPoint(Fraction(0), int(share * (container.size or 0)))
        elif share:
            point = SeekPoint(self.origin + Fraction(share) * (self.duration or 0))
        with suppress(av.FFmpegError):
            return iter(Packets(container, self.video, point))
        return iter(())

    def pictures_at(
        self, share: Fraction | float, await_keyframe: bool = True
    ) -> Generator[Picture, None, None]:
        """The pictures from about this share of the file on. Empty where there is no way to get there."""
        by_bytes = self.container in JOINED_FORMATS
        if self.input.is_pipe or not (by_bytes or self.duration):
            return
        with self.input.open() as container:
            packets = self.packets_at(container, share, by_bytes)
            yield from decode(
                container, self.video, from_a_keyframe(packets, self.video) if await_keyframe else packets
            )


def probe(media: Input) -> Source:
    with media.open() as container:
        stream = _main_video(container, media.name)
        kind = container.format.name.split(",")[0]
        if kind == "mpegts" and (broadcast := followed(media, container, stream)):
            return probe(broadcast)
        if kind == "mpegts":
            media.ignored = other_programmes(container, stream.index)
            for index in media.ignored:
                container.streams[index].discard = Discard.all
        _check_size(media.name, Size(stream.codec_context.width, stream.codec_context.height))
        packets = Packets(container, stream.index)
        first = list(islice(decode(container, stream.index, packets), _FIRST_FRAMES))
        media.check()
        if not first:
            raise VidupError(
                f"{media.name} has no frame that can be decoded; it is damaged or cut short, so copy it again"
            )
        image, stamps = first[0].image, [picture.stamp for picture in first if picture.stamp is not None]
        if kind in BARE_VIDEO and first[0].stamp is None:  # only a hole gave the later ones theirs
            stamps = []
        size = Size(image.width, image.height)
        _check_size(media.name, size)
        pixel_format = _pixel_format(first, stream.codec_context.name)
        extras = side_data(image)
        orientation, exact = Orientation(), True
        if "DISPLAYMATRIX" in extras:
            orientation, exact = Orientation.of(extras["DISPLAYMATRIX"])
        lost = [text for key, text in _NOT_CARRIED.items() if key in extras]
        lost += media.left_out
        lost += [] if exact else ["the rotation by other than a right angle"]
        crop = crop_of(container, stream.index, size)
        full_range = _is_full_range(image, stream, pixel_format)
        origin = origin_of(container, stamps, media.ignored)
        duration = media.duration or duration_of(container, kind, origin)
        lost += media.editions(container).not_carried(float(origin + (duration or 0)))
        has_index = kind in _INDEXED_FORMATS and not media.is_pipe and len(set(stamps)) == len(first)
        location = frame_facts(image).get("cl") or ("center" if "yuvj" in image.format.name else "left")
        footage = Footage(
            orientation.of_raster(Raster(size, first[0].pixel_aspect)),
            pixel_format,
            colour.RGB_WORKING if pixel_format.model == "rgb" else Levels(pixel_format.depth, full_range),
            _colour(image, stream, pixel_format),
            usual_rate(stream, stamps, first[0].coded_as_fields is not None),
            pixel_format.siting(location),
            first_time=min(stamps, default=origin) - origin,
        )
        source = Source(
            input=media,
            container=kind,
            video=stream.index,
            codec=stream.codec_context.codec.canonical_name,
            footage=footage,
            crop=crop and orientation.of_box(crop, size),
            orientation=orientation,
            full_range=full_range,
            chroma_location=location,
            hdr=StaticMetadata.of(extras),
            icc_profile=extras.get("ICC_PROFILE"),
            stereo=extras.get("STEREO3D"),
            time_base=fraction(stream.time_base),
            origin=origin,
            duration=duration,
            coded_as_fields=first[0].coded_as_fields,
            single_picture=len(first) == 1,
            indexed=has_index or media.seeks_by_time,
            not_carried=tuple(lost),
            states_transfer=_tag(image, stream, "color_trc") is not None,
            states_shape=bool(
                media.display_aspect or stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio
            ),
            flagged_interlaced=2 * sum(each.image.interlaced_frame for each in first) > len(first),
            unread_opening=_unread_opening(media, kind, packets),
            picture_end=(end := promised_end(container, stream)) and end - float(origin),
        )
    return source.with_footage(raster=orientation.of_raster(Raster(size, _usual_aspect(source, first[0]))))


def frame_facts(image: av.VideoFrame) -> dict[str, str]:
    """The chroma location `cl` and field order `i`, which PyAV 18 shows only through the showinfo filter."""
    with captured_log(av.logging.INFO) as messages:
        filtered(image, [("showinfo", "checksum=0")])
    found = re.findall(
        r" (cl|i):(\w+)", "".join(message for _, _, message in messages if message.startswith("n:"))
    )
    return {key: value for key, value in found if value != "unspecified"}


def _main_video(container: InputContainer, name: str) -> av.VideoStream:
    videos = [
        stream for stream in container.streams.video if not stream.disposition & Disposition.attached_pic
    ]
    if not videos or container.format.name in _TEXT_FORMATS:
        raise VidupError(
            f"{name} has no video"
            + (", only cover art" if container.streams.video and not videos else "")
            + "; give a video or a picture"
        )
    decodable = [stream for stream in videos if stream.codec_context is not None]
    if not decodable:
        raise VidupError(
            f"the video of {name} is in a codec that FFmpeg cannot decode;"
            " save it as another kind of file with the program that made it"
        )

    def preference(stream: av.VideoStream) -> tuple[bool, bool, bool]:
        thumbnails = bool(stream.disposition & (Disposition.timed_thumbnails | Disposition.still_image))
        return not stream.codec_context.width, thumbnails, not stream.disposition & Disposition.default

    return min(decodable, key=preference)


def _unread_opening(media: Input, kind: str, packets: Packets) -> int:
    """It takes more bytes than the first pictures do, since a recording may start in the middle of one."""
    if kind not in JOINED_FORMATS or media.ignored or media.left_out or media.title_promise:
        return 0
    first = packets.first_byte or 0
    return first if first > max(_SHORT_OPENING, packets.next_byte - first) else 0


def _check_size(name: str, size: Size) -> None:
    if max(size) > MAX_SIDE:
        raise VidupError(too_large(f"{name} at", size))


def _pixel_format(first: list[Picture], codec: str) -> PixelFormat:
    name = first[0].image.format.name
    planar = PixelFormat.named(name).planar()
    # A palette always decodes with alpha, but few use it.
    if (name == "pal8" or codec == "gif") and all(
        planes_of(repacked(picture.image, "gbrap", True))[3].min() == 255 for picture in first
    ):
        return PixelFormat.named("gbrp")
    return planar


def _is_full_range(image: av.VideoFrame, stream: av.VideoStream, pixel_format: PixelFormat) -> bool:
    if pixel_format.model == "rgb" or pixel_format.name.startswith("yuvj"):
        return True
    tagged = image.color_range or stream.codec_context.color_range
    return tagged == 2 if tagged else pixel_format.model == "grey"


def _tag(image: av.VideoFrame, stream: av.VideoStream, name: str) -> int | None:
    values = int(getattr(image, name)), int(getattr(stream.codec_context, name))
    return next((value for value in values if value not in (0, 2, 3) and value < 23), None)


def _colour(image: av.VideoFrame, stream: av.VideoStream, pixel_format: PixelFormat) -> Colour:
    matrix, primaries, transfer = (
        _tag(image, stream, tag) for tag in ("colorspace", "color_primaries", "color_trc")
    )
    if pixel_format.model == "rgb":
        return Colour(
            colour.BT2020 if primaries == colour.BT2020 else colour.BT709,
            primaries or colour.BT709,
            transfer or colour.SRGB,
        )
    return Colour.inferred(Size(image.width, image.height), matrix, primaries, transfer)


def _usual_aspect(source: Source, first: Picture) -> Fraction:
    """The commonest pixel aspect. A recording may open with another, as a 4:3 logo before a 16:9 film."""
    size = first.image.width, first.image.height
    if source.input.display_aspect:
        return source.input.display_aspect * size[1] / size[0]
    shares = _DV_SHARES if source.codec == "dvvideo" else []
    if source.container in JOINED_FORMATS:
        shares = _MPEG_SHARES
    later = [picture for share in shares for picture in islice(source.pictures_at(share), 1)]
    # In a tie, `mode` takes the earliest in the list.
    return mode(
        each.pixel_aspect for each in (*later, first) if (each.image.width, each.image.height) == size
    )
