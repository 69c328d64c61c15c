"""How tracks are named: by the numbers that `--audio` and `--subtitles` take, from 1 within each kind."""

from av.stream import Disposition, Stream

from vidup.media.files.listing import listed_codec
from vidup.media.read.probe import Source


def label(kind: str, number: int, *details: str | None) -> str:
    return f"{kind} track {number} ({', '.join(each for each in details if each and each != 'und')})"


def stream_label(stream: Stream, source: Source) -> str:
    """Another programme's tracks cannot be chosen, and so have no number."""
    kind, details = _kind(stream), (listed_codec(stream), stream.language)
    if stream.index in source.input.ignored:
        about = ", ".join(each for each in details if each and each != "und")
        return f"the {kind} track with PID {stream.id} ({about})"
    offered = source.input.tracks(stream.container)  # type: ignore[arg-type]
    alike = [each.index for each in offered if _kind(each) == kind and each.index not in source.input.ignored]
    return label(kind, alike.index(stream.index) + 1, *details)


def _kind(stream: Stream) -> str:
    return "cover art" if stream.disposition & Disposition.attached_pic else stream.type
