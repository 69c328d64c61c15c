"""How the terminal, the pages and the app speak of a video and its conversion, for someone new to video."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from vidup.base.notes import clock_time, counted, file_size, listed
from vidup.errors import printable

Report = Mapping[str, Any]

COMPILING = "compiling for this computer, which takes up to a minute; a new option may need that again"
STILL_COMPILING = "still compiling; the conversion starts by itself"
INCOMPLETE = "something of the original is missing, so keep it"
SCANS = {
    "progressive": "not interlaced",
    "video": "interlaced",
    "film": "film made into video",
    "soft-film": "film with uneven frame times",
    "shifted": "whole frames, each split over two pictures",
}
DEINTERLACING = {
    "off": "none",
    "field": "deinterlacing, with a frame from each field",
    "frame": "deinterlacing, with a frame from each pair of fields",
    "match": "putting the halves of each frame together",
    "ivtc": "getting the film's own frames back, four from five",
}
_DEINTERLACED = {
    "field": "deinterlaced",
    "frame": "deinterlaced",
    "match": "frames put together",
    "ivtc": "film frames recovered",
}
# A trait is named from about half of what the benchmark's damaged sources have.
_NOTICEABLE = (("noisy", 1.5), ("blocky", 2.0), ("soft", 0.4), ("soft", 0.4), ("oversharpened", 0.6))
_TRAITS = "noise", "compression", "softness_across", "softness_down", "halo"
_RANGES_NAMED = 3


class Fault(NamedTuple):
    finding: str
    remedy: str  # follows the option
    done: str


FAULTS = {
    "wobble": Fault("the lines wobble", "straightens them", "straightened wobbling lines"),
    "dropouts": Fault(
        "the tape has dropouts (short streaks)", "fills them in", "filled in the tape's dropouts"
    ),
    "dirt": Fault("the film has specks of dirt", "removes them", "removed specks of dirt"),
    "pulsing": Fault("the exposure pulses", "evens it out", "evened out pulsing exposure"),
    "shake": Fault("the picture shakes", "steadies it", "steadied the picture"),
    "cast": Fault("the colours have a cast", "takes it out", "took out a colour cast"),
}


class Kind(Protocol):
    """What is plain of a source before it is converted."""

    @property
    def is_disc(self) -> bool: ...
    @property
    def container(self) -> str: ...
    @property
    def codec(self) -> str: ...
    @property
    def size(self) -> tuple[int, int]: ...
    @property
    def shape(self) -> Fraction: ...
    @property
    def is_hdr(self) -> bool: ...
    @property
    def scan(self) -> str | None: ...


def sentence(line: str) -> str:
    """From one of the command line's messages. A name or a flag at its start keeps its case."""
    line = printable(line)
    line = line[0].upper() + line[1:] if re.match(r"[a-z']+[ ,:]", line) else line
    return line if line.endswith((".", "?")) else f"{line}."


def duration(seconds: float, step: int = 5) -> str:
    """Beyond an hour it goes by `step` minutes, which by default is no finer than a guess deserves."""
    minutes = round(seconds / 60)
    if minutes >= 48 * 60:
        return f"{minutes / (24 * 60):.0f} days"
    if minutes >= 60:
        hours, rest = divmod(step * round(minutes / step), 60)
        return f"{hours} h {rest} min" if rest else counted(hours, "hour")
    return counted(minutes, "minute") if seconds >= 55 else counted(max(round(seconds), 1), "second")


def length(seconds: float) -> str:
    """Of a video, which unlike a guess is known to the second."""
    minutes, rest = divmod(round(seconds), 60)
    if seconds < 0.95:
        return f"{seconds:.1g} seconds"
    if minutes >= 10:
        return duration(seconds, step=1)
    return f"{minutes} min {rest} s" if minutes else counted(rest, "second")


