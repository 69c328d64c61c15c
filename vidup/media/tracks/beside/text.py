"""From the bytes of a subtitle file, in whatever encoding and layout, to text that FFmpeg reads whole."""

import re

_TIME = r"(?:([0-9]{1,3}):)?([0-9]{1,2}):([0-9]{1,2})(?:[,.:]([0-9]{1,3})[0-9]*)?"
_LOOKS_LIKE_TIMES = r"[^\S\n]*-?[0-9]+:[^\n]{0,30}->"
_WELL_TIMED = r"[0-9:]{8,9}[,.][0-9]{3} --> [0-9:]{8,9}[,.][0-9]{3}"
_UNTIMED_CUE = re.compile(
    rf"^(?:[0-9]+\n)?(?!{_WELL_TIMED}){_LOOKS_LIKE_TIMES}.*\n(?:(?!{_WELL_TIMED}).+\n)*", re.MULTILINE
)
_TIMES = re.compile(rf"^[^\S\n]*{_TIME}[^\S\n]*[-–—]{{1,3}} ?>[^\S\n]*{_TIME}", re.MULTILINE)


def encoding_of(data: bytes) -> str:
    import chardet

    # With the old Macintosh encodings among the choices, a curly apostrophe is taken for a letter.
    eras = chardet.EncodingEra.MODERN_WEB | chardet.EncodingEra.LEGACY_ISO
    return chardet.detect(data, encoding_era=eras, max_bytes=len(data) + 1)["encoding"] or "utf-8"


def tidied(text: str) -> tuple[str, int]:
    """With the number of cues that a reader would see in it, where the format lets that be counted.

    FFmpeg takes a line of times that is not laid out to the letter for more text of the cue before.
    """
    text = re.sub(r"\r*\n|\r", "\n", re.sub("[\ufeff\0\x1a]", "", text)).strip() + "\n"
    if header := re.search(r"\[script info\]", text, re.IGNORECASE):
        text = re.sub(r"^[^\S\n]+", "", text[header.start() :], flags=re.MULTILINE)
        return text, text.count("\nDialogue:")
    is_vtt = text.startswith("WEBVTT")

    def in_full(found: re.Match[str]) -> str:
        times = (found.groups("0")[:4], found.groups("0")[4:])
        decimal = "." if is_vtt else ","
        return " --> ".join(f"{h:0>2}:{m:0>2}:{s:0>2}{decimal}{part:0<3}" for h, m, s, part in times)

    text = _TIMES.sub(in_full, re.sub(r"^[^\S\n]+$", "", text, flags=re.MULTILINE))
    cues, text = _count_of_cues(text), _UNTIMED_CUE.sub("\n", text)
    return re.sub(rf"(?<!\n)\n+(?={_WELL_TIMED})", _kept_apart, text) if is_vtt else text, cues


def _count_of_cues(text: str) -> int:
    """One that is empty, or the very same as another, shows nothing."""
    _, *parts = re.split(rf"^(?:[0-9]+\n)?({_LOOKS_LIKE_TIMES}.*)", text, flags=re.MULTILINE)
    cues = zip(parts[::2], map(str.strip, parts[1::2]), strict=True)
    return len({(times, words) for times, words in cues if words})


def _kept_apart(found: re.Match[str]) -> str:
    """In WebVTT a line of times follows an empty line, or a cue's name that does."""
    before = found.string[max(0, found.start() - 500) : found.start()].split("\n")[-2:]
    return found[0] if len(found[0]) > 1 or (len(before) == 2 and not before[0]) else "\n\n"
