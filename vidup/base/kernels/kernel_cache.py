"""Keeping the machine code of kernels on disk. What cannot be read or written is only a miss."""

import hashlib
import inspect
import pickle
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba

from vidup.base.kernels import cpu
from vidup.base.kernels.sources import sources_digest

_MACHINE = (cpu.TRIPLE, cpu.NAME, cpu.FEATURES, numba.__version__, llvmlite.__version__)


def attach_cache(dispatcher: Any) -> None:
    """Give a numba function the quick cache, or else numba's public one, or else none."""
    sources = sources_digest(dispatcher.py_func.__module__ or "")
    try:
        _attach_quick(dispatcher, sources)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        pass
    except Exception:  # this numba's private API is not the one that we know
        with suppress(RuntimeError, OSError):
            _attach_public(dispatcher, sources)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class _Files:
    """Stands in for numba's index and numbered files, which two writers or a power cut can mismatch.

    Each CPU and signature has a file of its own. It starts with a checksum of its code and of the sources.
    """

    def __init__(self, folder: str, stem: str, sources: str, dumps: Any) -> None:
        self._folder, self._stem, self._sources, self._dumps = Path(folder), stem, sources, dumps

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._stem}.{_digest(key, _MACHINE, numba.config.BOUNDSCHECK)}.nbc"

    def _checksum(self, code: bytes) -> bytes:
        return hashlib.sha256(self._sources.encode() + code).digest()

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        checksum, code = stored[:32], stored[32:]
        return pickle.loads(code) if checksum == self._checksum(code) else None

    def save(self, key: Any, data: Any) -> None:
        code, partial = self._dumps(data), self._folder / f"{uuid.uuid4().hex[:16]}.tmp"
        try:
            partial.write_bytes(self._checksum(code) + code)
            partial.replace(self._path(key))
        finally:
            partial.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._stem}.*.nbc"):
            path.unlink(missing_ok=True)


class _QuickCache:
    """numba's own would set up its whole compiler, SciPy included, to load code that needs none of it."""

    def __init__(self, cache: Any, runtime: Any) -> None:
        self._cache, self._runtime = cache, runtime

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            self._runtime.initialize(context)
            compiled = self._cache._load_overload(signature, context)
            if compiled.signature.args == tuple(signature):  # two types may print alike
                return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            self._cache.save_overload(signature, compiled)


def _attach_quick(dispatcher: Any, sources: str) -> None:
    from numba.core.caching import FunctionCache, IndexDataCacheFile
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps

    cache = FunctionCache(dispatcher.py_func)
    relied_on = [
        (dispatcher._cache.load_overload, 2),
        (dispatcher._cache.save_overload, 2),
        (cache._load_overload, 2),
        (cache._cache_file.load, 1),
        (cache._cache_file.save, 2),
        (rtsys.initialize, 1),
    ]
    if type(cache._cache_file) is not IndexDataCacheFile or any(
        len(inspect.signature(method).parameters) != count for method, count in relied_on
    ):
        raise TypeError("numba's cache has changed")
    cache._cache_file = _Files(cache.cache_path, cache._impl.filename_base, sources, dumps)
    dispatcher._cache = _QuickCache(cache, rtsys)


def _attach_public(dispatcher: Any, sources: str) -> None:
    """numba's cache, in a folder for these sources and this CPU, so that it cannot serve stale code."""
    chosen = numba.config.CACHE_DIR
    folder = Path(chosen or Path.home() / ".cache" / "vidup", _digest(sources, _MACHINE))
    for index in folder.glob("*/*.nb?"):
        if not index.stat().st_size:  # as after a power cut; numba would fail on it at every run
            index.unlink()
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = chosen
