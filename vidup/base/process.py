"""Settings for a process that is vidup's own: the command, or a worker of the app. The library makes none."""

import os
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h
_MOST_KEPT, _LARGEST_KEPT = 256 << 20, 32 << 20  # bytes of free memory, and of one block


def tune_process() -> None:
    """Call this before numpy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on our cores
    if sys.platform == "linux":
        import ctypes

        with suppress(OSError, AttributeError):  # another C library
            set_option = ctypes.CDLL(None).mallopt
            # glibc gives each thread a heap. Frames pass between threads, so in a long job each would grow.
            set_option(_M_ARENA_MAX, 1)
            # It would also give a frame's memory back to the system, which then clears it for the next.
            set_option(_M_TRIM_THRESHOLD, _MOST_KEPT)
            set_option(_M_MMAP_THRESHOLD, _LARGEST_KEPT)
