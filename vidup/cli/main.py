"""The `vidup` command: picks the subcommand, and turns every ending into a status and at most one line."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import FrameType
from typing import NoReturn

from vidup.base.notes import log
from vidup.cli import status
from vidup.errors import UsageError, one_line

COMMANDS = ("batch", "compare", "flicker", "methods")


def main(arguments: Sequence[str]) -> int:
    named = bool(arguments) and arguments[0] in COMMANDS
    try:
        command = import_module(f"vidup.cli.{arguments[0] if named else 'convert'}")
        parsed = command.parser().parse_intermixed_args(arguments[named:])
        with _messages_to_stderr(getattr(parsed, "quiet", False)):
            code = int(command.run(parsed))
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # the next program has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return status.DONE
    except KeyboardInterrupt:
        print("vidup: interrupted", file=sys.stderr)
        return status.INTERRUPTED
    except Exception as error:
        if os.environ.get("VIDUP_DEBUG"):
            raise
        print(f"vidup: error: {one_line(error)}", file=sys.stderr)
        return status.WRONG_USAGE if isinstance(error, UsageError) else status.FAILED


def run() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on our cores
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
    code = main(sys.argv[1:])
    if any(thread.name.startswith("vidup") for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(code)  # a worker is deep in a kernel or the compiler, and nothing needs its result
    sys.exit(code)


def _interrupt(number: int, frame: FrameType | None) -> NoReturn:
    raise KeyboardInterrupt


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        # Looked up each time, because a progress bar puts its own there.
        print(f"vidup: {kind}{record.getMessage()}", file=sys.stderr)


@contextmanager
def _messages_to_stderr(quiet: bool) -> Iterator[None]:
    handler, level = _Messages(), log.level
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
