"""The queue. It always works on the first job that waits, unless it is paused."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from vidup.app import tasks, words
from vidup.app.details import stamp_of
from vidup.app.entries import Entry, Stored
from vidup.app.form import ReadJob
from vidup.app.workers import Crashed, News, Stopped, Worker
from vidup.base.outputs import beside
from vidup.errors import VidupError

_SECONDS_BETWEEN_SAVES = 10
_SECONDS_TO_TELL_A_RATE = 3
_NEARBY = 0.05  # of a job
_REPORTED = ("size", "duration", "flicker", "warnings", "shortfalls", "notes", "source_faults", "repaired")


@dataclass
class Run:
    """The job at work."""

    entry: Entry
    compiling: bool = False
    first: tuple[float, float] | None = None  # when it first told its share, and that share
    seconds_left: float | None = None

    def note(self, news: News) -> None:
        self.compiling = news["compiling"]
        if "share" not in news:
            return
        now, self.entry.share = time.monotonic(), news["share"]
        since, first = self.first = self.first or (now, news["share"])
        if now - since >= _SECONDS_TO_TELL_A_RATE and news["share"] > first:
            self.seconds_left = (1 - news["share"]) * (now - since) / (news["share"] - first)


def _in_background() -> Worker:
    return Worker(in_background=True)


class Queue:
    def __init__(
        self, folder: Path, read_job: ReadJob, new_worker: Callable[[], Worker] = _in_background
    ) -> None:
        self._folder, self._read_job, self._new_worker = folder, read_job, new_worker
        self.stored = Stored.load(folder / "queue.json")
        self.run: Run | None = None
        self.revision = 0  # grows with every change but progress
        self.lock = threading.Condition()
        self._next: Entry | None = None
        self._crashed_at: dict[str, float] = {}
        self._is_closed = False
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self) -> None:
        with self.changing():
            for entry in filter(_was_finished_unseen, self.stored.entries):
                entry.state, entry.stamp = "done", stamp_of(entry.output)
        self._thread.start()

    def close(self) -> None:
        with self.changing():
            self._is_closed = True
        self._thread.join()

    @contextmanager
    def changing(self) -> Iterator[Stored]:
        with self.lock:
            yield self.stored
            self.revision += 1
            waiting = (entry for entry in self.stored.entries if entry.state == "waiting")
            self._next = None if self.stored.paused or self._is_closed else next(waiting, None)
            self._save()
            self.lock.notify_all()

    def entry(self, id: str) -> Entry:
        for entry in self.stored.entries:
            if entry.id == id:
                return entry
        raise VidupError("that job is no longer in the queue")

    def pause(self, paused: bool) -> None:
        with self.changing() as stored:
            stored.paused = paused

    def move(self, id: str, steps: int) -> None:
        """Among those that wait. A job that loses the first place stops, and keeps its work."""
        with self.changing() as stored:
            waiting = [entry for entry in stored.entries if entry.state == "waiting"]
            if (entry := self.entry(id)) in waiting:
                place = waiting.index(entry)
                waiting.insert(max(place + steps, 0), waiting.pop(place))
                stored.entries = [each for each in stored.entries if each.state != "waiting"] + waiting

    def retry(self, id: str, with_leave: bool) -> None:
        """`with_leave` gives the job the permission that it failed for lack of."""
        with self.changing() as stored:
            if (entry := self.entry(id)).state == "failed":
                entry.overwrite |= with_leave and entry.remedy == "overwrite"
                entry.despite_room |= with_leave and entry.remedy == "despite_room"
                entry.state, entry.problem, entry.remedy = "waiting", None, None
                stored.entries = [each for each in stored.entries if each is not entry] + [entry]

    def remove(self, id: str) -> None:
        """Unfinished work goes with it. A finished file stays."""
        with self.changing() as stored:
            stored.entries.remove(entry := self.entry(id))
        with self.lock:
            self.lock.wait_for(lambda: self.run is None or self.run.entry is not entry)
        if entry.has_begun and entry.state != "done":
            tasks.discard(entry.output)

    def remove_finished(self) -> None:
        with self.changing() as stored:
            stored.entries = [entry for entry in stored.entries if entry.state != "done"]

    def _save(self) -> None:
        try:
            self.stored.save(self._folder / "queue.json")
        except VidupError as error:  # the jobs can go on all the same
            self.stored.notice = words.unsaved_queue(str(error))

    def _work(self) -> None:
        while True:
            with self.lock:
                self.lock.wait_for(lambda: self._next or self._is_closed)
                if (entry := self._next) is None:
                    return
                with self.changing():
                    self.run = run = Run(entry)
                    entry.has_begun, entry.stamp = True, stamp_of(entry.output)
            try:
                outcome = self._convert(run)
            except Stopped:
                outcome = {}
            except Crashed:
                outcome = self._after_a_crash(entry)
            except Exception as error:
                outcome = {"problem": words.about_a_file(error, entry.input)}
            with self.changing():
                self.run = None
                _conclude(entry, outcome)

    def _after_a_crash(self, entry: Entry) -> News:
        """Once may be chance, or the computer shutting down. Twice at about one place is the job's own."""
        earlier = self._crashed_at.pop(entry.id, None)
        if earlier is not None and entry.share < earlier + _NEARBY:
            return {"problem": words.CRASHED}
        self._crashed_at[entry.id] = entry.share
        return {}

    def _convert(self, run: Run) -> News:
        entry, worker = run.entry, self._new_worker()
        if os.path.lexists(entry.output) and not entry.overwrite:
            return {"problem": words.in_the_way(entry.output), "remedy": "overwrite"}
        flags = (*entry.flags, "--overwrite") if entry.overwrite else tuple(entry.flags)
        order = tasks.Order(self._read_job, entry.input, entry.output, flags)
        counted_until = time.monotonic()

        def count_time() -> None:
            nonlocal counted_until
            since, counted_until = counted_until, time.monotonic()
            entry.seconds += counted_until - since

        def on_news(news: News) -> None:
            is_first = run.first is None
            run.note(news)
            if (is_first and run.first) or time.monotonic() > counted_until + _SECONDS_BETWEEN_SAVES:
                count_time()
                with self.lock:
                    self._save()

        size = entry.expected and entry.expected[1]
        try:
            arguments = order, self._folder / "job.lock", size, entry.despite_room
            return worker.run(
                tasks.convert, *arguments, on_news=on_news, is_wanted=lambda: self._next is entry
            )
        finally:
            worker.close()
            count_time()


def _conclude(entry: Entry, outcome: News) -> None:
    if "report" in outcome or _was_finished_unseen(entry):
        entry.output = outcome.get("report", {}).get(
            "output", entry.output
        )  # a file may have been in the way
        entry.state, entry.stamp = "done", stamp_of(entry.output)
        entry.report = {name: value for name, value in outcome.get("report", {}).items() if name in _REPORTED}
        if "problem" in outcome:
            entry.report["warnings"] = [outcome["problem"]]
    elif "lacks_room" in outcome:
        entry.state, entry.remedy = "failed", "despite_room"
        entry.problem = words.lack_of_room(Path(entry.output).parent, *outcome["lacks_room"])
    elif "problem" in outcome:
        entry.state, entry.problem, entry.remedy = "failed", outcome["problem"], outcome.get("remedy")


def _was_finished_unseen(entry: Entry) -> bool:
    """Whether it was stopped between finishing its file and saying so."""
    if entry.state != "waiting" or not entry.share or stamp_of(entry.output) in (None, entry.stamp):
        return False
    return not os.path.lexists(beside(entry.output, "resume"))
