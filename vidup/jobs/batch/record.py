"""The record, in an output folder, of what batches made there and from what. The manual has its format."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

from vidup.base.outputs import beside, writing
from vidup.jobs.batch.contents import Contents
from vidup.media.files.inputs import Input
from vidup.media.tracks.recordings.tape import Tape

RECORD = ".vidup-outputs"


@dataclass(frozen=True)
class Made:
    """One line of the record."""

    wanted: str  # the name that the batch would have given it, had that been free
    output: str  # the name that it got
    files: dict[str, str]  # the fingerprints of the output and of what was made beside it, by name
    source: str  # its name, for whoever reads the record
    contents: Contents
    title: int | None
    start: float
    end: float | None  # None: to the end of the source
    shortfalls: list[str]
    lies_among_inputs: bool
    folder: str  # the output's, below that of the record
    clip: str | None = None  # its label


def add(folder: Path, made: Made) -> None:
    _append(folder, asdict(made))


def add_tape(folder: Path, stamp: str, title: int | None, tape: Tape) -> None:
    _append(folder, {"searched": stamp, "title": title, "tape": tape.stored()})


def tape_in(folder: Path, stamp: str, title: int | None) -> Tape | None:
    """What an earlier batch found in the source that has this stamp."""
    with suppress(OSError):
        for text in (each for each in (folder / RECORD).read_bytes().splitlines() if stamp.encode() in each):
            with suppress(ValueError, KeyError, TypeError, ZeroDivisionError):
                if (line := json.loads(text))["searched"] == stamp and line["title"] == title:
                    return Tape.from_stored(line["tape"])
    return None


def _append(folder: Path, line: dict[str, Any]) -> None:
    with writing(folder / RECORD), (folder / RECORD).open("a+b") as record:
        record.seek(max(record.tell() - 1, 0))
        gap = b"" if record.read() in (b"", b"\n") else b"\n"  # after a line that a power cut left unfinished
        record.write(gap + json.dumps(line).encode() + b"\n")


def fingerprint(path: Path) -> str | None:
    with suppress(OSError):
        return Input(str(path)).fingerprint()
    return None


def made_for(wanted: Path) -> Iterator[Made]:
    """The outputs that have or wanted this name and are still as they were made, the latest first."""
    for made in _lines_about(wanted):
        if made and fingerprint(wanted.with_name(made.output)) == made.files.get(made.output):
            yield made


def is_no_input(path: Path) -> bool:
    """Whether a batch made this file in a folder that it also searches."""
    return any(
        not made or (made.lies_among_inputs and path.name in made.files) for made in _lines_about(path)
    )


def older_trial(output: Path) -> tuple[float, float | None, dict[str, str]] | None:
    """The start, end and files of a trial, from the hidden file that earlier releases left beside it."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        trial = json.loads(older_trial_file(output).read_bytes())
        if trial["fingerprints"][output.name] == fingerprint(output):
            return float(trial["start"]), trial["end"] and float(trial["end"]), trial["fingerprints"]
    return None


def older_trial_file(output: Path) -> Path:
    return beside(output.with_name(f".{output.name}"), "trial")


def _lines_about(path: Path) -> Iterator[Made | None]:
    """From the record of every folder above it."""
    real = path.resolve()
    for folder in real.parents:
        with suppress(OSError):
            status = (folder / RECORD).stat()
            lines = _read(folder / RECORD, status.st_size, status.st_mtime_ns)
            yield from reversed(lines.get(real.relative_to(folder).as_posix(), []))


@lru_cache(8)
def _read(path: Path, size: int, changed: int) -> dict[str, list[Made | None]]:
    """By each name that a line speaks of. Earlier releases wrote only a name, for which there is None."""
    found: dict[str, list[Made | None]] = {}
    for text in path.read_bytes().splitlines():
        with suppress(ValueError, KeyError, TypeError):  # without that line, the pictures tell
            if isinstance(line := json.loads(text), str):
                found.setdefault(line, []).append(None)
                continue
            made = _known_fields(Made, line | {"contents": _known_fields(Contents, line["contents"])})
            for name in {made.wanted, *made.files}:
                found.setdefault(Path(made.folder, name).as_posix(), []).append(made)
    return found


def _known_fields(kind: Any, stored: dict[str, Any]) -> Any:
    """An earlier release may lack some, and a later one may add others."""
    return kind(**{each.name: stored[each.name] for each in fields(kind) if each.name in stored})
