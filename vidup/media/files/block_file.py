"""A file for FFmpeg to read, whose bytes vidup makes up a block at a time."""

import os
from collections.abc import Callable, Generator


class BlockFile:
    """`block_at` gives the start and the bytes of a block that holds a position.

    PyAV would print what is raised inside its callbacks and go on, even a Ctrl-C. So the first failure
    is added to `failures`, and from then on every file that shares that list seems to have ended.
    """

    def __init__(
        self,
        name: str,
        size: int,
        block_at: Callable[[int], tuple[int, bytes]],
        failures: list[BaseException],
    ) -> None:
        self.name, self._size, self._find_block, self._failures = name, size, block_at, failures
        self._position = 0
        self._block_start, self._block = 0, b""
        # A function would take a pending Ctrl-C on entry, outside its `try`. A generator resumes inside.
        reads = self._reads()
        next(reads)
        self.read: Callable[[int], bytes] = reads.send

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def _reads(self) -> Generator[bytes, int, None]:
        try:
            count = yield b""
            while not self._failures:
                count = yield self._next(count)
        except GeneratorExit:
            raise
        except BaseException as error:
            self._failures.append(error)
        while True:
            yield b""

    def _next(self, count: int) -> bytes:
        if self._position >= self._size:
            return b""
        if not 0 <= self._position - self._block_start < len(self._block):
            self._block_start, self._block = self._find_block(self._position)
        offset = self._position - self._block_start
        data = self._block[offset : offset + count]
        self._position += len(data)
        return data
