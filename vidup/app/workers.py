"""A process that does tasks for the app, so that no file or plugin can crash the app or hold it up.

Tasks and their news go as pickles over its standard streams. It ends when its input does, which is
when the app ends, however that happens.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from vidup.base.notes import log
from vidup.base.process import tune_process
from vidup.errors import NotVideo, VidupError, one_line

News = dict[str, Any]
Tell = Callable[[News], None]  # a task's first argument; it raises `Stopped` once the task is unwanted

_NICENESS = 10
_SECONDS_BETWEEN_LOOKS = 0.05


class Stopped(Exception):
    """The task was no longer wanted."""


class Crashed(Exception):
    """The process ended in the middle of a task."""


class Worker:
    """Starts when it is first needed, and again after a crash. One thread at a time may use it."""

    def __init__(self, patience: float = 0, in_background: bool = False) -> None:
        """An unwanted task has `patience` seconds to stop by itself, which saves starting anew."""
        self._patience, self._in_background = patience, in_background
        self._process: subprocess.Popen[bytes] | None = None
        self._messages: queue.Queue[tuple[str, Any]] = queue.Queue()

    def run(
        self,
        task: Callable[..., Any],
        *arguments: Any,
        on_news: Tell = lambda _: None,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> Any:
        """The task's result. Raises VidupError with the line for its failure, Stopped or Crashed."""
        if self._process is None or self._process.poll() is not None:
            self._start()
        self._send((task, arguments))
        while is_wanted():
            try:
                kind, content = self._messages.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except queue.Empty:
                continue
            if kind == "news":
                on_news(content)
            elif kind == "done":
                return content
            elif kind == "failed":
                raise content
            else:
                self.close()
                raise Crashed
        self._stop_task()
        raise Stopped

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None and process.stdin:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()

    def _start(self) -> None:
        self.close()
        apart: dict[str, Any] = {"process_group": 0}  # Ctrl-C is for the app alone
        if sys.platform == "win32":
            priority = subprocess.BELOW_NORMAL_PRIORITY_CLASS if self._in_background else 0
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW | priority}
        # -P: nothing is imported from the current folder.
        serving = f"from {__name__} import serve; serve({self._in_background})"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", serving],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("VIDUP_DEBUG") else subprocess.DEVNULL,
            cwd=Path.home() if Path.home().is_dir() else None,  # the same after a restart
            **apart,
        )
        self._messages = queue.Queue()
        threading.Thread(target=_listen, args=(self._process.stdout, self._messages), daemon=True).start()

    def _send(self, message: Any) -> None:
        if (process := self._process) and process.stdin:
            with suppress(OSError, ValueError):  # it has ended, as `_listen` will tell
                process.stdin.write(pickle.dumps(message))
                process.stdin.flush()

    def _stop_task(self) -> None:
        self._send(None)
        deadline = time.monotonic() + self._patience
        with suppress(queue.Empty):
            while (left := deadline - time.monotonic()) > 0:
                if self._messages.get(timeout=left)[0] in ("done", "failed"):
                    return
        self.close()


def _listen(stream: IO[bytes], messages: "queue.Queue[tuple[str, Any]]") -> None:
    with stream, suppress(Exception):  # a crash may cut a message anywhere
        while True:
            messages.put(pickle.load(stream))
    messages.put(("ended", None))


def serve(in_background: bool) -> None:
    """The worker's own side."""
    tune_process()
    if in_background and hasattr(os, "nice"):
        os.nice(_NICENESS)
    # Whatever a library or a plugin prints or reads must keep off the messages.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.Queue[Any] = queue.Queue()
    unwanted, sending = threading.Event(), threading.Lock()

    def receive() -> None:
        try:
            while True:
                if (message := pickle.load(incoming)) is None:
                    unwanted.set()
                else:
                    unwanted.clear()
                    tasks.put(message)
        finally:
            os._exit(0)

    def send(kind: str, content: Any) -> None:
        with sending:
            outgoing.write(pickle.dumps((kind, content)))
            outgoing.flush()

    def tell(news: News) -> None:
        if unwanted.is_set():
            raise Stopped
        send("news", {"compiling": False} | news)

    log.setLevel(logging.INFO)
    log.addHandler(_OnCompiling(lambda: send("news", {"compiling": True})))
    threading.Thread(target=receive, daemon=True).start()
    while True:
        task, arguments = tasks.get()
        try:
            send("done", task(tell, *arguments))
        except Exception as error:
            if os.environ.get("VIDUP_DEBUG") and not isinstance(error, Stopped):
                sys.excepthook(type(error), error, error.__traceback__)
            # The app has its own words for this. Any other class may be one that it cannot unpickle.
            kind = NotVideo if isinstance(error, NotVideo) else VidupError
            send("failed", kind(one_line(error)))


class _OnCompiling(logging.Handler):
    def __init__(self, action: Callable[[], None]) -> None:
        super().__init__()
        self._action = action

    def emit(self, record: logging.LogRecord) -> None:
        if record.module == "compiling":
            self._action()
