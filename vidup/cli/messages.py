"""Printing a job's messages on stderr, and the summary that closes it."""

import logging
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from vidup.base.notes import IS_NOTE, log
from vidup.cli.printing import print_message
from vidup.errors import printable

_OUT_OF_MIND = 60  # seconds, after which a warning from the start is repeated at the end


class _Messages(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.held: list[logging.LogRecord] | None = None
        self.warned: list[logging.LogRecord] = []

    def emit(self, record: logging.LogRecord) -> None:
        is_note, is_warning = hasattr(record, IS_NOTE), record.levelno >= logging.WARNING
        if is_note and self.held is not None:
            self.held.append(record)
            return
        if is_note and is_warning:
            self.warned.append(record)
        print_message(f"warning: {record.getMessage()}" if is_warning else record.getMessage())

    def print_held(self) -> None:
        held, self.held = self.held or [], None
        for record in sorted(held, key=lambda each: each.levelno):
            self.emit(record)


_messages = _Messages()


@contextmanager
def messages_to_stderr(quiet: bool, verbose: bool) -> Iterator[None]:
    level, _messages.warned = log.level, []
    log.setLevel(logging.WARNING if quiet else logging.DEBUG if verbose else logging.INFO)
    log.addHandler(_messages)
    try:
        yield
    finally:
        _messages.print_held()
        log.removeHandler(_messages)
        log.setLevel(level)


def hold_notes() -> None:
    """Once the work is under way, what is found waits for the summary. What came before was told at once."""
    if _messages.held is None:
        _messages.held = []


def print_summary(rows: Sequence[tuple[str, str]]) -> None:
    """And after it the notes that were held."""
    if log.isEnabledFor(logging.INFO):
        with suppress(OSError):
            print("\n".join(f"{topic:9}{printable(words)}" for topic, words in rows), file=sys.stderr)
        old = [each for each in _messages.warned if time.time() - each.created > _OUT_OF_MIND]
        _messages.held = old + (_messages.held or [])
    _messages.print_held()
