"""The decorator behind every compiled loop."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from vidup.base.notes import log

Function = TypeVar("Function", bound=Callable[..., Any])

# All of fastmath but "no NaN" and "no infinity", which would let the compiler remove guards.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz", "afn"}}


class _CompileNotice(event.Listener):
    """Says once why a run is slow to start. Loading from the disk cache raises no such event."""

    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("vidup"):
            self.said = True
            log.info("compiling for this CPU; later runs skip this")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())


class _QuickCache(FunctionCache):
    """numba would set up its whole compiler, SciPy included, to load cached code that needs none of it."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with suppress(Exception):  # a cache that cannot be read is only a miss
            compiled = self._load_overload(signature, context)
            # Two processes that save at once can leave one's code under the other's signature.
            if compiled.signature.args == tuple(signature):
                return compiled
        return None

    def _index_key(self, signature: Any, codegen: Any) -> tuple:
        # numba notices a change only in the kernel's own file, not in helpers inlined from others.
        package = self._py_func.__module__.partition(".")[0]
        return *super()._index_key(signature, codegen), _kernel_sources("vidup"), _kernel_sources(package)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # nor is a full disk a reason to stop
            super().save_overload(signature, compiled)


@cache
def _kernel_sources(package: str) -> str:
    """A digest of the package's files that have compiled code."""
    folders = getattr(sys.modules.get(package), "__path__", ())
    texts = (path.read_bytes() for folder in folders for path in sorted(Path(folder).rglob("*.py")))
    return hashlib.sha256(
        b"".join(text for text in texts if b"simd" in text or b"vidup.jit" in text)
    ).hexdigest()


def kernel(function: Function) -> Function:
    """Compile at the first call, release the GIL, and keep the machine code on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # neither the install folder nor the user's cache folder is writable
        dispatcher._cache = _QuickCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A small helper of kernels, which the compiler always folds into its caller."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def template(function: Function) -> Function:
    """A helper that is pasted into its caller before compiling.

    So it can take other helpers as arguments without making the caller uncacheable, and a large one is
    optimised once, not again in each kernel above it.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
