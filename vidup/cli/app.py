"""`vidup app [FOLDER]`, and `vidup-app` for an icon."""

import argparse
import io
import re
import sys
import tempfile
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from vidup.base.notes import log
from vidup.cli import convert, status
from vidup.cli.arguments import Parser, add_conversion_arguments, conversion_options
from vidup.cli.printing import print_text
from vidup.errors import UsageError, VidupError

if TYPE_CHECKING:
    from vidup.app.form import Declared
    from vidup.jobs.job import Job

_EXAMPLES = (
    "vidup app  # open it in the browser",
    "vidup app tapes  # start in that folder",
    "vidup app --no-browser --port 8642  # only print its address",
)
# The app has controls of its own for these, or no use for them.
_NOT_UNDER_MORE = (
    "--help --for --title --resume --no-resume --overwrite --quiet --verbose --fail-on-flicker"
).split()
_SECONDS_FOR_THE_BROWSER = 10


def parser() -> Parser:
    parser = Parser("vidup app", "Choose, preview and convert videos in the browser.", _EXAMPLES)
    parser.add_argument("folder", nargs="?", metavar="FOLDER", help="the one to show first")
    parser.add_argument("--port", metavar="N", default="0", help="on 127.0.0.1 (default: a free one)")
    parser.add_argument("--no-browser", action="store_true", help="do not open the browser")
    return parser


def run(parsed: argparse.Namespace) -> int:
    from vidup.app.desktop import open_in_browser
    from vidup.app.form import CommandLine
    from vidup.app.web.server import serve

    if not (re.fullmatch(r"[0-9]{1,5}", parsed.port) and int(parsed.port) < 1 << 16):
        raise UsageError(f"--port must be a whole number up to 65535, not {parsed.port!r}")
    folder = None if parsed.folder is None else Path(parsed.folder).absolute()
    if folder and not folder.exists():
        raise VidupError(f"there is no folder {parsed.folder}")

    def on_address(address: str, is_ours: bool) -> None:
        with suppress(OSError):  # nobody need be reading
            print_text(address)
        log.info(
            "the app is at that address; Ctrl-C or its Quit button ends it, and the queue is kept"
            if is_ours
            else "the app is running already, at that address"
        )
        if not parsed.no_browser:
            open_in_browser(address).join(0 if is_ours else _SECONDS_FOR_THE_BROWSER)

    shown = (
        folder.parent if folder and not folder.is_dir() else folder
    )  # as when a file is dropped on the icon
    serve(CommandLine(declared_flags(), read_job), shown, int(parsed.port), on_address)
    return status.DONE


def declared_flags() -> list["Declared"]:
    from vidup.app.form import Declared

    parser = Parser("vidup", "")
    add_conversion_arguments(parser, "a name such as flicker.html: the check's figures go beside each video")
    return [
        Declared(
            flag=action.option_strings[-1],
            group=group.title or "",
            form=None if action.nargs == 0 else str(action.metavar or action.dest.upper()),
            help=(action.help or "").replace("%%", "%"),
            repeats=isinstance(action, argparse._AppendAction),
        )
        for group in parser._action_groups
        for action in group._group_actions
        if action.option_strings[-1] not in _NOT_UNDER_MORE
    ]


def read_job(words: Sequence[str]) -> "Job":
    """What `vidup` would make of these words."""
    parser = convert.parser()
    with parser.naming_flags_as_typed():
        parsed = parser.read(words)
        return convert.job_of(parsed, conversion_options(parsed))


def from_an_icon() -> None:
    """There is no terminal to read, so the reason for a failed start is shown in the browser."""
    from vidup.cli import main

    sys.argv[1:1] = ["app"]
    try:
        with redirect_stderr(said := io.StringIO()):
            main.run()
    except SystemExit as ending:
        if ending.code in (status.FAILED, status.WRONG_USAGE):
            _show_failure(said.getvalue().rpartition("vidup: error: ")[2])
        raise


def _show_failure(reason: str) -> None:
    from vidup.app.desktop import open_in_browser
    from vidup.quality.pages import markup

    with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".html", delete=False) as file:
        file.write(markup.page("vidup could not start", [markup.paragraph(reason.strip())]))
    open_in_browser(Path(file.name).as_uri()).join(_SECONDS_FOR_THE_BROWSER)
