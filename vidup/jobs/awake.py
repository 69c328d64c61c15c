"""Keeps the computer from going to sleep during a job. Its screen may still go dark."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def kept_awake() -> Iterator[None]:
    """A system that offers no way to do so, such as a server, must not hinder the job."""
    stack = ExitStack()
    with suppress(Exception):
        import wakepy

        stack.enter_context(wakepy.keep.running(on_fail="pass"))
    try:
        yield
    finally:
        with suppress(Exception):
            stack.close()
