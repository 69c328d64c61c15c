"""What FFmpeg knows of a file but PyAV does not expose, read from FFmpeg's own listing of it."""

import re

import av.logging
from av.container import InputContainer

from vidup.media.ffmpeg import captured_log


def _listing(container: InputContainer) -> str:
    with captured_log(av.logging.INFO):
        return str(container.dumps_format())  # type: ignore[attr-defined]


def late_streams(container: InputContainer) -> list[tuple[int, str]]:
    """The index and kind of each stream that first showed after the file was opened."""
    found = re.findall(r"Stream #0:(\d+)\S* (Audio|Subtitle|Video)", _listing(container))
    return [(int(index), kind.lower()) for index, kind in found if int(index) >= len(container.streams)]


def other_programmes(container: InputContainer, video: int) -> frozenset[int]:
    """In a broadcast of several programmes, the streams that do not belong with `video`."""
    sections = re.split(r"^ *(?:Program \d+|No Program)", _listing(container), flags=re.MULTILINE)[1:]
    programmes = [set(map(int, re.findall(r"Stream #0:(\d+)", section))) for section in sections]
    own = next((streams for streams in programmes if video in streams), None)
    return frozenset() if own is None else frozenset(set().union(*programmes) - own)


def has_crop(container: InputContainer) -> bool:
    return re.search(r"Frame cropping: (?!0/0/0/0)", _listing(container), re.IGNORECASE) is not None
