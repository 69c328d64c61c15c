"""Finding sound that starts too late for FFmpeg's first look, in formats that list no tracks."""

from fractions import Fraction
from itertools import islice

from vidup.media.files.inputs import LONG_LOOK
from vidup.media.files.listing import late_streams
from vidup.media.read.probe import Source

# Closer together at the start, where a tape is most often blank.
_SHARES = sorted({Fraction(1, 2**n) for n in range(5, 12)} | {Fraction(n, 24) for n in range(1, 24)})
_SHARES.append(Fraction(99, 100))
_BEYOND = 1 << 22  # bytes


def look_for_late_sound(source: Source) -> None:
    """Tells the input how far to look. A broadcast's was found when its programme was followed."""
    media, is_dv = source.input, source.codec == "dvvideo" and source.container in ("dv", "avi")
    if media.title_promise or not (is_dv or source.container == "mpeg" or media.is_pipe):
        return
    with media.open() as container:
        if is_dv and container.streams.audio:
            return
        # FFmpeg may have met a track at the file's end, without learning its format.
        unknown = {
            each.index
            for each in container.streams.audio
            if not getattr(each.codec_context, "sample_rate", 1)
        }
        if media.is_pipe:
            media.late_sound = int(is_dv or bool(unknown))
            return
        found, furthest = 0, Fraction(0)
        for share in _SHARES:
            packets = source.packets_at(container, share, by_bytes=not is_dv)
            met = unknown & {packet.stream_index for packet in islice(packets, 2 if is_dv else 60)}
            count = sum(each.kind == "audio" for each in late_streams(container))
            if met or count > found:
                unknown, found, furthest = unknown - met, count, share
        if reach := 1 if unknown else furthest:
            least = 0 if is_dv else int(LONG_LOOK["probesize"])  # subtitles need that anyway
            media.late_sound = max(int(reach * (container.size or 0)) + _BEYOND, least)
