"""The arguments that several commands share. Values stay text here; `Options.read` checks them."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from vidup.cli.printing import print_text
from vidup.cli.spellings import Typed
from vidup.errors import UsageError
from vidup.features import feature_flags, feature_kinds, read_options
from vidup.options import DEFAULT_METHOD, Options, method_for

_PASSED_ON = (
    *("scale", "size", "codec", "crf", "preset", "pix_fmt", "start", "duration", "workers", "flicker_check"),
    *(
        "end",
        "title",
        "input_rate",
        "audio",
        "subtitles",
        "bitrate",
        "device",
        "sound_from",
        "date",
        "chapters",
    ),
)
_EITHER_OR = (("--scale", "--size"), ("--duration", "--end"), ("--no-resume", "--cluster"))


class Parser(argparse.ArgumentParser):
    """Takes flags as people type them, and reports wrong usage as one line."""

    def __init__(self, prog: str, description: str, examples: Sequence[str] = (), **more: Any) -> None:
        """Each of `examples` is a command line, then `  # ` and what it does."""
        self.examples, self._typed = examples, Typed()
        pairs = [example.split("  # ") for example in examples]
        shown = "".join(f"\n  # {meaning}\n  {command}" for command, meaning in pairs)
        description += f"\n\nexamples:{shown}" if shown else ""
        super().__init__(
            prog,
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            **more,
        )

    def read(self, words: Sequence[str]) -> argparse.Namespace:
        forms = {
            flag: "" if action.nargs == 0 else str(action.metavar or action.dest.upper())
            for flag, action in self._option_string_actions.items()
        }
        optional = [flag for flag, action in self._option_string_actions.items() if action.nargs == "?"]
        self._typed = typed = Typed.read(words, forms, optional)
        for one, other in _EITHER_OR:
            if one in typed.spellings and other in typed.spellings:
                raise UsageError(f"give {one} or {other}, not both")
        names = [*typed.inputs, *typed.names]
        parsed, extra = self.parse_known_args([*typed.flags, *(["--", *names] if names else [])])
        # A second input must never be taken for the output.
        if "output" in parsed and (extra or len(typed.inputs) > 1):
            raise UsageError(
                f"give one input and one output, not {' '.join(map(repr, names[:5]))}; put a name with spaces"
                " in quotes, and for several files use `vidup batch IN... --output-dir DIR`"
            )
        if extra:
            self.error(f"unrecognized arguments: {' '.join(extra)}")
        parsed.typed = typed
        return parsed

    @contextmanager
    def naming_flags_as_typed(self) -> Iterator[None]:
        try:
            yield
        except UsageError as error:
            error.args = (self._typed.in_users_words(str(error)),)
            raise

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")

    def print_help(self, file: Any = None) -> None:
        print_text(self.format_help().rstrip())


def add_size_arguments(group: Any) -> None:
    group.add_argument(
        "--scale",
        metavar="RATIO",
        help="how many times larger, from 1 to 8: 1.5"
        " (the default), 3/2, 200%%, or 2x1.5 for across and down",
    )
    group.add_argument(
        "--size",
        help="instead, fit into 720p, 1080p or 4k; be WIDTHxHEIGHT exactly; or set one side, as in 1280x-1",
    )


def add_output_switches(group: Any) -> None:
    group.add_argument("-y", "--overwrite", action="store_true", help="replace files that exist")
    group.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")
    group.add_argument(
        "--verbose", action="store_true", help="also print each choice, and the figures behind it"
    )


def add_conversion_arguments(parser: Parser, report_help: str) -> None:
    picture = parser.add_argument_group("picture")
    picture.add_argument(
        "--method",
        metavar="NAME",
        help=f"how to enlarge; `vidup methods` lists them (default: {DEFAULT_METHOD})",
    )
    picture.add_argument(
        "--model", metavar="FILE", help="enlarge with a neural network that you downloaded (.onnx)"
    )
    picture.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="set one of the method's own options"
    )
    add_size_arguments(picture)
    sound = parser.add_argument_group("sound")
    of_sound = [flag.name for kind in feature_kinds() if kind.is_of_sound for flag in kind.flags()]
    for flag in feature_flags():
        (sound if flag.name in of_sound else picture).add_argument(
            f"--{flag.each or flag.name.replace('_', '-')}",
            dest=flag.name,
            action="append" if flag.each else "store",
            nargs="?" if flag.alone else None,
            const=flag.alone,
            metavar=flag.metavar,
            help=flag.help,
        )

    source = parser.add_argument_group("what to take")
    source.add_argument("--start", metavar="T", help="begin at this time: seconds, or [HH:]MM:SS")
    source.add_argument("--duration", metavar="T", help="convert only this long")
    source.add_argument("--end", metavar="T", help="stop at this time of the source")
    source.add_argument("--title", metavar="N", help="which film or episode of a DVD (default: the longest)")
    source.add_argument("--chapters", metavar="A-B", help="take only these chapters, such as 3 or 3-5")
    source.add_argument(
        "--audio",
        metavar="LIST",
        help="which sound tracks to keep: languages or numbers, such as en,2; all (the default) or none",
    )
    source.add_argument(
        "--sound-from", metavar="left|right", help="if only this side has sound, put it on both"
    )
    source.add_argument("--subtitles", metavar="LIST", help="which subtitles to keep, as for --audio")
    source.add_argument(
        "--input-rate",
        metavar="FPS",
        help="the true frames a second of a film that runs too fast or slow; its sound and subtitles follow"
        " (default: as the video says, and 25 for numbered pictures)",
    )

    encoder = parser.add_argument_group("the new file")
    encoder.add_argument(
        "--for", dest="device", metavar="tv", help="make a 1080p file that TVs and phones play"
    )
    encoder.add_argument(
        "--date",
        metavar="WHEN",
        help="when it was recorded, for photo libraries: 1994, 1994-12-25 or 1994-12-25T18:30"
        " (default: from the recording, its name or its file)",
    )
    encoder.add_argument(
        "--codec",
        metavar="NAME",
        help="how to compress: h264, hevc, av1, ffv1 (without loss) ... (default: h264; hevc above 8 bits)",
    )
    encoder.add_argument(
        "--crf",
        metavar="N",
        help="quality: lower is better, and makes a larger file (default: 18; 17.5 with --for tv)",
    )
    encoder.add_argument(
        "--bitrate", metavar="RATE", help="instead, aim at this many bits a second, such as 4M or 2500k"
    )
    encoder.add_argument(
        "--preset",
        metavar="NAME",
        help="slower makes a smaller file: ultrafast to veryslow (default: medium; veryfast with --for tv)",
    )
    encoder.add_argument(
        "--pix-fmt",
        metavar="NAME",
        help="how colour is stored, such as yuv420p10le (default: 4:2:0 at the source's depth;"
        " a lossless codec keeps the source's own; --for tv takes yuv420p)",
    )
    encoder.add_argument(
        "--encoder-option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="pass any other option of FFmpeg's to the encoder",
    )

    flicker = parser.add_argument_group("flicker check")
    flicker.add_argument("--report", metavar="FILE", help=report_help)
    either = flicker.add_mutually_exclusive_group()
    either.add_argument(
        "--fail-on-flicker",
        action="store_true",
        help="keep the new file, but exit with status 3 if it may flicker",
    )
    either.add_argument(
        "--no-flicker-check", action="store_false", dest="flicker_check", help="skip the check"
    )

    running = parser.add_argument_group("running")
    running.add_argument(
        "--workers", metavar="N", help="how many frames to work on at once (default: one per core, up to 8)"
    )
    running.add_argument(
        "--resume",
        action="store_const",
        const=True,
        help="save the work as it goes, so that the same command goes on after a stop (default: for more"
        " than 30 seconds of video)",
    )
    running.add_argument(
        "--no-resume",
        action="store_false",
        dest="resume",
        default=None,
        help="save nothing on the way, which needs half the room on the disk",
    )
    running.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="share the work among computers, by this Dask scheduler or `local`",
    )
    add_output_switches(running)


def conversion_options(parsed: argparse.Namespace) -> Options:
    from vidup.registry import installed_name, load

    model = {} if parsed.model is None else {"model": parsed.model}
    method = method_for(parsed.method and installed_name(parsed.method), parsed.model)
    if model and "model" not in (option.name for option in load(method).options()):
        raise UsageError(f"the method {method} takes no model; give --method or --model, not both")
    return read_options(
        method=method,
        settings=_pairs("--set", parsed.set) | model,
        encoder_options=_pairs("--encoder-option", parsed.encoder_option),
        **{name: getattr(parsed, name) for name in (*_PASSED_ON, *(flag.name for flag in feature_flags()))},
    )


def resume_choice(parsed: argparse.Namespace) -> bool | None:
    """A cluster always works in chunks."""
    return parsed.resume if parsed.cluster is None else True


def _pairs(flag: str, items: list[str]) -> dict[str, str]:
    for item in items:
        if "=" not in item[1:]:
            raise UsageError(f"{flag} takes KEY=VALUE, not {item!r}")
    return dict(item.split("=", 1) for item in items)
