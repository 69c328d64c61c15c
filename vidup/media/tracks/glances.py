"""Short looks at several places in an input, for what its headers do not tell."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import av
from av.container import InputContainer

from vidup.media.read.packets import JOINED_FORMATS, Packets, SeekPoint
from vidup.media.read.probe import Source

_SHARES = [Fraction(part, 5) for part in range(1, 5)]


def later_places(source: Source, container: InputContainer) -> Iterator[Iterator[av.Packet]]:
    """Packets from places across the file. There are none where it cannot be searched quickly."""
    for share in () if source.input.is_pipe else _SHARES:
        if source.indexed and source.duration:
            point = SeekPoint(source.origin + share * source.duration)
        elif source.container in JOINED_FORMATS:
            point = SeekPoint(Fraction(0), int(share * (container.size or 0)))
        else:
            return
        with suppress(av.FFmpegError):
            yield iter(Packets(container, source.video, point))
