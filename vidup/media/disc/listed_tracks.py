"""A title's sound and subtitles as its IFO lists them.

Each program chain says for itself which stream holds a track, and has its own subtitle colours. An output
has one of each, so the longest chain sets them, and the others are translated.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from vidup.media.disc.tables import Table

# The first stream id of each audio format: AC-3, MPEG-1, MPEG-2, LPCM and DTS.
_AUDIO_IDS = {0: 0x80, 2: 0x1C0, 3: 0x1C0, 4: 0xA0, 6: 0x88}
_FIRST_SUBTITLE_ID = 0x20
_MOST_AUDIO, _MOST_SUBTITLES, _COLOURS = 8, 32, 16

Colour = tuple[int, int, int]  # Y, Cb, Cr
Role = Literal["visual_impaired", "hearing_impaired", "comment", "forced"]
_AUDIO_ROLES: dict[int, Role] = {2: "visual_impaired", 3: "comment", 4: "comment"}
_SUBTITLE_ROLES: dict[int, Role] = {
    5: "hearing_impaired",
    6: "hearing_impaired",
    7: "hearing_impaired",
    9: "forced",
    13: "comment",
    14: "comment",
    15: "comment",
}


@dataclass(frozen=True)
class Track:
    id: int  # of the stream in the VOBs, as FFmpeg numbers it
    language: str | None  # two letters
    role: Role | None


class Translation(NamedTuple):
    """From a chain's numbers to its title's."""

    streams: tuple[tuple[int, int | None], ...] = ()  # pairs of ids; None drops the stream
    colours: tuple[int, ...] = tuple(range(_COLOURS))


class Listing(NamedTuple):
    audio: tuple[Track, ...]
    subtitles: tuple[Track, ...]
    spare_subtitles: frozenset[int]  # ids of the copies that are drawn for letterbox or pan-and-scan display
    palette: tuple[Colour, ...]
    translations: list[Translation]  # for each chain
    losses: list[str]


def listing_of(header: Table, chains: list[Table]) -> Listing:
    """The tracks and colours of a title. Its `chains` must come longest first."""
    sound = [_audio(header, chain) for chain in chains]
    subtitles, spares = zip(*(_subtitles(header, chain) for chain in chains), strict=True)
    all_sound, all_subtitles = _united(sound, _MOST_AUDIO), _united(list(subtitles), _MOST_SUBTITLES)
    palettes = [_palette(chain) for chain in chains]
    palette = _shared_palette(
        [each for each, tracks in zip(palettes, subtitles, strict=True) if tracks] or palettes
    )
    translations, losses = [], []
    for own_sound, own_subtitles, own_palette in zip(sound, subtitles, palettes, strict=True):
        streams = _renumbered(own_sound, all_sound) | _renumbered(own_subtitles, all_subtitles)
        colours = tuple(_nearest(palette, colour, place) for place, colour in enumerate(own_palette))
        translations.append(Translation(tuple(streams.items()), colours))
        if own_subtitles and not set(own_palette) <= set(palette):
            losses.append("the title's subtitles have over 16 colours, so some take the nearest one")
        if len({all_sound[place].id for place in own_sound}) > len({each.id for each in own_sound.values()}):
            losses.append(
                "in a part of the title, tracks share their sound, and only the first of them gets it"
            )
    spare = frozenset().union(*spares) - {track.id for track in all_subtitles.values()}
    return Listing(
        tuple(all_sound.values()), tuple(all_subtitles.values()), spare, palette, translations, losses
    )


def _united(chains: list[dict[int, Track]], ids_of_a_kind: int) -> dict[int, Track]:
    """The tracks by their places. One that the first chain lacks gets an id that is free."""
    united = dict(chains[0])
    for tracks in chains[1:]:
        for place in sorted(tracks.keys() - united.keys()):
            track, taken = tracks[place], {each.id for each in united.values()}
            first = track.id - track.id % ids_of_a_kind
            free = next(id for id in (track.id, *range(first, first + ids_of_a_kind)) if id not in taken)
            united[place] = replace(track, id=free)
    return dict(sorted(united.items()))


def _renumbered(own: dict[int, Track], united: dict[int, Track]) -> dict[int, int | None]:
    """The title's id for each of a chain's streams. None drops a stream that the chain does not play."""
    if not own:  # badly authored chains list no tracks, and still have sound
        return {}
    new_ids: dict[int, int | None] = dict.fromkeys(track.id for track in united.values())
    new_ids |= {own[place].id: united[place].id for place in reversed(own)}
    return {old: new for old, new in new_ids.items() if old != new}


def _shared_palette(palettes: list[tuple[Colour, ...]]) -> tuple[Colour, ...]:
    """The first palette, with each colour that it repeats replaced by one that only the others have."""
    shared = list(palettes[0])
    repeats = [place for place, colour in enumerate(shared) if colour in shared[:place]]
    wanted = dict.fromkeys(colour for palette in palettes for colour in palette if colour not in shared)
    for place, colour in zip(repeats, wanted, strict=False):
        shared[place] = colour
    return tuple(shared)


def _nearest(palette: tuple[Colour, ...], colour: Colour, place: int) -> int:
    if palette[place] == colour:
        return place
    distances = [sum((a - b) ** 2 for a, b in zip(each, colour, strict=True)) for each in palette]
    return distances.index(min(distances))


def _palette(chain: Table) -> tuple[Colour, ...]:
    colours = (chain.bytes_at(0xA5 + 4 * index, 3) for index in range(_COLOURS))
    return tuple((luma, blue, red) for luma, red, blue in colours)


def _audio(header: Table, chain: Table) -> dict[int, Track]:
    tracks = {}
    for place in range(min(header.number(0x203, 1), _MOST_AUDIO)):
        control, about = chain.number(0x0C + 2 * place, 1), header.bytes_at(0x204 + 8 * place, 8)
        if control & 0x80 and about[0] >> 5 in _AUDIO_IDS:
            stream = _AUDIO_IDS[about[0] >> 5] + (control & 7)
            tracks[place] = Track(stream, _language(about[2:4]), _AUDIO_ROLES.get(about[5]))
    return tracks


def _subtitles(header: Table, chain: Table) -> tuple[dict[int, Track], set[int]]:
    """A chain's subtitle tracks, and the ids of their spare copies.

    A track has up to four streams: for a 4:3 picture, and for a wide one shown whole, letterboxed or cropped.
    """
    tracks, spare = {}, set()
    video = header.number(0x200, 1)
    is_wide = video >> 2 & 3 == 3
    for place in range(min(header.number(0x255, 1), _MOST_SUBTITLES)):
        control, about = chain.bytes_at(0x1C + 4 * place, 4), header.bytes_at(0x256 + 6 * place, 6)
        if not control[0] & 0x80:
            continue
        narrow, wide, letterbox, cropped = (_FIRST_SUBTITLE_ID + (byte & 31) for byte in control)
        tracks[place] = Track(
            wide if is_wide else narrow, _language(about[2:4]), _SUBTITLE_ROLES.get(about[5])
        )
        spare |= {
            stream for stream, forbids in ((letterbox, 1), (cropped, 2)) if is_wide and not video & forbids
        }
    return tracks, spare


def _language(code: bytes) -> str | None:
    return code.decode().lower() if code.isalpha() else None
