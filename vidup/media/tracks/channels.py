"""The channel layouts of sound that is transcoded."""

from collections import Counter

import av

from vidup.media.read.packets import Packets
from vidup.media.read.probe import Source

_BY_COUNT = ("mono", "stereo", "3.0", "5.0", "5.0", "5.1", "7.1", "7.1")
MOST_CHANNELS = len(_BY_COUNT)


def layout_holding(layout: av.AudioLayout) -> str:
    """The smallest layout that every encoder and player knows and that has room for all of this one."""
    has_bass = any(channel.name == "LFE" for channel in layout.channels)
    return _BY_COUNT[min(max(layout.nb_channels, 6 if has_bass else 1), MOST_CHANNELS) - 1]


def changing_aac(source: Source, streams: list[av.AudioStream]) -> dict[int, str]:
    """The widest layout of each AAC stream whose format changes, as a broadcast's does for a film.

    A transport stream says the format in each packet, but other containers only once.
    """
    seen: dict[int, Counter[int]] = {stream.index: Counter() for stream in streams}
    if not seen or source.container != "mpegts" or source.input.is_pipe:
        return {}
    with source.input.open() as container:
        for packet in Packets(container, source.video):
            if packet.stream_index in seen and (header := int.from_bytes(bytes(packet)[:4])) >> 20 == 0xFFF:
                seen[packet.stream_index][header >> 6 & 0x3F7] += 1  # profile, sample rate and channels
    # A format that shows only once or twice is damage.
    formats = {index: [form for form, count in counts.items() if count > 2] for index, counts in seen.items()}
    return {
        index: _BY_COUNT[max(1, *(form & 7 for form in forms)) - 1]
        for index, forms in formats.items()
        if len(forms) > 1
    }
