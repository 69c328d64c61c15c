"""Print each paper's figures beside ours: `python -m benchmarks.papers [METHOD]...`."""

import argparse
from collections.abc import Sequence
from importlib import import_module

from benchmarks.protocol import DATA
from vidup.errors import unknown

PAPERS = ("general-ar", "edge-cls", "optimal-recovery", "structure-tensor", "irradiance")


def markdown(columns: Sequence[str], rows: Sequence[Sequence[str | float]]) -> str:
    """A table whose first column is text, and whose others line up on the right."""
    cells = [columns, *([cell if isinstance(cell, str) else f"{cell:.2f}" for cell in row] for row in rows)]
    first, *widths = (max(3, *map(len, column)) for column in zip(*cells, strict=True))
    cells.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in widths)])
    return "\n".join(
        f"| {' | '.join([row[0].ljust(first), *map(str.rjust, row[1:], widths)])} |" for row in cells
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help=f"{', '.join(PAPERS)}; by default all")
    names = [name.replace("_", "-") for name in parser.parse_args(arguments).methods or PAPERS]
    for name in names:
        if name not in PAPERS:
            parser.error(str(unknown("paper", name, PAPERS)))
    if not DATA.is_dir():
        parser.error(f"the evaluation data is not at {DATA}; VIDUP_DATA names its folder")
    for name in names:
        table = import_module(f"benchmarks.paper_tables.{name.replace('-', '_')}")
        print(f"{table.TITLE}\n\n{markdown(table.COLUMNS, list(table.rows()))}\n", flush=True)


if __name__ == "__main__":
    main()
