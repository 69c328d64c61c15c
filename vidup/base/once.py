"""A value that is computed only if some thread asks for it."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Once(Generic[Value]):
    """Calling it gives `function(*arguments)`. Threads that call it together wait for the first."""

    def __init__(self, function: Callable[..., Value], *arguments: Any) -> None:
        self._lock = threading.Lock()
        self._call: tuple[Callable[..., Value], tuple] | None = function, arguments

    def __call__(self) -> Value:
        with self._lock:
            if self._call:
                function, arguments = self._call
                self._value, self._call = function(*arguments), None
        return self._value
