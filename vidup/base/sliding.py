"""Sliding windows over a stream."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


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
