"""A disc's title as an input, and a single VOB with what its IFO adds."""

import hashlib
import os
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from av.container import InputContainer
from av.stream import Stream

from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.media.disc import files
from vidup.media.disc.extents import SECTOR, Extents
from vidup.media.disc.ifo import Contents
from vidup.media.disc.labels import in_disc_order, label
from vidup.media.disc.missing import warn_of_missing
from vidup.media.disc.playback import Piece, Playback
from vidup.media.disc.sectors import TICKS, announcement, has_limited_lpcm, looks_scrambled, starts_with_pack
from vidup.media.disc.stream import TitleStream, scrambled
from vidup.media.disc.titles import Disc, Title, disc_at
from vidup.media.files.inputs import LONG_LOOK, Chapter, Input, new_chapter
from vidup.media.files.promises import TitlePromise

_DIGEST_BLOCK = 1 << 20
_END = 1 << 16  # bytes of each end in a fingerprint


class Vob(Input):
    """A VOB file, whose tracks an IFO may describe. A `playback` is given if its sound must be mended."""

    def __init__(self, name: str, contents: Contents | None, playback: Playback | None = None) -> None:
        super().__init__(name)
        self._contents, self._mended = contents, playback

    def open(self, all_tracks: bool = False) -> InputContainer:
        container = self._unlabelled(all_tracks)
        if self._contents and all_tracks:
            label(container, self._contents)
        return container

    def tracks(self, container: InputContainer) -> list[Stream]:
        return in_disc_order(container, self._contents) if self._contents else super().tracks(container)

    def _unlabelled(self, all_tracks: bool) -> InputContainer:
        if self._mended is None:
            return super().open(all_tracks)
        stream = TitleStream(self.name, b"", self._mended, self._failures)
        return self._open(stream, LONG_LOOK if all_tracks else {}, "mpeg")


class DiscTitle(Vob):
    def __init__(self, name: str, contents: Contents | None, playback: Playback, is_the_film: bool) -> None:
        super().__init__(name, contents)
        self._playback, self._is_the_film = playback, is_the_film
        self.seeks_by_time = playback.continuous
        self._subtitle_ids: list[int] = []
        if contents:
            self.display_aspect, self.duration = contents.display_aspect, playback.seconds or None
            self._subtitle_ids = sorted({track.id for track in contents.subtitles} | contents.spare_subtitles)
            self.title_promise = TitlePromise(
                float(contents.seconds), len(contents.audio), len(contents.chapters)
            )

    @property
    def namesake(self) -> Path | None:
        if not self._is_the_film:
            return None
        path = Path(os.path.normpath(self.path))
        path = path.parent if files.is_disc_file(path.name) else path
        return path.parent if path.name.upper() == "VIDEO_TS" else path

    def subtitle_colours(self, time: Fraction) -> tuple[int, ...] | None:
        begun = [piece for piece in self._playback.pieces if piece.data.size and piece.start <= time * TICKS]
        return begun[-1].translation.colours if begun else None

    def chapters(self, container: InputContainer) -> list[Chapter]:
        pieces = self._playback.pieces
        cells, end = self._contents.chapters if self._contents else (), pieces[-1].end
        # A chapter that is wholly lost takes no time.
        starts = sorted({pieces[cell].start for cell in cells} - {end})
        if len(starts) < 2:
            return []
        # Sound may start a moment before the first picture, and is part of the first chapter.
        times = [0, *starts[1:], end]
        return [
            new_chapter(number, times[number - 1], times[number], TICKS, f"Chapter {number}")
            for number in range(1, len(times))
        ]

    def digest(self) -> str:
        data, digest = self._playback.data, hashlib.sha256()
        for start in range(0, data.size, _DIGEST_BLOCK):
            digest.update(data.read(start, _DIGEST_BLOCK))
        return digest.hexdigest()

    def fingerprint(self) -> str:
        data = self._playback.data
        ends = data.read(0, _END) + data.read(max(0, data.size - _END), _END)
        return f"{data.size}:{hashlib.sha256(ends).hexdigest()}"

    def _unlabelled(self, all_tracks: bool) -> InputContainer:
        container = self._demuxed({})
        if not all_tracks or self._shows_all_sound(container):
            return container
        container.close()
        return self._demuxed(LONG_LOOK)

    def _demuxed(self, options: dict[str, str]) -> InputContainer:
        stream = TitleStream(self.name, announcement(self._subtitle_ids), self._playback, self._failures)
        return self._open(stream, options, "mpeg")

    def _shows_all_sound(self, container: InputContainer) -> bool:
        """True if FFmpeg has found every sound track. A title may open with a logo that has only one."""
        found = {each.id for each in container.streams.audio if getattr(each.codec_context, "sample_rate", 0)}
        return self._contents is not None and found >= {track.id for track in self._contents.audio}


def open_disc(name: str, number: int | None, notes: Notes) -> DiscTitle | None:
    """The title with this number, or else the longest. None if `name` is not a disc."""
    if (disc := disc_at(name)) is None:
        return None
    title = disc.longest(files.title_set_of(Path(name).name)) if number is None else disc.numbered(number)
    if title.problem:
        raise VidupError(
            f"cannot read title {title.number} of {name}: {title.problem};"
            " copy the disc again, or choose another --title"
        )
    vobs = disc.vobs(title)
    playback = Playback.of(title.contents.cells, vobs) if title.contents else Playback((Piece(vobs),))
    if not playback.data.size:
        raise VidupError(
            f"cannot read title {title.number} of {name}: its VOB files do not hold it;"
            " copy the disc again, or choose another --title"
        )
    if looks_scrambled(playback.data):
        raise scrambled(name)
    disc.announce(title, notes)
    warn_of_missing(disc, title, vobs, playback, notes)
    return DiscTitle(name, title.contents, playback, is_the_film=title is disc.longest())


def open_vob(name: str, notes: Notes) -> Vob | None:
    """Open a `.vob`, or any MPEG file with DVD sound that FFmpeg would misread. None for other files."""
    path, contents = Path(name), None
    data = Extents.of_file(path)
    is_vob = path.suffix.lower() == ".vob"
    needs_mending = starts_with_pack(data) and has_limited_lpcm(data)
    if not (is_vob or needs_mending):
        return None
    if looks_scrambled(data):
        raise scrambled(name)
    if files.part_of(path.name):
        with suppress(OSError):  # the file is still of use in a folder that cannot be listed
            contents = _contents_beside(
                path.name, Disc(str(path.parent), files.files_in_folder(path.parent)), notes
            )
    return Vob(name, contents, Playback((Piece(data),)) if needs_mending else None)


def _contents_beside(vob: str, disc: Disc, notes: Notes) -> Contents | None:
    """The contents of the title that plays the most of this file."""
    title_set, part = files.title_set_of(vob) or 0, files.part_of(vob) or 0
    parts = disc.parts(title_set)
    if len(parts) > 1:
        notes.say(f"{vob} is one of {len(parts)} parts; give their folder to convert the whole title")
    first = sum(data.size for number, data in parts.items() if number < part) // SECTOR
    stop = first + parts[part].size // SECTOR

    def sectors_played(title: Title) -> int:
        cells = title.contents.cells if title.contents else ()
        return sum(max(0, min(cell.last + 1, stop) - max(cell.first, first)) for cell in cells)

    title = max(
        (each for each in disc.titles if each.title_set == title_set), key=sectors_played, default=None
    )
    if title and title.problem:
        notes.warn(f"the languages and subtitle colours are left out: {title.problem}; copy the disc again")
    return title.contents if title else None
