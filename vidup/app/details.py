"""What the page shows of each video: its thumbnail, length and kind, its tracks, and a tape's recordings."""

import math
import threading
import time
from base64 import b64encode
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from vidup.app import tasks, words
from vidup.app.stamps import stamp_of
from vidup.app.videos import Video
from vidup.app.workers import Crashed, Stopped, Worker
from vidup.errors import VidupError
from vidup.jobs.preview.findings import Glance, Kind

_PATIENCE = 90  # seconds; enough for a first run's compiling, and for a drive to spin up
_REMEMBERED = 2000
_TAPES_REMEMBERED = 200
_FLAG_OF_KIND = {"audio": "--audio", "subtitle": "--subtitles"}
View = dict[str, Any]


class Details:
    """A search for recordings reads the whole tape, so it has a worker of its own."""

    def __init__(self) -> None:
        self._worker, self._turn = Worker(), threading.Lock()
        self._searcher, self._searchers_turn = Worker(in_background=True), threading.Lock()
        self._searched_for: tuple[str, int | None] | None = None
        self._remembered = lru_cache(_REMEMBERED)(self._run)
        self._strips = lru_cache(_TAPES_REMEMBERED)(self._search)

    def of(self, video: Video, with_scan: bool) -> View:
        """The scan type is slower to find, so the page asks for it once it has the pictures."""
        return self._view(video, *((tasks.scan, _scan_view) if with_scan else (tasks.glance, _glance_view)))

    def tracks(self, video: Video) -> View:
        return self._view(video, tasks.tracks, _tracks_view)

    def picture_at(self, video: Video, seconds: float) -> View:
        return self._view(video, tasks.thumbnail_at, _picture_view, seconds, str(stamp_of(video.path)))

    def recordings(self, video: Video) -> View:
        """It ends any search of another video."""
        self._searched_for = video.path, video.title
        try:
            with self._searchers_turn:
                return self._strips(video.path, video.title, str(stamp_of(video.path)))
        except Stopped:
            return {"was_stopped": True}
        except (VidupError, Crashed) as error:
            return _problem(error, video)

    def rest(self) -> None:
        self._searched_for = None

    def close(self) -> None:
        self.rest()
        self._worker.close()
        self._searcher.close()

    def _view(self, video: Video, task: Callable[..., Any], view: Callable[[Any], View], *more: Any) -> View:
        try:
            return view(self._remembered(str(stamp_of(video.path)), task, video.path, video.title, *more))
        except (VidupError, Crashed, Stopped) as error:
            return _problem(error, video)

    def _run(self, _stamp: str, task: Callable[..., Any], *arguments: Any) -> Any:
        with self._turn:
            deadline = time.monotonic() + _PATIENCE
            return self._worker.run(task, *arguments, is_wanted=lambda: time.monotonic() < deadline)

    def _search(self, path: str, title: int | None, _stamp: str) -> View:
        strip = self._searcher.run(
            tasks.recordings, path, title, is_wanted=lambda: self._searched_for == (path, title)
        )
        if strip is None:
            return {"clips": [], "seconds": 0, "about": words.strip(1, 0), "has_blanks": False}
        clips = [
            {
                "start": _seconds(span.start or Fraction(0)),
                "end": span.end and _seconds(span.end),
                "found_date": date,
                "shape": f"{shape.numerator}:{shape.denominator}" if shape else "",
            }
            for span, date, shape in strip.parts
        ]
        about = words.strip(len(clips), blank := strip.tape.blank_seconds)
        return {"clips": clips, "seconds": float(strip.tape.end), "about": about, "has_blanks": blank > 0}


def _seconds(time: Fraction) -> float:
    """Rounded down, so that the frame at this time begins its clip and does not end the one before."""
    return math.floor(time * 1_000_000) / 1_000_000


def _problem(error: Exception, video: Video) -> View:
    return {
        "problem": words.about_a_file(error, video.path)
        if isinstance(error, VidupError)
        else words.UNREADABLE
    }


def _scan_view(kind: Kind) -> View:
    return {"what": words.kind(kind)}


def _glance_view(glance: Glance) -> View:
    length = words.length(glance.seconds, glance.is_length_known)
    return _scan_view(glance.kind) | {"length": length} | _picture_view(glance.thumbnail)


def _picture_view(jpeg: bytes | None) -> View:
    return {"thumbnail": jpeg and f"data:image/jpeg;base64,{b64encode(jpeg).decode()}"}


def _tracks_view(tracks: list[tuple[str, str, str]]) -> View:
    return {
        flag: [words.track(label, language) for own, label, language in tracks if own == kind]
        for kind, flag in _FLAG_OF_KIND.items()
    }
