"""The jobs of the queue, the files that they made, and the file that keeps both."""

import json
import os
import secrets
from dataclasses import dataclass, field, fields
from itertools import count
from pathlib import Path
from typing import Any, Literal, get_args

from vidup.app import words
from vidup.app.controls import SPAN_FLAGS
from vidup.app.stamps import Stamp, stamp_of
from vidup.base.delivery import write_text
from vidup.errors import VidupError

FORMAT_VERSION = 2
State = Literal["waiting", "done", "failed", "cancelled"]
Files = dict[str, Stamp | None]  # by their paths; a broken link has no stamp


@dataclass(eq=False)
class Entry:
    """A job is stored as its flags, which every later release reads."""

    name: str
    input: str
    title: int | None
    output: str
    flags: list[str]
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    source: Stamp | None = None  # of the input, when it was added
    replaces: Files = field(default_factory=dict)  # the user's permission holds while they have these stamps
    despite_room: bool = False
    expected: list[Any] | None = None  # the preview's seconds and bytes
    state: State = "waiting"
    has_begun: bool = False
    share: float = 0.0
    seconds: float = 0.0  # of work, over all its runs
    written: Stamp | None = None  # of the complete file, noted before that takes the output's name
    stamp: Stamp | None = None  # of the output, once it is done
    problem: str | None = None
    remedy: Literal["overwrite", "despite_room"] | None = None  # the permission that a retry needs
    in_the_way: Files = field(default_factory=dict)  # those that it failed for
    report: dict[str, Any] = field(default_factory=dict)

    @property
    def files(self) -> list[str]:
        """The output, and the report beside it if it has one."""
        return [self.output, *(each.partition("=")[2] for each in self.flags if each.startswith("--report="))]

    def on_disk(self) -> Files:
        return {path: stamp_of(path) for path in self.files if os.path.lexists(path)}

    def rename(self, output: str) -> None:
        report = f"--report={self.output}"
        self.flags = [each.replace(report, f"--report={output}", 1) for each in self.flags]
        self.output = output


@dataclass(frozen=True)
class Made:
    """A finished file and what it was made from. It is remembered after its job has left the list."""

    stamp: Stamp | None
    input: str
    title: int | None
    span: list[str]  # the flags that take a part of the input
    source: Stamp | None  # version 1 did not note it

    @classmethod
    def by(cls, entry: Entry) -> "Made":
        span = sorted(each for each in entry.flags if each.partition("=")[0] in SPAN_FLAGS)
        return cls(entry.stamp, entry.input, entry.title, span, entry.source)

    def shows_the_same_as(self, entry: Entry) -> bool:
        other = Made.by(entry)
        is_same_part = (self.input, self.title, self.span) == (other.input, other.title, other.span)
        return is_same_part and self.source in (None, other.source)


@dataclass
class Stored:
    entries: list[Entry] = field(default_factory=list)
    paused: bool = False
    last: dict[str, str] = field(default_factory=dict)  # the choices to start from next time
    made: dict[str, Made] = field(default_factory=dict)  # by their paths
    notice: str | None = None  # of trouble with the file itself

    @classmethod
    def load(cls, path: Path) -> "Stored":
        try:
            content = json.loads(path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise VidupError(f"{path} was made by a later vidup; upgrade, or delete the file")
            if content["format_version"] == 1:
                content = _from_version_1(content)
            entries = [_entry(each) for each in content["entries"]]
            made = {output: Made(**each) for output, each in dict(content["made"]).items()}
            return cls(entries, content["paused"], dict(content["last"]), made)
        except FileNotFoundError:
            return cls()
        except (ValueError, KeyError, TypeError):
            names = (path.with_name(f"queue-damaged{number}.json") for number in count(1))
            path.rename(aside := next(name for name in names if not os.path.lexists(name)))
            return cls(notice=words.damaged_queue(aside))

    def save(self, path: Path) -> None:
        content = {"format_version": FORMAT_VERSION, "paused": self.paused, "last": self.last}
        write_text(path, json.dumps(content | {"entries": self.entries, "made": self.made}, default=vars))


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """It allowed a job to replace whatever had its name. That now holds for the files that are there."""
    entries, made = [], {}
    for stored in content["entries"]:
        entries.append(vars(entry := _entry(stored)))
        if entry.state == "done":
            made[entry.output] = vars(Made.by(entry))
        elif stored.get("overwrite"):
            entry.replaces = entry.on_disk()
        elif entry.remedy == "overwrite":
            entry.in_the_way = {entry.output: entry.stamp}
    return content | {"entries": entries, "made": made}


def _entry(stored: dict[str, Any]) -> Entry:
    entry = Entry(**{each.name: stored[each.name] for each in fields(Entry) if each.name in stored})
    texts = entry.name, entry.input, entry.output, entry.id, *entry.flags
    if not all(isinstance(text, str) for text in texts) or entry.state not in get_args(State):
        raise TypeError
    return entry
