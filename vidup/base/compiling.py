"""Watches numba compile: tells the user why a first run is slow to start, and shortens it."""

import gc
import time
from collections.abc import Callable
from weakref import WeakSet

from numba.core import event

from vidup.base.notes import log

_SECONDS_BETWEEN_LINES = 3


class CompileWatcher(event.Listener):
    """numba compiles one function at a time, with its helpers nested inside. Cached code raises no event."""

    def __init__(self) -> None:
        self.kernels: WeakSet = WeakSet()
        self.at_first_compile: Callable[[], None] | None = None
        self._depth = 0  # of nested compilations, from a kernel down
        self._done = 0
        self._began: float | None = None
        self._last_line = 0.0
        self._was_collecting = False

    @property
    def has_compiled(self) -> bool:
        return self._began is not None

    def on_start(self, started: event.Event) -> None:
        if not self._depth and started.data["dispatcher"] not in self.kernels:
            return
        if not self._depth:
            # The compiler makes millions of objects that stay alive, and collections would only walk them.
            self._was_collecting = gc.isenabled()
            gc.disable()
        self._depth += 1
        self._report()

    def on_end(self, ended: event.Event) -> None:
        if not self._depth:
            return
        self._depth -= 1
        self._done += 1
        if not self._depth and self._was_collecting:
            gc.enable()

    def _report(self) -> None:
        now = time.monotonic()
        if self._began is None:
            self._began = self._last_line = now
            log.info("compiling for this CPU; later runs skip this")
            if self.at_first_compile:
                self.at_first_compile()
        elif now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            log.info("compiling: %d functions done in %.0f s", self._done, now - self._began)


watcher = CompileWatcher()
event.register("numba:compile", watcher)
