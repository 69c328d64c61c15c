"""The thumbnail, length and kind of each video that the page shows."""

import os
import threading
import time
from base64 import b64encode
from contextlib import suppress
from functools import lru_cache
from typing import Any

from vidup.app import tasks, words
from vidup.app.workers import Crashed, Stopped, Worker
from vidup.errors import VidupError

_PATIENCE = 90  # seconds; enough for a first run's compiling, and for a drive to spin up
_REMEMBERED = 2000


def stamp_of(path: str) -> list[int] | None:
    """Changes when the file does."""
    with suppress(OSError):
        status = os.stat(path)  # noqa: PTH116
        return [status.st_size, status.st_mtime_ns]
    return None


class Details:
    def __init__(self) -> None:
        self._worker, self._turn = Worker(), threading.Lock()
        self._remembered = lru_cache(_REMEMBERED)(self._found)

    def of(self, path: str, title: int | None, with_scan: bool) -> dict[str, Any]:
        """The scan type is slower to find, so the page asks for it once it has the pictures."""
        try:
            return self._remembered(path, title, with_scan, str(stamp_of(path)))
        except VidupError as error:
            return {"problem": words.about_a_file(error, path)}
        except (Crashed, Stopped):
            return {"problem": words.UNREADABLE}

    def close(self) -> None:
        self._worker.close()

    def _found(self, path: str, title: int | None, with_scan: bool, _stamp: str) -> dict[str, Any]:
        with self._turn:
            deadline, task = time.monotonic() + _PATIENCE, tasks.scan if with_scan else tasks.glance
            found = self._worker.run(task, path, title, is_wanted=lambda: time.monotonic() < deadline)
        if with_scan:
            return {"what": words.kind(found)}
        return {
            "what": words.kind(found.kind),
            "length": words.length(found.seconds, found.is_length_known),
            "thumbnail": found.thumbnail and f"data:image/jpeg;base64,{b64encode(found.thumbnail).decode()}",
        }
