"""Which files beside a video hold its subtitles, and what their names say of them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from av.stream import Disposition

from vidup.media.containers import CONTAINERS, SUBTITLE_ENDINGS, VIDEO_ENDINGS
from vidup.media.tracks.selection import LANGUAGE_NAMES

_MARKS = {
    "forced": Disposition.forced,
    "foreign": Disposition.forced,
    "sdh": Disposition.hearing_impaired,
    "cc": Disposition.hearing_impaired,
    "default": Disposition.default,
}
# Matroska needs no subtitles beside it, so `film.mkv.srt` is one of the user's own.
_OUTPUT_ENDINGS = [ending for ending, kind in CONTAINERS.items() if kind.muxer not in (None, "matroska")]
_SEPARATORS = "._- (["
_WORD = re.compile(r"(?:pt|es|en|fr|zh)-(?:[a-z]{2}|419|han[st])\b|[^\s._()\[\]-]+", re.IGNORECASE)


class Named(NamedTuple):
    path: Path
    language: str  # three letters
    marks: Disposition
    title: str  # the rest of its name


def subtitles_beside(video: Path) -> Iterator[Named]:
    """In the order of their names. `film.part2.srt` is not of `film.avi` if there is a `film.part2.avi`."""
    stem = (video.name if video.is_dir() else video.stem).casefold()
    try:
        related = sorted(path for path in video.parent.iterdir() if path.name.casefold().startswith(stem))
    except OSError:  # the video is still of use in a folder that cannot be listed
        return
    films = {path.stem.casefold() for path in related if _ending(path) in (*VIDEO_ENDINGS, "iso")}
    others = tuple(f"{film}." for film in films - {stem, video.name.casefold()})
    # What was saved beside an output of the same stem has that output's whole name.
    others += tuple({f"{stem}.{each}." for each in _OUTPUT_ENDINGS} - {f"{video.name.casefold()}."})
    indexed = {path.stem.casefold() for path in related if _ending(path) == "idx"}
    for path in related:
        is_part_of_pair = _ending(path) == "sub" and path.stem.casefold() in indexed
        if (
            _ending(path) not in SUBTITLE_ENDINGS
            or is_part_of_pair
            or path.name.casefold().startswith(others)
        ):
            continue
        own_part = video.name if path.stem.casefold().startswith(video.name.casefold()) else video.stem
        rest = path.stem[len(own_part) :]
        named = _named(path, _WORD.findall(rest))
        # After a dot anything may follow, but `film 2.srt` is of another film.
        if not rest or rest[0] == "." or (rest[0] in _SEPARATORS and not named.title):
            yield named


def _ending(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _named(path: Path, words: list[str]) -> Named:
    language, marks, rest = None, Disposition(0), []
    for word in words:
        if word.lower() in _MARKS:
            marks |= _MARKS[word.lower()]
        elif word.lower() == "hi" and language:  # alone, it is Hindi
            marks |= Disposition.hearing_impaired
        elif not language and (language := _language(word)):
            rest += [word] if "-" in word else []  # three letters cannot hold the region
        else:
            rest.append(word)
    return Named(path, language or "und", marks, " ".join(rest))


def _language(word: str) -> str | None:
    """Nearly any three letters are the code of some language, so only those count that also have two."""
    import langcodes

    with suppress(ValueError, LookupError):
        found = langcodes.get(LANGUAGE_NAMES.get(word.lower(), word))
        if len(found.language or "") == 2 and found.is_valid():
            return found.to_alpha3(variant="B")
    return None
