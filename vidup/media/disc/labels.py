"""Putting what the IFO knows of a title's tracks on FFmpeg's streams."""

from av.container import InputContainer
from av.stream import Disposition, Stream

from vidup.media.disc.ifo import Contents

_SUBTITLE_WIDTH = 720  # also where the video is narrower
_LUMA_WEIGHTS = 0.299, 0.587, 0.114  # of red, green and blue in BT.601


def label(container: InputContainer, contents: Contents) -> None:
    # Where two tracks share a stream, the first names it.
    tracks = {track.id: track for track in reversed(contents.audio + contents.subtitles)}
    for stream in container.streams:
        if stream.type == "subtitle" and stream.codec_context is not None:
            stream.codec_context.extradata = _subtitle_header(contents)
        if (track := tracks.get(stream.id)) is None:
            continue
        if language := _three_letters(track.language):
            stream.metadata["language"] = language
        if track.role:
            stream.disposition |= Disposition[track.role]
        if track in contents.audio[:1]:
            stream.disposition |= Disposition.default


def in_disc_order(container: InputContainer, contents: Contents) -> list[Stream]:
    """Video, sound and subtitles, each with those that the IFO does not list at the end."""
    listed = [track.id for track in contents.audio + contents.subtitles]

    def place(stream: Stream) -> tuple[int, int]:
        kind = {"audio": 1, "subtitle": 2}.get(stream.type, 0)
        return kind, listed.index(stream.id) if stream.id in listed else len(listed)

    return sorted((each for each in container.streams if each.id not in contents.spare_subtitles), key=place)


def _three_letters(language: str | None) -> str | None:
    import langcodes

    try:
        return langcodes.get(language).to_alpha3(variant="B") if language else None
    except (ValueError, LookupError):
        return None


def _subtitle_header(contents: Contents) -> bytes:
    """In the form of a VobSub index, which Matroska and MP4 both take."""
    palette = ", ".join(_rgb(*colour).hex() for colour in contents.palette)
    return f"size: {_SUBTITLE_WIDTH}x{contents.lines}\npalette: {palette}\n".encode()


def _rgb(luma: int, cb: int, cr: int) -> bytes:
    of_red, of_green, of_blue = _LUMA_WEIGHTS
    grey = (luma - 16) / 219
    red, blue = grey + 2 * (1 - of_red) * (cr - 128) / 224, grey + 2 * (1 - of_blue) * (cb - 128) / 224
    green = (grey - of_red * red - of_blue * blue) / of_green
    return bytes(round(255 * min(max(value, 0), 1)) for value in (red, green, blue))
