"""The decorator behind every compiled loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from vidup.base.kernels.compiling import watcher
from vidup.base.kernels.kernel_cache import attach_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# All of fastmath but "no NaN" and "no infinity", which would let the compiler remove guards.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz", "afn"}}
_MAKERS = {"empty", "empty_like", "zeros", "zeros_like", "ones", "full", "copy"}


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    # A C entry point takes time to compile. Only a function kept in a tuple needs one, and none of ours is.
    is_ours = str(function.__module__).partition(".")[0] in ("vidup", "vidup_filters")
    return numba.njit(no_cfunc_wrapper=is_ours, **_OPTIONS, **options)(function)


def kernel(function: Function) -> Function:
    """Compile at the first call, release the GIL, and keep the machine code on disk."""
    # vidup's kernels that make no array do without reference counting, which leaves less to compile.
    is_uncounted = str(function.__module__).startswith("vidup.") and not _MAKERS & set(
        function.__code__.co_names
    )
    dispatcher = _compiled(function, **{"_nrt": False} if is_uncounted else {})
    if not numba.config.DISABLE_JIT:
        attach_cache(dispatcher)
        watcher.kernels.add(dispatcher)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A small helper of kernels, which the compiler always folds into its caller."""
    # vidup's own helpers neither make nor return arrays. Counting references to them would slow inner loops.
    uncounted = {"_nrt": False} if function.__module__.startswith("vidup.") else {}
    return cast(Function, _compiled(function, forceinline=True, no_cpython_wrapper=True, **uncounted))


def template(function: Function) -> Function:
    """A helper that is pasted into its caller before compiling.

    It can take other helpers as arguments without making the caller uncacheable. A large one is also
    optimised only once, and not again in each kernel that calls it.
    """
    return cast(Function, _compiled(function, inline="always"))
