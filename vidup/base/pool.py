"""The frame-parallel pool: bounded, ordered, and stopped by the first error."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol, Self, TypeVar

Task = TypeVar("Task")
Done = TypeVar("Done")
Item = TypeVar("Item")
NewWorker = Callable[[], Callable[[Task], Done]]
# Holds one task's outcome. These queues cost far less time under the GIL than futures do.
Slot = SimpleQueue[tuple[Done] | BaseException]

_PATIENCE = 2.0  # seconds to wait for threads; one that is compiling must not hold up a Ctrl-C


class Ready(NamedTuple):
    """Stands for a task whose result is known already. It keeps its place, and wakes no thread."""

    result: Any


class Spread(Protocol):
    """Gives `worker(task)` for each task, in order: `Pool.map`, or `in_turn`."""

    def __call__(
        self, new_worker: NewWorker[Task, Done], tasks: Iterable[Task | Ready]
    ) -> Iterator[Done]: ...


def in_turn(new_worker: NewWorker[Task, Done], tasks: Iterable[Task | Ready]) -> Iterator[Done]:
    """On the caller's own thread."""
    worker = new_worker()
    return (task.result if isinstance(task, Ready) else worker(task) for task in tasks)


class Pool:
    """Threads that any number of `map`s and one `run` share. Each thread makes a worker for each of those."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._todo: SimpleQueue[tuple[NewWorker, Any, Slot] | None] = SimpleQueue()
        self._stopping = threading.Event()

    def map(
        self, new_worker: NewWorker[Task, Done], tasks: Iterable[Task | Ready]
    ) -> Generator[Done, None, None]:
        """`worker(task)` for each task, in order. Draw on it within `started`, or by the tasks of `run`."""
        slots: deque[Slot[Done]] = deque()
        for task in tasks:
            if isinstance(task, Ready) and not slots:
                yield task.result
                continue
            slots.append(self._submit(new_worker, task))
            while slots and (len(slots) > self._workers + 1 or not slots[0].empty()):
                yield self._outcome(slots.popleft())
        while slots:
            yield self._outcome(slots.popleft())

    def run(
        self,
        new_worker: NewWorker[Task, Done],
        tasks: Iterable[Task | Ready],
        unblock: Callable[[], None] = lambda: None,
    ) -> Generator[Done, None, None]:
        """Start the threads, and yield `worker(task)` for each task, in order.

        A thread of its own draws the tasks, so producing, working and consuming overlap. At most
        `2 * workers + 2` tasks are alive at once. When the iterator fails or is closed early, each thread
        ends after its current task; if drawing a task can take long, `unblock` must cut that short.
        """
        pending: SimpleQueue[Slot[Done] | None] = SimpleQueue()
        room: SimpleQueue[bool] = SimpleQueue()

        def feed() -> None:
            source = iter(tasks)
            try:
                while room.get() and not self._stopping.is_set():
                    pending.put(self._submit(new_worker, next(source)))
            except StopIteration:
                pending.put(None)
            except BaseException as error:
                failed: Slot[Done] = SimpleQueue()
                failed.put(error)
                pending.put(failed)
            finally:
                if isinstance(source, Generator):
                    source.close()

        jobs = [(self._work, "vidup-worker")] * self._workers + [(feed, "vidup-reader")]
        threads = [threading.Thread(target=job, name=name, daemon=True) for job, name in jobs]
        for _ in range(2 * self._workers + 2):
            room.put(True)
        try:
            for thread in threads:
                thread.start()
            while (slot := self._take(pending)) is not None:
                yield self._outcome(slot)
                room.put(True)
        except BaseException:
            self._stopping.set()
            room.put(False)
            unblock()
            raise
        finally:
            self._dismiss(threads)

    @contextmanager
    def started(self) -> Iterator[Self]:
        """In place of `run`, where the tasks must be drawn on the caller's own thread."""
        threads = [
            threading.Thread(target=self._work, name="vidup-worker", daemon=True)
            for _ in range(self._workers)
        ]
        try:
            for thread in threads:
                thread.start()
            yield self
        finally:
            self._stopping.set()
            self._dismiss(threads)

    def _dismiss(self, threads: list[threading.Thread]) -> None:
        for _ in range(self._workers):
            self._todo.put(None)
        deadline = time.monotonic() + _PATIENCE
        for thread in filter(threading.Thread.is_alive, threads):
            if thread is not threading.current_thread():  # the garbage collector may run on any of them
                thread.join(max(0, deadline - time.monotonic()))

    def _submit(self, new_worker: NewWorker[Task, Done], task: Task | Ready) -> Slot[Done]:
        slot: Slot[Done] = SimpleQueue()
        if isinstance(task, Ready):
            slot.put((task.result,))
        else:
            self._todo.put((new_worker, task, slot))
        return slot

    def _work(self) -> None:
        workers: dict[NewWorker, Callable] = {}
        while job := self._todo.get():
            new_worker, task, slot = job
            try:
                self._end_if_stopping()
                if new_worker not in workers:
                    workers[new_worker] = new_worker()
                slot.put((workers[new_worker](task),))
            except BaseException as error:
                slot.put(error)
            del job, task, slot  # an idle worker holds no frame

    def _outcome(self, slot: Slot[Done]) -> Done:
        if isinstance(outcome := self._take(slot), BaseException):
            raise outcome
        return outcome[0]

    def _take(self, queue: SimpleQueue[Item]) -> Item:
        """On Windows, Ctrl-C does not interrupt a wait that has no time limit."""
        while True:
            self._end_if_stopping()
            try:
                return queue.get(timeout=0.2)
            except Empty:
                continue

    def _end_if_stopping(self) -> None:
        if self._stopping.is_set():
            raise InterruptedError("the pool has stopped")
