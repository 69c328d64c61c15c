"""The errors that vidup reports to its user, each as one line."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class VidupError(Exception):
    """The job cannot be done. The message names the cause."""


class UsageError(VidupError, ValueError):
    """An argument or option is wrong, whatever the input."""


class NotVideo(VidupError):
    """The input is in no format that FFmpeg reads."""


@contextmanager
def blamed_on(plugin: str, names_itself: bool = True) -> Iterator[None]:
    """Make any failure of other people's code one line that names it. Its own refusals may do so already."""
    try:
        yield
    except VidupError as error:
        if not names_itself:
            error.args = (f"{plugin}: {error}",)
        raise
    except (Exception, SystemExit) as error:
        raise VidupError(f"{plugin} failed: {type(error).__name__}: {error}") from error


def unknown(kind: str, name: str, known: Iterable[str]) -> UsageError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    choices = sorted(known)
    if near := nearest(name, choices):
        return UsageError(f"unknown {kind} {name!r}; did you mean {near!r}?")
    if not choices:
        return UsageError(f"unknown {kind} {name!r}; there are none")
    listing = f"; choose from {', '.join(choices)}" if len(choices) <= 20 else ""
    return UsageError(f"unknown {kind} {name!r}{listing}")


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The name that this one is a slip for, if any. Dashes and a `lib` in front make no likeness."""

    def bare(text: str) -> str:
        return text.lower().lstrip("-").removeprefix("lib").replace("_", "-")

    by_bare = {bare(each): each for each in known}
    return next((by_bare[each] for each in get_close_matches(bare(name), by_bare, n=1, cutoff=0.75)), None)


def one_line(error: BaseException) -> str:
    """What to tell the user about any error."""
    if isinstance(error, VidupError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "out of memory; try fewer --workers or a smaller size"
    elif isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        message = f"unexpected {type(error).__name__}: {error} (VIDUP_DEBUG=1 shows where)"
    return printable(message)


def printable(text: str) -> str:
    """One line without control characters, which a file's name or tags could otherwise send to a terminal."""
    return "".join(char if char.isprintable() else " " if char.isspace() else "?" for char in text)
