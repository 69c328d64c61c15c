"""Pages get passed on, and folders often hold a person's name. So a page names files without them."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")

_SUBFOLDER = r"""[^\s/\\]+[/\\]+(?=[^\s'",:;)])"""
_ROOT = rf"(?:/|[A-Za-z]:[/\\]+)(?={_SUBFOLDER})"  # finds a path that the job was never given


class Folders:
    """Those of a job's files. They must be known, since text alone does not tell where a path begins."""

    def __init__(self, *names: str | None, settings: object = None) -> None:
        """`settings` is searched, at any depth, for more names."""
        paths = [*filter(None, names), *_paths_in(settings)]
        found = {os.path.dirname(path.rstrip("/\\")) for path in paths}  # noqa: PTH120 (as it was typed)
        for path in map(Path, paths):
            for form in path, path.absolute(), Path(os.path.realpath(path)):
                found |= {spelt for each in form.parents for spelt in (str(each), each.as_posix())}
        found |= {repr(folder)[1:-1] for folder in found}
        named = sorted((each for each in found if each.strip("/\\")), key=len, reverse=True)
        starts = "|".join([*(rf"{re.escape(folder)}[/\\]+" for folder in named), _ROOT])
        self._pattern = re.compile(rf"(?<![\w./\\-])(?:{starts})(?:{_SUBFOLDER})*")

    def left_out(self, value: Value) -> Value:
        """`value` without them. It is text, or any lists, tuples and dicts that hold text."""
        given: Any = value
        if isinstance(given, str):
            given = self._pattern.sub("", given)
        elif isinstance(given, dict):
            given = {key: self.left_out(each) for key, each in given.items()}
        elif isinstance(given, list | tuple):
            parts = map(self.left_out, given)
            given = given._make(parts) if hasattr(given, "_make") else type(given)(parts)
        return given


def _paths_in(value: object) -> Iterator[str]:
    if isinstance(value, str | os.PathLike):
        if os.path.isdir(os.path.dirname(value)):  # noqa: PTH112, PTH120 (a ratio such as 4/3 is no path)
            yield os.fsdecode(value)
    elif is_dataclass(value) and not isinstance(value, type):
        yield from _paths_in(vars(value))
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _paths_in(each)
