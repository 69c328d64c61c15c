"""The list of outputs in a folder that lies among the inputs, so that no batch takes them for inputs."""

import json
from contextlib import suppress
from pathlib import Path

from vidup.base.outputs import writing

LEDGER = ".vidup-outputs"  # one JSON string a line


def record_output(folder: Path, output: Path) -> None:
    with writing(folder / LEDGER), (folder / LEDGER).open("a") as ledger:
        print(json.dumps(output.relative_to(folder).as_posix()), file=ledger)


def is_recorded(path: Path) -> bool:
    real = path.resolve()
    for folder in real.parents:
        with suppress(OSError, ValueError):
            if json.dumps(real.relative_to(folder).as_posix()) in (folder / LEDGER).read_text().splitlines():
                return True
    return False
