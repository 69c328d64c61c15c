"""Forced lines of DVD subtitles, which a DVD player shows even with subtitles off.

They translate signs and foreign speech. Players of files heed only the mark of a whole track, so the lines
get a track of their own. Its place in the header must be known before the first frame is written.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import av
from av.container import InputContainer

from vidup.base.clock import Span
from vidup.base.notes import Notes, counted, log
from vidup.media.ffmpeg import codec_name, stream_of
from vidup.media.read.packets import packet_time
from vidup.media.read.probe import Source
from vidup.media.read.seeking import packets_from
from vidup.media.tracks.pictures.dvd import showing_of
from vidup.media.tracks.pictures.format import DAMAGE
from vidup.media.tracks.track import Track

_MARGIN = Fraction(30)  # seconds around an excerpt
_PACKETS_IN_A_MOMENT = 20_000  # a few minutes of a film


def with_forced_lines(
    tracks: tuple[Track, ...], source: Source, excerpt: Span, hurried: bool, notes: Notes
) -> tuple[Track, ...]:
    """A `hurried` look goes only through the first minutes."""
    pictures = [track for track in tracks if track.is_dvd_subtitle]
    lines: dict[Track, Counter[bool]] = defaultdict(Counter)
    by_index = {track.index: track for track in pictures if track.file is None}
    if by_index and not source.input.is_pipe:
        with source.input.open(all_tracks=True) as container:
            packets = _packets(source, container, excerpt, notes)
            for packet in islice(packets, _PACKETS_IN_A_MOMENT if hurried else None):
                if packet.stream_index in by_index and codec_name(stream_of(packet)) == "dvd_subtitle":
                    lines[by_index[packet.stream_index]].update(_are_forced([packet]))
    for track in pictures:
        if track.file:
            with track.file.open() as container:
                lines[track].update(_are_forced(track.file.packets(container)))
    kept, added = [], []
    for track in tracks:
        forced, plain = lines[track][True], lines[track][False]
        if forced and plain:
            what = counted(forced, "forced line")
            notes.say(
                f"{track.label} has {what}, which players show unasked; a forced track repeats just those"
            )
            label = f"the forced lines of {track.label}"
            added.append(replace(track, label=label, default=False, forced_lines="alone"))
        elif forced:
            notes.say(f"{track.label} has only forced lines, and is marked so")
        kept.append(replace(track, forced_lines="repeated" if plain else "alone") if forced else track)
    return (*kept, *added)


def _packets(source: Source, container: InputContainer, excerpt: Span, notes: Notes) -> Iterator[av.Packet]:
    packets = packets_from(source, container, excerpt.start or Fraction(0), _MARGIN)
    for count, packet in enumerate(packets):
        if count == _PACKETS_IN_A_MOMENT + 1:
            log.info("%slooking through the subtitles for forced lines", notes.prefix)
        time = (
            packet_time(packet) if excerpt.end is not None and packet.stream_index == source.video else None
        )
        if time is not None and excerpt.ends_by(time - source.origin - _MARGIN):
            return
        yield packet


def _are_forced(packets: Iterable[av.Packet]) -> Iterator[bool]:
    for packet in packets:
        with suppress(*DAMAGE):
            if (showing := showing_of(bytes(packet))).visible:
                yield showing.forced
