"""The value of `--adjust`."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from vidup.errors import UsageError
from vidup.options import read_number, read_word

RANGES = {
    "brightness": (-1, 1),
    "contrast": (0.5, 2),
    "saturation": (0, 3),
    "warmth": (-1, 1),
    "hue": (-180, 180),
}


class Controls(NamedTuple):
    auto: bool = False
    brightness: float = 0.0
    contrast: float = 1.0
    saturation: float = 1.0
    warmth: float = 0.0
    hue: float = 0.0  # degrees

    @classmethod
    def read(cls, given: Any) -> "Controls":
        """From text such as `auto,hue=20`, from a dict such as `{"auto": True, "hue": 20}`, or a bool."""
        if isinstance(given, bool):
            return cls(given)
        pairs = given.items() if isinstance(given, Mapping) else _pairs(str(given))
        values: dict[str, Any] = {}
        for name, value in pairs:
            if (key := read_word("adjustment", name, cls._fields)) in values:
                raise UsageError(f"adjust has {key} twice, in {given!r}")
            if key != "auto":
                values[key] = read_number(key, value, *RANGES[key])
            elif isinstance(value, bool):
                values[key] = value
            else:
                raise UsageError(f"adjust's auto stands alone, or in a dict is True or False, not {value!r}")
        return cls(**values)

    @property
    def by_hand(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in RANGES if getattr(self, key) != self._field_defaults[key]}

    def __str__(self) -> str:
        """The one spelling of these controls."""
        parts = [f"{key}={value:g}" for key, value in self.by_hand.items()]
        return ",".join(["auto", *parts] if self.auto else parts) or "off"


def _pairs(text: str) -> list[tuple[str, Any]]:
    if text.strip().lower() == "off":
        return []
    parts = (part.partition("=") for part in re.split(r",(?!\d)", text))  # 0,5 is a number
    pairs = ((key.strip(), sign, value) for key, sign, value in parts)
    return [(key, True if key.lower() == "auto" and not sign else value) for key, sign, value in pairs]
