"""Sliding windows over a stream."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from vidup.base.pool import Ready, Spread

Item = TypeVar("Item")
Done = TypeVar("Done")


def sliding_windows(items: Iterable[Item], before: int, after: int) -> Iterator[tuple[list[Item], int]]:
    """For each item, the items around it (fewer at the ends) and its own place among them."""
    held: deque[Item] = deque()
    centre = 0

    def next_window() -> tuple[list[Item], int]:
        nonlocal centre
        window = list(held), centre
        if centre < before:
            centre += 1
        else:
            held.popleft()
        return window

    for item in items:
        held.append(item)
        if len(held) - centre > after:
            yield next_window()
    while centre < len(held):
        yield next_window()


def over_windows(
    work: Callable[[list[Item], int], Done],
    items: Iterable[Item],
    before: int,
    after: int,
    spread: Spread,
    is_needed: Callable[[Item], object] = lambda item: True,
) -> Iterator[Done]:
    """`work` on the window of each item that needs it. It must keep nothing between calls."""
    windows = sliding_windows(items, before, after)
    tasks = ((work, window, at) if is_needed(window[at]) else Ready(window[at]) for window, at in windows)
    return spread(_new_caller, tasks)


def _new_caller() -> Callable[[tuple], Any]:
    return lambda task: task[0](*task[1:])
