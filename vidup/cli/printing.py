"""Printing results."""

import codecs
import errno
import io
import json
import os
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from vidup.base.notes import clock_time
from vidup.errors import printable

_RANGES_SHOWN = 4


def fill_closed_streams() -> None:
    """A launcher may give none. A file opened later would take their numbers, and get the encoders' logs."""
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115


def never_fail_to_encode() -> None:
    """Redirected output has a legacy code page on Windows, which lacks most letters."""
    codecs.register_error("vidup-spell-out", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="vidup-spell-out")


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """The papers' Greek symbols by their names, and anything else as an escape."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    name = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    is_greek = name[:1] == ["GREEK"]
    return name[-1].lower() if is_greek else letter.encode("unicode_escape").decode(), error.start + 1


def print_text(text: str) -> None:
    """To stdout. Raises BrokenPipeError if its reader has gone, for which Windows reports EINVAL."""
    try:
        print(text, flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


def print_message(text: str) -> None:
    """To stderr. A job goes on even if nobody reads that any more."""
    with suppress(OSError):
        print(f"vidup: {text}", file=sys.stderr)


def print_json(value: Any) -> None:
    print_text(json.dumps(value, indent=1))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]], numbers: range = range(0)) -> None:
    """To stdout. The columns in `numbers` are set to the right. Only a terminal gets wrapped lines."""
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for place, column in enumerate(columns):
        table.add_column(printable(column), justify="right" if place in numbers else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    drawn, on_terminal = io.StringIO(), sys.stdout.isatty()
    plain: dict[str, Any] = {"markup": False, "emoji": False, "highlight": False}
    Console(file=drawn, width=None if on_terminal else 10_000, **plain).print(table)
    print_text("\n".join(line.rstrip() for line in drawn.getvalue().splitlines()))


def flicker_verdict(report: dict[str, Any]) -> str:
    """The score; any pulsing of the source's own; and if any times are flagged, those and what to try."""
    from vidup.quality.flicker.exposure import pulsing_in_words

    flicker, pulsing = report["flicker"], pulsing_in_words(report)
    if not flicker["flagged"]:
        return f"flicker {flicker['score']:.2f} " + (f"(none added); {pulsing}" if pulsing else "(steady)")
    ranges = [
        f"{each['kind']} {clock_time(each['start'], 1)}-{clock_time(each['end'], 1)}"
        for each in flicker["ranges"]
    ]
    more = f" and {len(ranges) - _RANGES_SHOWN} more" if len(ranges) > _RANGES_SHOWN else ""
    listed = ", ".join(ranges[:_RANGES_SHOWN]) + more
    verdict = f"flicker {flicker['score']:.2f}, flagged: {listed}. {flicker['advice']}"
    return f"{verdict} Besides, {pulsing}." if pulsing else verdict
