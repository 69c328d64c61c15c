"""The `vidup` command: picks the subcommand, and turns every ending into a status and at most one line."""

import argparse
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import NoReturn

from vidup.base.process import tune_process
from vidup.cli import status
from vidup.cli.messages import messages_to_stderr
from vidup.cli.printing import fill_closed_streams, never_fail_to_encode, print_message
from vidup.errors import UsageError, nearest, one_line

COMMANDS = ("app", "batch", "compare", "flicker", "methods")
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # each system has only some of them


def main(arguments: Sequence[str]) -> int:
    never_fail_to_encode()
    parsed = argparse.Namespace()
    try:
        name, rest = _split_command(arguments)
        command = import_module(f"vidup.cli.{name}")
        parser = command.parser()
        with parser.naming_flags_as_typed():
            parsed = parser.read(rest)
            with messages_to_stderr(*(getattr(parsed, name, False) for name in ("quiet", "verbose"))):
                return int(command.run(parsed))
    except BrokenPipeError:  # the next program has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return status.DONE
    except KeyboardInterrupt:
        print_message(f"interrupted{_how_to_go_on(parsed)}")
        return status.INTERRUPTED
    except Exception as error:
        if os.environ.get("VIDUP_DEBUG"):
            raise
        print_message(f"error: {one_line(error)}")
        return status.WRONG_USAGE if isinstance(error, UsageError) else status.FAILED


def run() -> NoReturn:
    fill_closed_streams()
    tune_process()
    for number in (getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
    code = main(sys.argv[1:])
    try:
        sys.stderr.flush()
    except OSError:  # Python would try again as it exits, and then change the status
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    if any(thread.name.startswith("vidup") for thread in threading.enumerate()):
        os._exit(code)  # a worker is deep in a kernel or the compiler, and nothing needs its result
    gc.freeze()  # or Python would sift all its objects on the way out
    sys.exit(code)


def _split_command(arguments: Sequence[str]) -> tuple[str, Sequence[str]]:
    if not arguments:
        raise UsageError("IN is required: write vidup IN OUT, or vidup app for the app (see vidup --help)")
    first = arguments[0]
    if first in COMMANDS:
        return first, arguments[1:]
    if first.isalpha() and not Path(first).exists():
        if first == "help":
            return _split_command([*arguments[1:], "--help"])
        if first in ("convert", "upscale"):
            raise UsageError(f"there is no command {first!r}; just write vidup IN OUT")
        if first == "preview":
            raise UsageError("there is no command 'preview'; write vidup IN --preview look.html")
        if near := nearest(first, COMMANDS):
            raise UsageError(f"there is no file or command {first!r}; did you mean {near!r}?")
    return "convert", arguments


def _how_to_go_on(parsed: argparse.Namespace) -> str:
    from vidup.base.outputs import beside

    given = vars(parsed)
    if "resume" not in given or given["dry_run"] or given.get("preview"):
        return ""
    if "output_dir" in given:
        return "; to go on, run the same command again. Finished files are skipped unless -y is given"
    if given["output"] not in (None, "-") and any(beside(given["output"], "resume").glob("*.chunk")):
        return "; the work is kept up to the last save: to go on, run the same command again"
    return ""


def _interrupt(number: int, frame: FrameType | None) -> NoReturn:
    raise KeyboardInterrupt
