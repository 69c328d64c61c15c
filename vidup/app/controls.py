"""What the page calls the options, and messages that name its controls in place of flags."""

import re

from vidup.base.notes import listed

SPAN_FLAGS = ("--start", "--end", "--duration", "--chapters")
OWN_FLAGS = ("--date", *SPAN_FLAGS, "--audio", "--subtitles", "--sound-from")  # these belong to one video
# Where a flag's own name would be no label.
_LABELS = {"crf": "Quality", "pix-fmt": "Pixel format", "colorspace": "Colour space", "set": "Method"}
_WITH_OWN_CONTROLS = {
    r"--repair [a-z,]+(?= \w+s )": "its switch",
    r"--crop auto": "the switch “Black bars”",
    r"--adjust auto": "the switch “Auto”",
    r"--adjust": "“Light and colour”",
    r"--crisp": "“Crispness”",
    r"--rate 60": "the switch “Smoother motion”",
    r"--for tv": "the purpose “A TV”",
    r"another --title": "another title",
    r"--title": "the disc's button “Titles”",
    r"`vidup batch --split recordings`": "the switch “A file for each recording”",
    r"run the same command again": "try again",
    r"convert it again with -y": "add it again",
    r"use -y to overwrite it": "try again, and you are asked what to do",
}
_FLAG = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w-]|\.\w)")


def label(name: str) -> str:
    return _LABELS.get(name) or name.replace("-", " ").replace("_", " ").capitalize()


def named(message: str, with_places: bool = True) -> str:
    """`with_places` adds where to find those that are folded away."""
    for flag, control in _WITH_OWN_CONTROLS.items():
        message = re.sub(flag, control, message)
    by_place: dict[str, list[str]] = {}
    for name in dict.fromkeys(_FLAG.findall(message)):
        by_place.setdefault("This video" if f"--{name}" in OWN_FLAGS else "More", []).append(
            f"“{label(name)}”"
        )
    places = [
        f"{listed(labels)} {'is' if len(labels) == 1 else 'are'} under {place}."
        for place, labels in by_place.items()
    ]
    message = _FLAG.sub(lambda flag: f"“{label(flag[1])}”", message)
    return " ".join([message, *places]) if with_places else message
