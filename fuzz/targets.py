"""One function for each parser. It returns for any bytes, and passes over only the parser's stated refusal.

They need no atheris, so the tests call them with what was found.
"""

import io
from contextlib import suppress
from fractions import Fraction
from math import inf
from pathlib import Path

import av

from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.geometry import Size
from vidup.media.disc import ifo
from vidup.media.disc.extents import SECTOR, Extents
from vidup.media.disc.files import files_in_image
from vidup.media.disc.listed_tracks import Translation
from vidup.media.disc.playback import Playback
from vidup.media.disc.sectors import has_limited_lpcm
from vidup.media.disc.stream import TitleStream
from vidup.media.disc.tables import Damaged
from vidup.media.ffmpeg import new_packet
from vidup.media.files import camcorder
from vidup.media.files.editions import Editions
from vidup.media.files.promises import asf_length
from vidup.media.files.transport import PACKET, checksum
from vidup.media.read.broadcast.inputs import filter_for
from vidup.media.read.broadcast.programme import History
from vidup.media.tracks.beside.files import tracks_of
from vidup.media.tracks.beside.names import Named
from vidup.media.tracks.captions.carrier import CaptionTrack
from vidup.media.tracks.captions.channels import PairReader
from vidup.media.tracks.carriers import Excerpt
from vidup.media.tracks.pictures.dvb import Dvb
from vidup.media.tracks.pictures.dvd import Dvd, recoloured
from vidup.media.tracks.pictures.format import DAMAGE, Format
from vidup.media.tracks.pictures.pgs import Pgs
from vidup.media.tracks.recordings import recording_date
from vidup.media.tracks.subtitles import SubtitleTranscode
from vidup.media.write.headers import matroska, mp4, mpegts
from vidup.picture.cropping import Box

_PICTURE, _CROP = Size(720, 576), Box(640, 300, 40, 100)
_WHOLE = Excerpt(Fraction(0), inf, Fraction(0))


