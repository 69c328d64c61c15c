"""What a title holds, in a form that tells whether another holds the same."""

from array import array
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.media.disc.inputs import open_disc
from vidup.media.ffmpeg import stream_of
from vidup.media.read.holes import Demuxed


class TrackDigests(NamedTuple):
    kind: str
    digests: NDArray[np.int64]  # one for each packet, without its time. They hold within one process.


def packet_digests(disc: str, number: int) -> list[TrackDigests]:
    """Reads the whole title, and decodes nothing."""
    found: dict[tuple[str, int], array] = defaultdict(lambda: array("q"))
    if title := open_disc(disc, number, Notes(silent=True)):
        with title.open(all_tracks=True) as container:
            videos = container.streams.video
            for packet in Demuxed(container, videos[0].index) if videos else ():
                if stream_of(packet).type != "data":
                    found[stream_of(packet).type, packet.stream_index].append(hash(bytes(packet)))
        title.check()
    if not any(kind == "video" for kind, _ in found):
        raise VidupError(f"title {number} of {disc} has no picture")
    return [TrackDigests(kind, np.array(digests)) for (kind, _), digests in found.items()]
