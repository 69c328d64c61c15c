"""An output's name: whether it may be written, the working names beside it, and the claim on it."""

import errno
import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from vidup.errors import VidupError

PIPE = "-"


def same_file(a: str | Path, b: str | Path) -> bool:
    """Whether two names lead to one file, through any kind of link, or would once it exists."""
    if Path(a).exists() and Path(b).exists():
        return Path(a).samefile(b)
    return os.path.realpath(a) == os.path.realpath(b)


def is_stream(name: str | Path) -> bool:
    """A pipe or a device: written in place, and read only once."""
    path = Path(name)
    return name == PIPE or path.is_fifo() or path.is_char_device()


def check_writable(name: str | Path, overwrite: bool, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse an output before any work is done."""
    path = Path(name)
    with writing(name):
        if is_stream(name):
            return
        if any(_reads(source, path) for source in inputs):
            raise VidupError(f"{name} is the input itself; choose another name")
        if path.is_dir():
            raise VidupError(f"{name} is a folder; give a file name")
        if path.exists() and not overwrite:
            raise VidupError(f"{name} exists; use -y to overwrite it")
        folder = Path(os.path.realpath(path)).parent
        if not folder.is_dir():
            raise VidupError(f"cannot write {name}: the folder {path.parent} does not exist; make it first")
        if not os.access(folder, os.W_OK):
            raise VidupError(
                f"cannot write {name}: the folder {path.parent} is not writable; choose another folder"
            )


def _reads(source: str | Path, path: Path) -> bool:
    if source == PIPE:  # `vidup - a.y4m < a.y4m`
        return path.exists() and os.path.samestat(os.fstat(0), path.stat())
    return same_file(source, path)


def beside(name: str | Path, ending: str) -> Path:
    """A working name next to an output's real place, short enough for any file system."""
    path = Path(os.path.realpath(name))
    stem = path.name
    if len(os.fsencode(stem)) > 200:
        stem = f"{stem[:40]}-{hashlib.sha256(os.fsencode(stem)).hexdigest()[:12]}"
    return path.with_name(f"{stem}.vidup-{ending}")


@contextmanager
def writing(name: str | Path) -> Iterator[None]:
    """Report a failure of the file system as one line about `name`."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        step = "make room, or save to another disk" if error.errno == errno.ENOSPC else "try another place"
        raise VidupError(f"cannot write {name}: {error.strerror or error}; {step}") from error


@contextmanager
def claimed(name: str | Path) -> Iterator[None]:
    """Keep other runs off this output. The claim ends with the process, however that ends."""
    if is_stream(name):
        yield
        return
    lock = FileLock(beside(name, "lock"), timeout=0)
    with writing(name):
        try:
            lock.acquire()
        except Timeout:
            raise VidupError(f"another run is writing {name}; wait for it, or choose another name") from None
    try:
        yield
    finally:
        with suppress(OSError):  # while still held, so that no other run loses its claim
            Path(lock.lock_file).unlink()
        lock.release()
