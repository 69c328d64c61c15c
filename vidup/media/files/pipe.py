"""A pipe as an input, shared between several readers."""

import select
import sys
import threading
from contextlib import suppress

from av.container import InputContainer

from vidup.base.outputs import PIPE
from vidup.errors import VidupError
from vidup.media.files.inputs import DEMUXER_OPTIONS, LONG_LOOK, Input, raise_failure


class Pipe(Input):
    """Keeps what it has read until every reader has passed it, so a pipe can be probed and then replayed."""

    is_pipe = True

    def __init__(self, name: str) -> None:
        super().__init__("standard input" if name == PIPE else name)
        self._file = open(0 if name == PIPE else name, "rb", buffering=0, closefd=name != PIPE)  # noqa: SIM115
        if self._file.isatty():
            raise VidupError(f"{self.name} is a terminal; pipe video into it")
        self._kept = bytearray()
        self._kept_from = self._received = 0
        self._readers: dict[str, _Reader] = {}
        self._expected: int | None = None
        self._keeping, self._filling = threading.Lock(), threading.Lock()
        self._abandoned = False
        self._failure: BaseException | None = None

    def open(self, all_tracks: bool = False) -> InputContainer:
        reader = _Reader(self, f"pipe {len(self._readers)}")
        with self._keeping:
            self._readers[reader.name] = reader
        look = LONG_LOOK if all_tracks and self.late_sound else {}  # all of it stays in memory meanwhile
        return self._open(reader, DEMUXER_OPTIONS | look | {"protocol_whitelist": "none"})

    def size_of(self, container: InputContainer) -> int:
        reader = self._readers[container.name]
        while reader.read(1 << 18):
            pass
        return reader.position

    def expect_readers(self, count: int) -> None:
        self._readers, self._expected = {}, count

    def release(self, container: InputContainer) -> None:
        self._readers[container.name].position = sys.maxsize

    def check(self) -> None:
        if self._failure:
            raise_failure(self.name, self._failure)

    def abandon(self) -> None:
        self._abandoned = True

    def read_at(self, position: int, count: int) -> bytes:
        try:
            while position == self._received and self._fill(position):
                pass
        except BaseException as error:  # PyAV would swallow a Ctrl-C raised inside its callback
            self._failure, self._abandoned = error, True
        with self._keeping:
            if len(self._readers) == self._expected:
                passed = min(reader.position for reader in self._readers.values()) - self._kept_from
                del self._kept[:passed]
                self._kept_from += passed
            start = position - self._kept_from
            return bytes(self._kept[start : start + count])

    def _fill(self, position: int) -> bool:
        """Wait a moment for data beyond `position`. False when there will be no more."""
        with self._filling:
            if position < self._received:
                return True
            if self._abandoned:
                return False
            with suppress(OSError):  # Windows cannot wait on a pipe, and just reads
                if not select.select([self._file], [], [], 0.1)[0]:
                    return True
            data = self._file.read(1 << 18)
            with self._keeping:
                self._kept += data or b""
                self._received = self._kept_from + len(self._kept)
            return data != b""


class _Reader:
    def __init__(self, pipe: Pipe, name: str) -> None:
        self.pipe, self.name, self.position = pipe, name, 0

    def read(self, count: int) -> bytes:
        data = self.pipe.read_at(self.position, count)
        self.position += len(data)
        return data
