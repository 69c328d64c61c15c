"""Printing results."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from vidup.base.notes import clock_time
from vidup.errors import printable

_RANGES_SHOWN = 4


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=1))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]], numbers: range = range(0)) -> None:
    """To stdout. The columns in `numbers` are set to the right. Only a terminal gets wrapped lines."""
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for place, column in enumerate(columns):
        table.add_column(column, justify="right" if place in numbers else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    console = Console(
        markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 10_000
    )
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def flicker_verdict(flicker: dict[str, Any]) -> str:
    """The score and, if any are flagged, the times and what to try; from a report's `flicker` object."""
    if not flicker["flagged"]:
        return f"flicker {flicker['score']:.2f} (steady)"
    ranges = [
        f"{each['kind']} {clock_time(each['start'], 1)}-{clock_time(each['end'], 1)}"
        for each in flicker["ranges"]
    ]
    more = f" and {len(ranges) - _RANGES_SHOWN} more" if len(ranges) > _RANGES_SHOWN else ""
    listed = ", ".join(ranges[:_RANGES_SHOWN]) + more
    return f"flicker {flicker['score']:.2f}, flagged: {listed}. {flicker['advice']}"
