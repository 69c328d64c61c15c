"""Reading what the page sends."""

import json
import os
from pathlib import Path
from typing import Any, TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import Request

from vidup.errors import UsageError

MOST_BYTES = 4_000_000  # some 20,000 chosen videos
_LARGEST = 1e9
Value = TypeVar("Value")


class Body:
    """A JSON object. Each way to take a field raises UsageError if that is not of its kind."""

    def __init__(self, content: Any) -> None:
        self._content = _checked("the request", content, dict)

    @classmethod
    async def of(cls, request: Request) -> "Body":
        data = bytearray()
        async for part in request.stream():
            data += part
            if len(data) > MOST_BYTES:
                raise HTTPException(413, "That is too much at once. Choose fewer videos.")
        try:
            return cls(json.loads(data or b"{}"))
        except (ValueError, RecursionError):
            raise UsageError("the request is not a JSON object") from None

    def has(self, name: str) -> bool:
        return self._content.get(name) is not None

    def get(self, name: str, kind: type[Value], default: Value | None = None) -> Value:
        return _checked(name, self._content[name] if self.has(name) else default, kind)

    def number(self, name: str) -> float:
        """JSON writes 2.0 as 2."""
        value: Any = self._content.get(name)
        if type(value) not in (int, float) or not abs(value) < _LARGEST:
            raise UsageError(f"{name} is missing or no number")
        return float(value)

    def path(self, name: str) -> Path:
        try:
            path = Path(self.get(name, str)).expanduser()
        except RuntimeError:  # ~ and a name that no user has
            path = Path()
        if not path.is_absolute():
            raise UsageError(f"give the whole path, as in {Path.home()}")
        return path

    def part(self, name: str) -> "Body":
        return Body(self.get(name, dict, {}))

    def parts(self, name: str) -> list["Body"]:
        return [Body(each) for each in self.get(name, list, [])]

    def texts(self, name: str) -> list[str]:
        return [_checked(name, each, str) for each in self.get(name, list, [])]

    def names(self) -> list[str]:
        return list(self._content)


def _checked(name: str, value: Any, kind: type[Value]) -> Value:
    if type(value) is not kind or (isinstance(value, str) and not _could_be_a_name(value)):
        raise UsageError(f"{name} is missing or of the wrong kind")
    return value


def _could_be_a_name(text: str) -> bool:
    try:
        return b"\0" not in os.fsencode(text)
    except UnicodeError:
        return False
