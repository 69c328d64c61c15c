"""The queue. It always works on the first job that waits, unless it is paused."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from vidup.app import tasks, words
from vidup.app.form import ReadJob
from vidup.app.queue.entries import Entry, Made, Stored
from vidup.app.queue.naming import Names, is_another_disc
from vidup.app.stamps import stamp_of
from vidup.app.workers import Crashed, News, Stopped, Worker
from vidup.base.outputs import beside
from vidup.errors import VidupError
from vidup.jobs.awake import kept_awake

_SECONDS_TO_UNDO = 60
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
        self.compiling, self.entry.written = news["compiling"], news.get("written", self.entry.written)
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
        self._undoable: dict[str, threading.Timer] = {}  # by the id of a cancelled job
        self._is_closed = False
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self) -> None:
        with self.changing():
            for entry in filter(_was_finished_unseen, self.stored.entries):
                self._conclude(entry, {})
        self._drop_cancelled()
        self._thread.start()

    def close(self) -> None:
        with self.changing():
            self._is_closed = True
        self._thread.join()
        self._drop_cancelled()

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

    def add(self, new: list[Entry], again: list[Entry]) -> None:
        """Those that are added `again` had failed or were cancelled, and go on from where they were."""
        outputs = {entry.output.casefold() for entry in new}
        with self.changing() as stored:
            cancelled = [entry for entry in stored.entries if entry.state == "cancelled"]
            displaced = [entry for entry in cancelled if entry.output.casefold() in outputs]
            for entry in again:
                entry.state, entry.problem, entry.remedy = "waiting", None, None
            stored.entries = [each for each in stored.entries if each not in displaced + again] + again + new
            for entry in displaced:
                tasks.discard(entry.output)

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
                stored.entries = [
                    waiting.pop(0) if each.state == "waiting" else each for each in stored.entries
                ]

    def retry(self, id: str, answer: str = "") -> None:
        """The `answer` to what it failed for is replace, keep or despite_room."""
        with self.changing() as stored:
            if (entry := self.entry(id)).state != "failed":
                return
            if entry.remedy == "overwrite" and answer == "replace":
                entry.replaces |= entry.in_the_way
            elif entry.remedy == "overwrite" and answer == "keep":
                work = beside(entry.output, "resume")
                Names(stored, []).give(entry, lambda _: True)
                with suppress(OSError):  # it may have none
                    work.rename(beside(entry.output, "resume"))
            entry.despite_room |= entry.remedy == answer == "despite_room"
            self.add([], [entry])

    def cancel(self, id: str) -> bool:
        """Its work is kept for a while, for `undo`. False if it was finished first."""
        with self.changing():
            if (entry := self.entry(id)).state in ("waiting", "failed"):
                entry.state = "cancelled"
                if earlier := self._undoable.get(id):
                    earlier.cancel()
                timer = threading.Timer(_SECONDS_TO_UNDO, self._drop_once_stopped, [entry])
                self._undoable[id] = timer
                timer.daemon = True
                timer.start()
        self._wait_while_it_stops(entry)
        return entry.state != "done"

    def undo(self, id: str) -> None:
        with self.changing():
            if (entry := self.entry(id)).state == "cancelled":
                entry.state = "failed" if entry.problem else "waiting"

    def remove(self, id: str) -> None:
        """Take a finished or cancelled job off the list. A finished file stays, and unfinished work goes."""
        with self.changing() as stored:
            if (entry := self.entry(id)).state == "done":
                stored.entries.remove(entry)
        self._drop_once_stopped(entry)

    def remove_finished(self) -> None:
        with self.changing() as stored:
            stored.entries = [entry for entry in stored.entries if entry.state != "done"]

    def _wait_while_it_stops(self, entry: Entry) -> None:
        with self.lock:
            self.lock.wait_for(lambda: not self.run or self.run.entry is not entry or self._next is entry)

    def _drop_once_stopped(self, entry: Entry) -> None:
        """Its worker holds its files until then."""
        self._wait_while_it_stops(entry)
        self._drop_cancelled(entry.id)

    def _drop_cancelled(self, id: str | None = None) -> None:
        """That one, or all."""
        with self.changing() as stored:
            gone = [each for each in stored.entries if each.state == "cancelled" and id in (None, each.id)]
            stored.entries = [each for each in stored.entries if each not in gone]
            for entry in gone:
                if entry.has_begun:
                    tasks.discard(entry.output)

    def _save(self) -> None:
        try:
            self.stored.save(self._folder / "queue.json")
        except VidupError as error:  # the jobs can go on all the same
            self.stored.notice = words.unsaved_queue(str(error))

    def _work(self) -> None:
        while not self._is_closed:
            with self.lock:
                self.lock.wait_for(lambda: self._next or self._is_closed)
            if self._next:
                with kept_awake():  # also between two jobs, or an idle computer would sleep at once
                    self._work_through()

    def _work_through(self) -> None:
        while True:
            with self.lock:
                if (entry := self._next) is None:
                    return
                with self.changing():
                    self.run = run = Run(entry)
                    entry.has_begun = True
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
                self._conclude(entry, outcome)

    def _after_a_crash(self, entry: Entry) -> News:
        """Once may be chance, or the computer shutting down. Twice at about one place is the job's own."""
        earlier = self._crashed_at.pop(entry.id, None)
        if earlier is not None and entry.share < earlier + _NEARBY:
            return {"problem": words.CRASHED}
        self._crashed_at[entry.id] = entry.share
        return {}

    def _convert(self, run: Run) -> News:
        entry, worker = run.entry, self._new_worker()
        if is_another_disc(entry):
            return {"problem": words.ANOTHER_DISC}
        entry.in_the_way = dict(
            each for each in entry.on_disk().items() if each not in entry.replaces.items()
        )
        if entry.in_the_way:
            return {"problem": words.in_the_way(next(iter(entry.in_the_way))), "remedy": "overwrite"}
        order = tasks.Order(self._read_job, entry.input, entry.output, tuple(entry.flags))
        counted_until = time.monotonic()

        def count_time() -> None:
            nonlocal counted_until
            since, counted_until = counted_until, time.monotonic()
            entry.seconds += counted_until - since

        def on_news(news: News) -> None:
            is_first = run.first is None
            run.note(news)
            is_due = time.monotonic() > counted_until + _SECONDS_BETWEEN_SAVES
            if is_due or (is_first and run.first) or "written" in news:
                count_time()
                with self.lock:
                    self._save()

        size = entry.expected and entry.expected[1]
        try:
            arguments = order, self._folder / "job.lock", size, entry.despite_room, entry.replaces
            return worker.run(
                tasks.convert, *arguments, on_news=on_news, is_wanted=lambda: self._next is entry
            )
        finally:
            worker.close()
            count_time()

    def _conclude(self, entry: Entry, outcome: News) -> None:
        if "report" in outcome or _was_finished_unseen(entry):
            report = outcome.get("report", {})
            entry.output = report.get("output", entry.output)  # a file may have been in the way
            entry.state, entry.stamp = "done", stamp_of(entry.output)
            entry.report = {name: value for name, value in report.items() if name in _REPORTED}
            if "problem" in outcome:
                entry.report["warnings"] = [outcome["problem"]]
            self.stored.made[entry.output] = Made.by(entry)
        elif entry.state == "cancelled":
            return
        elif "lacks_room" in outcome:
            entry.state, entry.remedy = "failed", "despite_room"
            entry.problem = words.lack_of_room(Path(entry.output).parent, *outcome["lacks_room"])
        elif "problem" in outcome:
            entry.state, entry.problem, entry.remedy = "failed", outcome["problem"], outcome.get("remedy")


def _was_finished_unseen(entry: Entry) -> bool:
    """Whether it was stopped between giving its file its name and saying so."""
    return entry.state != "done" and entry.written is not None and stamp_of(entry.output) == entry.written
