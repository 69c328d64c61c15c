"""A pool that tells what a frame costs in each pass.

A short span cannot be timed by its results: the early passes are nearly through it before the first is out.
"""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from statistics import fmean

from vidup.base.pool import Done, NewWorker, Pool, Ready, Task


class TimedPool(Pool):
    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._passes: list[list[float]] = []  # the processor time of each task

    def map(
        self, new_worker: NewWorker[Task, Done], tasks: Iterable[Task | Ready]
    ) -> Generator[Done, None, None]:
        return super().map(*self._timed(new_worker, tasks))

    def run(
        self,
        new_worker: NewWorker[Task, Done],
        tasks: Iterable[Task | Ready],
        unblock: Callable[[], None] = lambda: None,
    ) -> Generator[Done, None, None]:
        return super().run(*self._timed(new_worker, tasks), unblock)

    def seconds_a_frame(self) -> float:
        """In processor time. Each thread's longest task is left out, since it may have loaded kernels."""
        return sum(fmean(sorted(tasks)[: -self._workers] or [0]) for tasks in self._passes)

    def _timed(
        self, new_worker: NewWorker[Task, Done], tasks: Iterable[Task | Ready]
    ) -> tuple[NewWorker[Task, Done], Iterator[Task | Ready]]:
        seconds: list[float] = []
        self._passes.append(seconds)

        def new_timed_worker() -> Callable[[Task], Done]:
            worker = new_worker()

            def timed(task: Task) -> Done:
                began = time.thread_time()
                done = worker(task)
                seconds.append(time.thread_time() - began)
                return done

            return timed

        def counted() -> Iterator[Task | Ready]:
            for task in tasks:
                if isinstance(task, Ready):
                    seconds.append(0)
                yield task

        return new_timed_worker, counted()
