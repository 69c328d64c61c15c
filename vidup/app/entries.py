"""The jobs of the queue, and the file that keeps them."""

import json
import os
import secrets
from dataclasses import dataclass, field, fields
from itertools import count
from pathlib import Path
from typing import Any, Literal

from vidup.app import words
from vidup.base.delivery import write_text
from vidup.errors import VidupError

FORMAT_VERSION = 1


@dataclass(eq=False)
class Entry:
    """A job is stored as its flags, which every later release reads."""

    name: str
    input: str
    title: int | None
    output: str
    flags: list[str]
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    overwrite: bool = False
    despite_room: bool = False
    expected: list[Any] | None = None  # the preview's seconds and bytes
    state: Literal["waiting", "done", "failed"] = "waiting"
    has_begun: bool = False
    share: float = 0.0
    seconds: float = 0.0  # of work, over all its runs
    stamp: list[int] | None = None  # of the output: as it was when the job began, and then as it was made
    problem: str | None = None
    remedy: Literal["overwrite", "despite_room"] | None = None  # the permission that a retry needs
    report: dict[str, Any] = field(default_factory=dict)


@dataclass
class Stored:
    entries: list[Entry] = field(default_factory=list)
    paused: bool = False
    last: dict[str, str] = field(default_factory=dict)  # the choices to start from next time
    notice: str | None = None  # of trouble with the file itself

    @classmethod
    def load(cls, path: Path) -> "Stored":
        try:
            content = json.loads(path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise VidupError(f"{path} was made by a later vidup; upgrade, or delete the file")
            return cls(
                [_entry(each) for each in content["entries"]], content["paused"], dict(content["last"])
            )
        except FileNotFoundError:
            return cls()
        except (ValueError, KeyError, TypeError):
            names = (path.with_name(f"queue-damaged{number}.json") for number in count(1))
            path.rename(aside := next(name for name in names if not os.path.lexists(name)))
            return cls(notice=words.damaged_queue(aside))

    def save(self, path: Path) -> None:
        content = {"format_version": FORMAT_VERSION, "paused": self.paused, "last": self.last}
        write_text(path, json.dumps(content | {"entries": list(map(vars, self.entries))}))


def _entry(stored: dict[str, Any]) -> Entry:
    entry = Entry(**{each.name: stored[each.name] for each in fields(Entry) if each.name in stored})
    texts = entry.name, entry.input, entry.output, entry.id, *entry.flags
    if not all(isinstance(text, str) for text in texts) or entry.state not in ("waiting", "done", "failed"):
        raise TypeError
    return entry
