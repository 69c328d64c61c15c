"""Flags as people type them: FFmpeg's that vidup takes, and an answer for those that it does not."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from vidup.errors import UsageError, nearest

_FFMPEG_FLAGS = {
    "--size": "-s -s:v",
    "--crf": "-crf -crf:v",
    "--preset": "-preset -preset:v",
    "--codec": "-c:v -codec:v -vcodec",
    "--bitrate": "-b:v -vb",
    "--pix-fmt": "-pix_fmt",
    "--rate": "-r -r:v",
    "--start": "-ss",
    "--duration": "-t",
    "--end": "-to",
}
# FFmpeg's flags without a value, and vidup's for each. None is for what vidup does anyway.
_FFMPEG_SWITCHES = {"-an": "--audio=none", "-sn": "--subtitles=none", "-hide_banner": None, "-nostdin": None}
_TRACK_CODEC = re.compile(r"-(?:(?:c|codec):[as](?::\d+)?|[as]codec)")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?")
_OTHER_FLAGS = {
    "use --size or --scale, --crop, --deinterlace and --denoise": "vf filter filter_complex lavfi",
    "use --size": "width height w resolution res resize",
    "use --scale": "ratio factor zoom upscale outscale",
    "use --method; `vidup methods` lists them": "sws_flags algorithm m",
    "use --crf": "q qp qscale cq quality global_quality",
    "use --bitrate": "b maxrate minrate bufsize",
    "use --codec for the video; sound and subtitles are copied": "c codec encoder",
    "leave it out: sound is copied, or encoded anew where the container needs that": (
        "c:a codec:a acodec b:a q:a ab ac ar af filter:a"
    ),
    "leave it out: subtitles are copied, or converted where the container needs that": "c:s codec:s scodec",
    "use --audio none": "no_audio mute",
    "use --subtitles none": "no_subtitles",
    "use --subtitles": "sub subs",
    "use --audio and --subtitles; all tracks are kept unless you choose": "map lang language",
    "leave it out: tags and chapters are carried": "map_metadata map_chapters",
    "leave it out: MP4 is written with fast start": "movflags",
    "leave it out: the endings of the names pick the formats": "f format",
    "leave it out: no file is overwritten without -y": "n",
    "use -y": "force",
    "use --input-rate": "framerate",
    "use --rate": "fps frame_rate interpolate",
    "leave it out: each frame keeps its time, unless you give --rate": "vsync fps_mode async copyts",
    "use --duration": "frames vframes length",
    "use --start": "from begin seek sseof",
    "use --end": "stop until",
    "use --workers": "threads j jobs cores",
    "leave it out: the same command goes on where it was stopped": "continue restart",
    "use -q": "v loglevel nostats silent",
    "use --colorspace": "color_primaries color_trc colourspace",
    "use --for tv": "tv target device",
    "use --encoder-option {name}=VALUE": (
        "tune profile level g bf refs keyint_min x264_params x264opts x265_params svtav1_params"
    ),
    "give the output's name last, without a flag": "o out output",
    "give the input's name first, without a flag": "i in input",
    "vidup works on the CPU; for a hardware encoder, see --codec": "gpu cuda hwaccel tile",
}
_BATCH_FLAGS = ("--output-dir", "--name", "--container", "--titles-over", "--split")
_OURS_FOR = {theirs: ours for ours, flags in _FFMPEG_FLAGS.items() for theirs in flags.split()}
_ADVICE_FOR = {name: advice for advice, names in _OTHER_FLAGS.items() for name in names.split()}


@dataclass
class Typed:
    """A command line, sorted into flags in vidup's own spelling and the names between them."""

    flags: list[str] = field(default_factory=list)  # each with its value, as `--flag=value`
    inputs: list[str] = field(default_factory=list)  # those given with -i
    names: list[str] = field(default_factory=list)
    spellings: dict[str, str] = field(default_factory=dict)  # how each flag was typed

    @classmethod
    def read(cls, words: Sequence[str], known: Mapping[str, str], optional: Sequence[str] = ()) -> "Typed":
        """`known` has every flag of the command, with the form of its value if it takes one.

        A flag that is `optional` takes the next word only if that is a number, and so not a file's name.
        """
        typed, rest = cls(), list(words)
        while rest:
            word = rest.pop(0)
            if word == "--":
                typed.names += rest
                break
            if not re.match(r"-+[^\d.\-]", word) or " " in word.partition("=")[0]:
                typed.names.append(word)
            elif word == "-i":
                typed.inputs.append(_value_of(word, "IN", rest, known))
            elif word in _FFMPEG_SWITCHES and "--audio" in known:
                if ours := _FFMPEG_SWITCHES[word]:
                    typed.flags.append(ours)
            elif _TRACK_CODEC.fullmatch(word) and rest[:1] == ["copy"] and "--audio" in known:
                rest.pop(0)  # tracks are copied wherever the container holds them
            elif word[1] != "-" and all(known.get(f"-{letter}") == "" for letter in word[1:]):
                typed.flags.append(word)  # such as -yq
            else:
                spelling, equals, value = word.partition("=")
                flag = _our_flag(spelling, known)
                is_alone = flag in optional and not (rest and _NUMBER.fullmatch(rest[0]))
                if known[flag] and not (equals or is_alone):
                    equals, value = "=", _value_of(spelling, known[flag], rest, known)
                typed.flags.append(flag + equals + value)
                typed.spellings[flag] = spelling
        return typed

    def in_users_words(self, message: str) -> str:
        """A message about a wrong option, made to name the flag as it was typed."""
        for flag, spelling in self.spellings.items():
            keyword = flag.removeprefix("--").replace("-", "_")
            message = re.sub(rf"^{keyword}(?= must )|{flag}(?![\w-])", spelling, message)
        if any(re.search(rf"(?<![\w-]){each}(?![\w-])", message) for each in self.spellings.values()):
            return message
        # The library's other messages quote the wrong value, or name its keyword.
        given = [word.partition("=") for word in self.flags]
        quoted = [flag for flag, _, value in given if value and _quotes(message, value)]
        words = set() if " --" in message else set(re.split(r"[ /]", message)) - {"for"}
        named = [flag for flag in self.spellings if flag.removeprefix("--") in words]
        meant = set(quoted or named)
        return f"{self.spellings[meant.pop()]}: {message}" if len(meant) == 1 else message


