"""The summary of a finished conversion, for the terminal."""

from collections import defaultdict

from vidup.base.dates import date_in_words
from vidup.base.notes import counted, file_size, listed
from vidup.base.words import Report, blank, duration, flicker, length
from vidup.features import feature_kinds
from vidup.features.feature import Rows

_LEAVING_OUT = "`vidup batch --split recordings` leaves that out"


def summary(report: Report, size: int | None) -> Rows:
    """`size` is that of the output, in bytes."""
    phrases = defaultdict(list)
    for topic, phrase in (row for kind in feature_kinds() for row in kind.summary_words(report)):
        phrases[topic].append(phrase)
    if list(report["size"]) != list(report["source_size"]):
        phrases["Picture"].append("shrunk" if report.get("shrunk") else "enlarged")
    # Single words come first, as in "noisy and with dot crawl".
    flaws = listed(sorted(phrases["Source"], key=lambda phrase: " " in phrase))
    done = [
        "standard output" if report["output"] == "-" else report["output"],
        file_size(size) if size else "",
    ]
    source, picture = "Picture, {}x{}".format(*report["source_size"]), "{}x{}".format(*report["size"])
    of_a_video = []
    if report["frames"] > 1:
        done.append(length(report["duration"]))
        source, picture = report["source_kind"], f"{picture} at {round(report['rate'], 2):g} frames a second"
        of_a_video = [("Kept", _kept(report["kept"])), ("Flicker", flicker(report["flicker"]))]
    rows = [
        ("Done", ", ".join(filter(None, (*done, f"made in {duration(report['seconds'], step=1)}")))),
        ("Source", "; ".join(filter(None, (source, flaws)))),
        ("Picture", f"{picture}; {listed(phrases['Picture']) or 'its size is unchanged'}"),
        ("Mended", listed(phrases["Mended"])),
        (
            "Blank",
            f"{blank(report['blank'], report['duration'])}; {_LEAVING_OUT}" if "blank" in report else "",
        ),
        ("Date", date_in_words(report["date"], report["date_origin"]) if "date" in report else ""),
    ]
    of_a_video.append(("Tip", "; ".join(phrases["Tip"])))
    return [(topic, words) for topic, words in rows + of_a_video if words]


def _kept(counts: Report) -> str:
    nouns = {"sound": "sound track", "subtitles": "subtitle track", "chapters": "chapter"}
    parts = [counted(counts[key], noun) for key, noun in nouns.items() if counts.get(key)]
    if not counts.get("sound"):
        parts.insert(0, "no sound")
    if counts.get("location"):
        parts.append("the location where it was recorded")
    beside = f"; beside it: {listed(counts['beside'])}" if counts.get("beside") else ""
    return ", ".join(parts) + beside