def kind(found: Kind, times: str = "x") -> str:
    (width, height), is_mpeg2 = found.size, found.codec == "mpeg2video"
    if found.is_disc or (is_mpeg2 and found.container == "mpeg" and height in (480, 576)):
        what = "DVD"
    elif found.codec == "dvvideo":
        what = "Camcorder tape"
    elif found.container == "mpegts" and height <= 576:
        what = "TV recording"
    else:
        lines = min(found.size)
        what = (
            "4K video" if lines >= 2000 else "HD video" if lines >= 720 else f"Video, {width}{times}{height}"
        )
    shapes = {"widescreen": found.shape > 1.55, "4:3": 1.25 < found.shape < 1.4, "upright": found.shape < 0.9}
    scan = {"video": "interlaced", "shifted": "interlaced", "film": "from film"}.get(found.scan or "")
    return ", ".join(
        filter(None, (what, *(name for name in shapes if shapes[name]), scan, "HDR" * found.is_hdr))
    )


def flaws(traits: Iterable[float]) -> list[str]:
    """From the noise, the compression, the softness across and down, and the halo."""
    return list(
        dict.fromkeys(name for has, (name, limit) in zip(traits, _NOTICEABLE, strict=True) if has >= limit)
    )


def flicker_times(verdict: Report) -> str:
    times = list(dict.fromkeys(clock_time(each["start"]) for each in verdict["ranges"]))
    others = [counted(len(times) - _RANGES_NAMED, "other place")] * (len(times) > _RANGES_NAMED)
    return listed(times[:_RANGES_NAMED] + others)


def flicker(verdict: Report | None) -> str:
    if not verdict:
        return "not checked"
    return f"may have been added at {flicker_times(verdict)}" if verdict["flagged"] else "none added"


def summary(report: Report, size: int | None) -> list[tuple[str, str]]:
    """Topics with a few words on each, for a finished conversion whose file has `size` bytes."""
    is_moving, seen = report["frames"] > 1, _flaws_in(report["scenes"])
    name = "standard output" if report["output"] == "-" else report["output"]
    done = name, file_size(size) if size else "", length(report["duration"]) * is_moving
    source = report["source_kind"] if is_moving else "Picture, {}x{}".format(*report["source_size"])
    seen += ["with dot crawl and rainbows"] * bool(report["composite"])
    rate = f" at {round(report['rate'], 2):g} frames a second" * is_moving
    rows = [
        ("Done", ", ".join(filter(None, (*done, f"made in {duration(report['seconds'], step=1)}")))),
        ("Source", "; ".join(filter(None, (source, listed(seen))))),
        ("Picture", "{}x{}{}; {}".format(*report["size"], rate, listed(_treatments(report, seen)))),
        ("Mended", listed([_mended(fault, report) for fault in report["repaired"]])),
        ("Kept", _kept(report["kept"]) * is_moving),
        ("Flicker", flicker(report["flicker"]) * is_moving),
    ]
    return [(topic, words) for topic, words in rows if words]


def _flaws_in(scenes: Sequence[Report]) -> list[str]:
    lengths = [max(scene["end"] - scene["start"], 1e-6) for scene in scenes]
    sums = (sum(scene[name] * each for scene, each in zip(scenes, lengths, strict=True)) for name in _TRAITS)
    return flaws(total / (sum(lengths) or 1) for total in sums)


def _treatments(report: Report, seen: Sequence[str]) -> list[str]:
    steps = (
        _DEINTERLACED.get(report["deinterlace"]),
        "cropped" * report["cropped"],
        "cleaned" * bool(seen and report["restore"]),
        "sharpened" * ("soft" in seen),
        "enlarged" * (list(report["size"]) != list(report["source_size"])),
    )
    return list(filter(None, steps)) or ["its size is unchanged"]


def _mended(fault: str, report: Report) -> str:
    if fault != "shake" or not (margin := report.get("shake_margin")):
        return FAULTS[fault].done
    share = "under 1%" if margin["mean"] < 0.01 else f"{margin['mean']:.0%}"
    return f"{FAULTS[fault].done} (which cut off {share} of its width and height)"


def _kept(counts: Report) -> str:
    nouns = {"sound": "sound track", "subtitles": "subtitle track", "chapters": "chapter"}
    parts = [counted(counts[key], noun) for key, noun in nouns.items() if counts.get(key)]
    if not counts.get("sound"):
        parts.insert(0, "no sound")
    if counts.get("location"):
        parts.append("the location where it was recorded")
    beside = f"; beside it: {listed(counts['beside'])}" if counts.get("beside") else ""
    return ", ".join(parts) + beside
