"""The frame-parallel pool: bounded, ordered, and stopped by the first error."""

import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Done = TypeVar("Done")

_PATIENCE = 2.0  # seconds to wait for threads; one that is compiling must not hold up a Ctrl-C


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
    local = threading.local()
    pending: queue.SimpleQueue[Future[Done] | None] = queue.SimpleQueue()
    room = threading.Semaphore(2 * workers + 2)
    stopping = threading.Event()

    def work(task: Task) -> Done:
        if not hasattr(local, "worker"):
            local.worker = new_worker()
        return local.worker(task)

    def feed() -> None:
        source = iter(tasks)
        try:
            while room.acquire() and not stopping.is_set():
                pending.put(executor.submit(work, next(source)))
        except StopIteration:
            pending.put(None)
        except BaseException as error:
            failed: Future[Done] = Future()
            failed.set_exception(error)
            pending.put(failed)
        finally:
            if isinstance(source, Generator):
                source.close()

    threads: list[threading.Thread] = []
    executor = ThreadPoolExecutor(workers, "vidup-worker", lambda: threads.append(threading.current_thread()))
    feeder = threading.Thread(target=feed, name="vidup-reader", daemon=True)
    feeder.start()
    try:
        while (future := pending.get()) is not None:
            yield future.result()
            room.release()
    except BaseException:
        stopping.set()
        room.release()
        unblock()
        raise
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        deadline = time.monotonic() + _PATIENCE
        for thread in (feeder, *threads):
            thread.join(max(0, deadline - time.monotonic()))
