"""The frame-parallel pool: bounded, ordered, and stopped by the first error."""

import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

Task = TypeVar("Task")
Done = TypeVar("Done")
Item = TypeVar("Item")
Slot = SimpleQueue[tuple[Done] | BaseException]

_PATIENCE = 2.0  # seconds to wait for threads; one that is compiling must not hold up a Ctrl-C


def _take(queue: SimpleQueue[Item]) -> Item:
    """On Windows, Ctrl-C does not interrupt a wait that has no time limit."""
    while True:
        with suppress(Empty):
            return queue.get(timeout=0.2)


def ordered_map(
    new_worker: Callable[[], Callable[[Task], Done]],
    tasks: Iterable[Task],
    workers: int,
    unblock: Callable[[], None] = lambda: None,
) -> Generator[Done, None, None]:
    """Yield `worker(task)` for each task, in order, with one worker from `new_worker` per thread.

    A thread of its own draws the tasks, so producing, working and consuming overlap. At most
    `2 * workers + 2` tasks are alive at once. When the iterator fails or is closed early, each thread
    ends after its current task; if drawing a task can take long, `unblock` must cut that short.
    """
    # Each task has a slot for its outcome. These queues cost far less time under the GIL than futures do.
    todo: SimpleQueue[tuple[Task, Slot[Done]] | None] = SimpleQueue()
    pending: SimpleQueue[Slot[Done] | None] = SimpleQueue()
    room: SimpleQueue[bool] = SimpleQueue()
    stopping = threading.Event()

    def work() -> None:
        worker = None
        while (job := todo.get()) and not stopping.is_set():
            task, slot = job
            try:
                worker = worker or new_worker()
                slot.put((worker(task),))
            except BaseException as error:
                slot.put(error)
            del job, task, slot  # an idle worker holds no frame

    def feed() -> None:
        source = iter(tasks)
        try:
            while room.get() and not stopping.is_set():
                slot: Slot[Done] = SimpleQueue()
                todo.put((next(source), slot))
                pending.put(slot)
        except StopIteration:
            pending.put(None)
        except BaseException as error:
            slot.put(error)
            pending.put(slot)
        finally:
            if isinstance(source, Generator):
                source.close()

    threads = [threading.Thread(target=work, name="vidup-worker", daemon=True) for _ in range(workers)]
    threads.append(threading.Thread(target=feed, name="vidup-reader", daemon=True))
    for _ in range(2 * workers + 2):
        room.put(True)
    try:
        for thread in threads:
            thread.start()
        while (slot := _take(pending)) is not None:
            if isinstance(outcome := _take(slot), BaseException):
                raise outcome
            yield outcome[0]
            room.put(True)
    except BaseException:
        stopping.set()
        room.put(False)
        unblock()
        raise
    finally:
        for _ in range(workers):
            todo.put(None)
        deadline = time.monotonic() + _PATIENCE
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(0, deadline - time.monotonic()))
