"""Writing a file so that it appears under its name only when complete, and harms no other."""

import errno
import filecmp
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Self

from vidup.base.notes import log
from vidup.base.outputs import beside, is_stream, writing
from vidup.errors import VidupError

# On Windows a virus scanner or an indexer holds a new file for a moment, and a rename fails meanwhile.
_RETRY_SECONDS = (0.05, 0.15, 0.3, 0.5, 1.0)


class Delivery:
    """An output on its way to its name, with any files that belong beside it.

    All are written under working names. They take their own if the block succeeds, and go if not.
    Nothing finished is lost: where a file is in the way, the new one gets a name with `.vidup-kept1`.
    """

    def __init__(self, name: str | Path, may_replace: Callable[[Path], bool] = lambda _: True) -> None:
        self.name = os.fspath(name)  # after the block, the name that it got
        self.path = Path(name) if is_stream(name) else beside(name, "partial")  # a file, or a folder of them
        self.companions: dict[str, Path] = {}  # by their endings; after the block, at their final places
        self._asked, self._may_replace, self._target = self.name, may_replace, Path(os.path.realpath(name))

    @property
    def detour(self) -> str | None:
        """What to tell the user, if it got another name."""
        if self.name == self._asked:
            return None
        return f"the file that is there as {self._asked} is left as it is, and the new one is {self.name}"

    def companion(self, ending: str) -> Path:
        """Where to write a file whose name is the output's with this ending, such as `.de.sup`."""
        self.companions[ending] = path = beside(self._target.parent / (self._target.stem + ending), "partial")
        _discard(path)
        return path

    @contextmanager
    def under_way(self) -> Iterator[Self]:
        if is_stream(self.name):
            with writing(self.name):
                yield self
            return
        try:
            with writing(self.name):
                _discard(self.path)  # never write through a link left there
                yield self
        except BaseException:
            self._discard_all()
            raise
        try:
            self._flush_to_disk()
            self._move_into_place()
        except OSError as error:
            raise VidupError(
                f"cannot write {self.name}: {error.strerror or error}; {self._keep()}"
            ) from error
        except KeyboardInterrupt:
            if self.path.exists():
                log.warning("%s", self._keep())
            raise

    def _discard_all(self) -> None:
        for path in (self.path, *self.companions.values()):
            _discard(path)

    def _flush_to_disk(self) -> None:
        try:
            for path in (self.path, *self.companions.values()):
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
        except OSError as error:
            # Only these mean that data is missing. A file system that cannot flush has lost nothing.
            if error.errno in (errno.ENOENT, errno.EIO, errno.ENOSPC, errno.EDQUOT):
                self._discard_all()
                raise VidupError(f"cannot write {self.name}: {error.strerror}") from error

    def _places(self, kept: int = 0) -> dict[Path, Path]:
        """The final name of the file, or of each file in the folder."""
        is_folder = self.path.is_dir()
        files = sorted(self.path.iterdir()) if is_folder else [self.path]
        targets = (self._target.with_name(each.name) if is_folder else self._target for each in files)
        return {file: _kept_name(each, each.suffix, kept) for file, each in zip(files, targets, strict=True)}

    def _free_number(self) -> int:
        return next(
            number for number in count(1) if not any(map(os.path.lexists, self._places(number).values()))
        )

    def _move_into_place(self) -> None:
        in_the_way = filter(os.path.lexists, self._places().values())
        self._move(0 if all(map(self._may_replace, in_the_way)) else self._free_number(), _rename_patiently)

    def _keep(self) -> str:
        """Move what is finished to a name that no later run clears away, and say where it is."""
        try:
            self._move(self._free_number(), Path.rename)
        except OSError:
            return f"the finished file is {self.path}; rename it before the next run"
        return f"the finished file is kept as {self.name}"

    def _move(self, kept: int, rename: Callable[[Path, Path], object]) -> None:
        target = _kept_name(self._target, self._target.suffix, kept)
        older, made = _changed_at(target), _changed_at(self.path) or 0
        for file, place in self._places(kept).items():
            rename(file, place)
        _discard(self.path)
        if kept:
            is_link = Path(self.name).is_symlink()
            self.name = str(target if is_link else Path(self.name).with_name(target.name))
        for ending, file in self.companions.items():
            names = (_kept_name(target.parent / (target.stem + ending), ending, number) for number in count())
            # Companions get their video's time of change. So one is replaced only together with its video.
            place = next(
                name
                for name in names
                if _changed_at(name) in (None, older) or filecmp.cmp(file, name, shallow=False)
            )
            rename(file, place)
            self.companions[ending] = place
            with suppress(OSError):
                os.utime(place, ns=(made, made))


@contextmanager
def completed(name: str | Path) -> Iterator[Path]:
    """Yield the path to write a file of vidup's own. It takes the place of `name` if the block succeeds."""
    with Delivery(name).under_way() as delivery:
        yield delivery.path


@contextmanager
def undone_on_failure(name: str | Path) -> Iterator[None]:
    """For a small file that is written more than once: if the block fails, it is as it was before."""
    path, earlier = Path(os.path.realpath(name)), None
    with suppress(OSError):
        earlier = path.read_bytes() if path.is_file() else None
    was_there = path.exists()
    try:
        yield
    except BaseException:
        with suppress(OSError):
            if not was_there:
                path.unlink()
            elif earlier is not None and path.read_bytes() != earlier:
                path.write_bytes(earlier)
        raise


def _discard(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink(missing_ok=True)


def _changed_at(path: Path) -> int | None:
    return path.lstat().st_mtime_ns if os.path.lexists(path) else None


def _kept_name(path: Path, ending: str, number: int) -> Path:
    if not number:
        return path
    return beside(path.with_name(path.name.removesuffix(ending)), f"kept{number}{ending}")


def _rename_patiently(path: Path, target: Path) -> None:
    for pause in _RETRY_SECONDS:
        with suppress(OSError):
            path.replace(target)
            return
        time.sleep(pause)
    path.replace(target)


def write_text(name: str | Path, text: str, overwrite: bool = True) -> str:
    """Returns the name that the file got."""
    with Delivery(name, lambda _: overwrite).under_way() as delivery:
        delivery.path.write_text(text, encoding="utf-8", errors="replace")
    if delivery.detour:
        log.warning("%s", delivery.detour)
    return delivery.name
