"""How many bytes a second each sound track takes, for estimating an output's size."""

from collections import defaultdict
from itertools import islice

from vidup.media.ffmpeg import fraction
from vidup.media.read.packets import Packets
from vidup.media.read.probe import Source

_PACKETS_READ = 3000  # of all tracks: about half a minute


def sound_rates(source: Source) -> dict[int, tuple[float, int]]:
    """For each sound track by its index, bytes a second at the start of the file, and its channels."""
    sizes: dict[int, int] = defaultdict(int)
    lengths: dict[int, float] = defaultdict(float)
    with source.input.open() as container:
        count = _PACKETS_READ if container.streams.audio else 0
        for packet in islice(Packets(container, source.video), count):
            sizes[packet.stream_index] += packet.size
            lengths[packet.stream_index] += float((packet.duration or 0) * fraction(packet.time_base))
        return {
            stream.index: (sizes[stream.index] / lengths[stream.index], stream.codec_context.channels)
            for stream in container.streams.audio
            if lengths.get(stream.index) and stream.codec_context
        }