def _written(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path


def ifo_tables(data: bytes, scratch: Path) -> None:
    with suppress(Damaged):
        assert 1 <= len(ifo.disc_titles(data)) <= ifo.MOST_TITLES
    with suppress(Damaged):
        ifo.title_count(data)
    for number in 1, 2:
        with suppress(Damaged):
            contents = ifo.title_contents(data, number)
            assert all(cell.first <= cell.last_unit <= cell.last for cell in contents.cells)
            assert all(0 <= index < len(contents.cells) for index in contents.chapters)


def image_directories(data: bytes, scratch: Path) -> None:
    with suppress(VidupError):
        for file in files_in_image(_written(scratch / "input.iso", data)).values():
            assert len(file.read(0, SECTOR)) == min(file.size, SECTOR)


def vob_sectors(data: bytes, scratch: Path) -> None:
    vobs, half = Extents.of_file(_written(scratch / "input.vob", data)), len(data) // SECTOR // 2
    swapped = Translation(((0xA0, 0xA1), (0x1C0, 0x1C1), (0x20, None)))
    places = (0, 0, max(half - 1, 0)), (half, half + 2, 2 * half + 2)
    has_limited_lpcm(vobs)
    for interleaved in False, True:
        playback = Playback.of(
            tuple(ifo.Cell(*each, Fraction(1), interleaved, 1, swapped) for each in places), vobs
        )
        assert all(piece.start <= piece.end for piece in playback.pieces)
        failures: list[BaseException] = []
        stream = TitleStream("disc", b"", playback, failures)
        while stream.read(1 << 16):
            pass
        assert all(isinstance(each, VidupError) for each in failures), failures


def moi(data: bytes, scratch: Path) -> None:
    assert camcorder.parsed("a.moi", data).display_aspect in (None, Fraction(4, 3), Fraction(16, 9))


def _display(format: Format, data: bytes) -> None:
    format.is_whole(data)
    for step in format.showing, format.cropped, lambda data: format.retimed(data, lambda delay: delay - 1):
        with suppress(*DAMAGE):
            step(data)


def dvd_subtitles(data: bytes, scratch: Path) -> None:
    _display(Dvd(_PICTURE, _CROP, data[:20]), data)
    with suppress(*DAMAGE):
        recoloured(data, tuple(reversed(range(16))))


def dvb_subtitles(data: bytes, scratch: Path) -> None:
    _display(Dvb(_PICTURE, _CROP), data)


def pgs_subtitles(data: bytes, scratch: Path) -> None:
    _display(Pgs(_PICTURE, _CROP), data)


def captions(data: bytes, scratch: Path) -> None:
    for muxer, codec, channel in ("matroska", "ass", 1), ("mp4", "mov_text", 3):
        with av.open(io.BytesIO(), "w", muxer) as output:
            track, packet = CaptionTrack(PairReader(), output, _WHOLE, codec, channel), new_packet(data)
            output.start_encoding()
            packet.pts, packet.duration, packet.time_base = 0, len(data), Fraction(1, 30)
            output.mux([*track.carry(packet), *track.flush()])


def subtitle_files(data: bytes, scratch: Path) -> None:
    named = Named(_written(scratch / "input.srt", data), "und", av.stream.Disposition(0), "")
    with suppress(VidupError):
        (file,) = tracks_of(named, Fraction(25), Notes(silent=True))
        with file.open() as container, av.open(io.BytesIO(), "w", "mp4") as output:
            track = SubtitleTranscode(file.stream_of(container), output, _WHOLE, "mov_text")
            output.start_encoding()
            for packet in file.packets(container):
                output.mux(list(track.carry(packet)))
            output.mux(list(track.flush()))


def recording_dates(data: bytes, scratch: Path) -> None:
    for codec in "dvvideo", "h264":
        if date := recording_date.date_in(codec, data):
            assert 1900 <= date.year < 2100


def matroska_header(data: bytes, scratch: Path) -> None:
    list(Editions.of(path := _written(scratch / "input.mkv", data)).not_carried(1.0))
    matroska.state_display_aspect(path, Fraction(16, 9))
    assert path.stat().st_size == len(data)


def mp4_header(data: bytes, scratch: Path) -> None:
    mp4.turn_off_subtitles(path := _written(scratch / "input.mp4", data))
    assert path.stat().st_size == len(data)


def _with_checksums(data: bytes) -> bytes:
    """A wrong one would stop nearly every change to a table."""
    mended = bytearray(data)
    for start in range(5, len(data) - PACKET + 6, PACKET):
        if 12 <= (size := 3 + data[start + 2]) <= PACKET - 5 and data[start] in (0, 2):
            mended[start + size - 4 : start + size] = checksum(data[start : start + size - 4]).to_bytes(4)
    return bytes(mended)


def mpegts_header(data: bytes, scratch: Path) -> None:
    data = _with_checksums(data)
    mpegts.copy_teletext_pages(data, path := _written(scratch / "input.ts", data), {502: 502})
    assert path.stat().st_size == len(data)


def broadcast_tables(data: bytes, scratch: Path) -> None:
    file = io.BytesIO(_with_checksums(data))
    history = History.of(file, 256)
    if len(history.changes) > 1 and (changes := filter_for(history)):
        position = 0
        while position < len(data) + changes.added_bytes:
            start, block = changes.block_at(file, position)
            assert start == position and block
            position += len(block)
        assert position == len(data) + changes.added_bytes


def asf_header(data: bytes, scratch: Path) -> None:
    asf_length(_written(scratch / "input.wmv", data))


TARGETS = {
    target.__name__: target
    for target in (
        ifo_tables, image_directories, vob_sectors, moi, dvd_subtitles, dvb_subtitles, pgs_subtitles,
        captions, subtitle_files, recording_dates, matroska_header, mp4_header, mpegts_header,
        broadcast_tables, asf_header,
    )
}  # fmt: skip
