"""Carrying metadata and chapters."""

import re
from collections.abc import Mapping
from datetime import UTC
from fractions import Fraction
from typing import Any

from av.container import OutputContainer
from av.stream import Stream

from vidup.base.dates import Date
from vidup.media.containers import Container
from vidup.media.ffmpeg import fraction
from vidup.media.files.inputs import Chapter
from vidup.media.tracks.carriers import Excerpt

# Tags that describe the old file's bytes, and would be false in the new one.
_STALE = re.compile(
    r"(encoder|duration|bps|number_of_(frames|bytes)|_statistics_\w+|vendor_id|rotate|alpha_mode|major_brand"
    r"|minor_version|compatible_brands|itunsmpb|wmfsdk\w+|isvbr|variant_bitrate|software)(-\w+)?",
    re.IGNORECASE,
)
# What FFmpeg writes into atoms of their own, by the muxer.
_IN_BOTH = "title artist album date comment genre copyright keywords creation_time timecode "
_USUAL_TAGS = {
    "mov": frozenset((_IN_BOTH + "author make model").split()),
    "mp4": frozenset(
        (
            _IN_BOTH + "album_artist composer grouping lyrics description synopsis show episode_id network "
            "episode_sort season_number media_type hd_video gapless_playback compilation track disc"
        ).split()
    ),
}
APPLES_DATE = "com.apple.quicktime.creationdate"
_APPLES_PLACE = "com.apple.quicktime.location.ISO6709"
_PLACE = re.compile(r"[+-]\d[\d.]*[+-]\d[\d.]*([+-]\d[\d.]*)?(CRS\w+)?")  # latitude, longitude and height
# These languages have two codes each, and FFmpeg's MOV muxer drops the first.
_QUICKTIME_LANGUAGES = dict(
    pair.split(":")
    for pair in "zho:chi cze:ces nld:dut fre:fra deu:ger ell:gre isl:ice fas:per rum:ron slo:slk".split()
)


def current_tags(tags: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in tags.items() if not _STALE.fullmatch(key)}


def file_tags(given: Mapping[str, str]) -> dict[str, str]:
    """With the place of the recording under both names that photo libraries know it by."""
    # Matroska puts names in capitals, and FFmpeg repeats a tag that has a language under a longer name.
    tags = {
        key.lower() if key.startswith(("COM.APPLE.", "COM.ANDROID.")) else key: value
        for key, value in current_tags(given).items()
        if not (key[-4:-3] == "-" and given.get(key[:-4]) == value)
    }
    if (place := place_in(tags)) is None:
        return tags
    others = {
        key: value for key, value in tags.items() if key.lower() not in ("location", _APPLES_PLACE.lower())
    }
    return others | {"location": place, _APPLES_PLACE: place}


def place_in(tags: Mapping[str, str]) -> str | None:
    """As ISO 6709 has it, like `+48.8584+002.2945/`. Apple's tag comes first, since it has more decimals."""
    lowered = {key.lower(): value for key, value in tags.items()}
    found = (
        _PLACE.match(lowered.get(key, "")) for key in (_APPLES_PLACE.lower(), "location", "location-eng")
    )
    return next((f"{each[0]}/" for each in found if each), None)


def without_an_atom(tags: Mapping[str, str], container: Container) -> dict[str, str]:
    """Those that FFmpeg would leave out of an MP4 or MOV file."""
    usual = _USUAL_TAGS[container.muxer or ""] | ({"location"} if place_in(tags) else set())
    return {key: value for key, value in tags.items() if key.lower() not in usual}


def with_date(tags: Mapping[str, str], date: Date, takes_any_tag: bool) -> dict[str, str]:
    """`creation_time` is in UTC. Apple's tag has the zone too, so a library can show the local hour."""
    had = {key.lower(): value for key, value in tags.items()}
    new = {"creation_time": f"{date.zoned.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"}
    is_news = date.origin not in ("tags", "changed")
    if date.origin == "given" or (is_news and "date" not in had):
        new["date"] = date.iso
    if APPLES_DATE in had or (is_news and takes_any_tag):
        new[APPLES_DATE] = f"{date.zoned:%Y-%m-%dT%H:%M:%S%z}"
    return {key: value for key, value in tags.items() if key.lower() not in new} | new


def copy_stream_tags(given: Mapping[str, str], target: Stream, container: Container) -> None:
    tags = current_tags(given)
    title = next((value for key, value in tags.items() if key.lower() in ("title", "name")), None)
    if title:
        tags = {key: value for key, value in tags.items() if key.lower() not in ("title", "name")} | {
            "title": title
        }
        if container.is_iso:  # most players show an MP4 track's handler as its name
            tags = {key: value for key, value in tags.items() if key.lower() != "handler_name"} | {
                "handler_name": title
            }
    language = tags.get("language", "und")
    is_list = container.muxer == "mpegts" and re.fullmatch(r"\w{3}(,\w{3})+", language)  # one for each page
    if not (container.is_matroska or is_list or len(language) == 3):
        tags["language"] = _three_letters(language)
    if container.muxer == "mov" and tags.get("language") in _QUICKTIME_LANGUAGES:
        tags["language"] = _QUICKTIME_LANGUAGES[tags["language"]]
    target.metadata.update(tags)


def _three_letters(language: str) -> str:
    """Only Matroska also holds tags like `de` and `pt-BR`."""
    import langcodes

    try:
        return langcodes.get(language).to_alpha3()
    except (ValueError, LookupError):
        return "und"


def copy_chapters(source: list[Chapter], target: OutputContainer, excerpt: Excerpt) -> int:
    """Copies the chapters that overlap the excerpt, with times counted from its start. Returns how many."""
    tick = Fraction(1, 1000)
    own_tick = tick / excerpt.stretch
    chapters: list[dict[str, Any]] = []
    for chapter in source:
        start, end = (chapter[side] * fraction(chapter["time_base"]) for side in ("start", "end"))
        start, end = start - excerpt.start, min(end - excerpt.start, excerpt.length)
        if start < excerpt.length and (end > 0 or start >= 0):
            times = {
                "start": max(0, round(start / own_tick)),
                "end": round(end / own_tick),
                "time_base": tick,
            }
            chapters.append(chapter | times | {"id": len(chapters) + 1})
    target.set_chapters(chapters)  # type: ignore[arg-type]
    return len(chapters)
