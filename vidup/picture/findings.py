"""The keys to the values that passes leave on a frame. Each is declared where its value is made."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Finding(Generic[Value]):
    """One kind of value that a pass measures for a later one."""


@dataclass(frozen=True)
class Mark(Finding[Value]):
    """A finding whose values are counted for the report. Chunks store them as JSON, under its name."""

    name: str

    def counts(self, marks: "Marks") -> Counter[Value]:
        """How many frames have each value."""
        return Counter({value: count for (mark, value), count in marks.items() if mark == self})


Marks = Counter[tuple[Mark, Any]]  # how many frames have each mark with each value
