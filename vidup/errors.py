"""The errors that vidup reports to its user, each as one line."""

from collections.abc import Iterable
from difflib import get_close_matches


class VidupError(Exception):
    """The job cannot be done. The message names the cause."""


class UsageError(VidupError, ValueError):
    """An argument or option is wrong, whatever the input."""


def unknown(kind: str, name: str, known: Iterable[str]) -> UsageError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    choices = sorted(known)
    if nearest := get_close_matches(name, choices, n=1):
        return UsageError(f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?")
    if not choices:
        return UsageError(f"unknown {kind} {name!r}; there are none")
    listing = f"; choose from {', '.join(choices)}" if len(choices) <= 20 else ""
    return UsageError(f"unknown {kind} {name!r}{listing}")
