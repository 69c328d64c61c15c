"""How the process uses memory and threads."""

import os
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h
# In bytes, with room for a frame of 1080p. x264's own frames are larger, and must stay out of the heap:
# it aligns them to large pages, so the next chunk's would not fit the gaps that they leave.
_LARGEST_KEPT = 4 << 20


def tune_process(most_kept: int = 256 << 20) -> None:
    """Only for a process that is vidup's own, and before numpy is imported if that can be.

    `most_kept` is in bytes of free memory, and -1 is all of it.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on our cores
    # glibc gives each thread a heap. Frames pass between threads, so in a long job each would grow.
    _call_glibc("mallopt", _M_ARENA_MAX, 1)
    # It would also give a frame's memory back to the system, which then clears it for the next.
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, most_kept)
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, _LARGEST_KEPT)


def give_back_memory() -> None:
    """Return the heap's gaps to the system. This changes no setting, so it suits any process."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes

        with suppress(OSError, AttributeError):  # another C library
            getattr(ctypes.CDLL(None), name)(*arguments)
