"""What FFmpeg knows of a file but PyAV does not expose, read from FFmpeg's own listing of it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import av.logging
from av.container import InputContainer
from av.stream import Stream

from vidup.geometry import Size
from vidup.media.ffmpeg import captured_log, codec_name
from vidup.picture.cropping import Box


def _listing(container: InputContainer) -> str:
    with captured_log(av.logging.INFO):
        return container.dumps_format()


def listed_codec(stream: Stream) -> str:
    """Also of a stream that FFmpeg knows but cannot decode, such as teletext."""
    if (name := codec_name(stream)) != "unknown" or not isinstance(stream.container, InputContainer):
        return name
    found = re.search(rf"^ *Stream #0:{stream.index}\b\S* \w+: (\w+)", _listing(stream.container), re.M)
    return found[1] if found and found[1] != "none" else name


class LateStream(NamedTuple):
    """One that first showed after the file was opened."""

    kind: str
    details: str  # its codec and its ID in the file
    start: float | None  # on the container's clock


def late_streams(container: InputContainer) -> Iterator[LateStream]:
    lines = r"Stream #0:(\d+)(?:\[(\w+)\])?\S* (Audio|Subtitle|Video): (\w+)(?:.*, [Ss]tart:? (-?\d+\.\d+))?"
    for index, number, kind, codec, start in re.findall(lines, _listing(container)):
        if int(index) >= len(container.streams):
            yield LateStream(
                kind.lower(), f"{codec}, ID {number}" if number else codec, float(start) if start else None
            )


def other_programmes(container: InputContainer, video: int) -> frozenset[int]:
    """In a broadcast of several programmes, the streams that do not belong with `video`."""
    sections = re.split(r"^ *(?:Program \d+|No Program)", _listing(container), flags=re.MULTILINE)[1:]
    programmes = [set(map(int, re.findall(r"Stream #0:(\d+)", section))) for section in sections]
    own = next((streams for streams in programmes if video in streams), None)
    return frozenset() if own is None else frozenset(set().union(*programmes) - own)


def crop_of(container: InputContainer, video: int, stored: Size) -> Box | None:
    """The part of the stored picture that the container tells players to show, if that is not all of it."""
    own = re.search(rf"^ *Stream #0:{video}\b(.*?)(?=^ *Stream #|\Z)", _listing(container), re.M | re.S)
    found = own and re.search(r"^ *Frame cropping: (\d+)/(\d+)/(\d+)/(\d+)$", own[1], re.M | re.I)
    if not found:
        return None
    left, right, top, bottom = map(int, found.groups())
    box = Box(stored.width - left - right, stored.height - top - bottom, left, top)
    return box if min(box.size) > 0 and box.size != stored else None