def _quotes(message: str, value: str) -> bool:
    parts = (value, *value.split("=", 1))
    return message.startswith(f"{value} ") or any(repr(part).lower() in message.lower() for part in parts)


def _our_flag(spelling: str, known: Mapping[str, str]) -> str:
    flag = (
        spelling.lower().replace("_", "-") if spelling.startswith("--") else _OURS_FOR.get(spelling, spelling)
    )
    if flag in known:
        return flag
    raise UsageError(f"unknown option {spelling!r}; {_advice(spelling, known)}")


def _advice(spelling: str, known: Mapping[str, str]) -> str:
    name = spelling.lstrip("-")
    if (doubled := "--" + name.replace("_", "-")) in known and name != "codec":
        return f"use {doubled}"
    if doubled in _BATCH_FLAGS:
        return "it belongs to `vidup batch IN... --output-dir DIR`"
    if name in ("o", "out", "output") and "--output-dir" in known:
        return "use --output-dir"
    # FFmpeg's flags may end in a stream, as in -profile:v:0.
    parts = name.lower().replace("-", "_").split(":")
    for stem in (":".join(parts[:2]), parts[0]):
        advice = _ADVICE_FOR.get(stem, "").format(name=name.split(":")[0])
        if not advice and f"-{stem}" in _OURS_FOR:
            advice = f"use {_OURS_FOR[f'-{stem}']}"
        if advice and all(flag in known for flag in re.findall(r"--[a-z-]+", advice)):
            return advice
    if near := nearest(name, [flag for flag in known if flag.startswith("--")]):
        return f"did you mean {near!r}?"
    return "this command has no equivalent; --help lists its options"


def _value_of(spelling: str, form: str, rest: list[str], known: Mapping[str, str]) -> str:
    """Take the next word, which may start with a dash, as in `--size -2x720`."""
    if not rest or rest[0].startswith("--") or rest[0] in {*known, *_OURS_FOR, *_FFMPEG_SWITCHES}:
        raise UsageError(f"{spelling} needs a value: {spelling} {form}")
    return rest.pop(0)
