"""Watches numba compile: tells the user why a first run is slow to start, and shortens it."""

import gc
import logging
import time
from collections.abc import Callable
from weakref import WeakSet

from numba.core import event

from vidup.base import words
from vidup.base.notes import log

_LONG_WAIT = 30  # seconds of compiling


class CompileWatcher(event.Listener):
    """numba compiles one function at a time, with its helpers nested inside. Cached code raises no event."""

    def __init__(self) -> None:
        self.kernels: WeakSet = WeakSet()
        self.at_first_compile: Callable[[], None] | None = None
        self._depth = 0  # of nested compilations, from a kernel down
        self.has_compiled = self._has_reassured = False
        self._began = self._seconds = 0.0  # of the kernel in hand, and of all before it
        self._was_collecting = False

    def on_start(self, started: event.Event) -> None:
        if not self._depth and started.data["dispatcher"] not in self.kernels:
            return
        if not self._depth:
            # The compiler makes millions of objects that stay alive, and collections would only walk them.
            self._was_collecting, self._began = gc.isenabled(), time.monotonic()
            gc.disable()
        self._depth += 1
        self._report()

    def on_end(self, ended: event.Event) -> None:
        if not self._depth:
            return
        self._depth -= 1
        if not self._depth:
            self._seconds += time.monotonic() - self._began
            if self._was_collecting:
                gc.enable()

    def _report(self) -> None:
        if not self.has_compiled:
            self.has_compiled = True
            log.info("%s", words.COMPILING)
            if self.at_first_compile:
                self.at_first_compile()
        elif not self._has_reassured and self._seconds >= _LONG_WAIT:
            self._has_reassured = True
            log.info("%s", words.STILL_COMPILING)


watcher = CompileWatcher()
event.register("numba:compile", watcher)
# numba logs 100,000 lines of debugging in a first run. A host such as vspipe would print them all.
if logging.getLogger("numba").level == logging.NOTSET:
    logging.getLogger("numba").setLevel(logging.WARNING)
