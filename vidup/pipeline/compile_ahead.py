"""Shortens a first run: a second process compiles the last passes while this one compiles the first.

numba compiles one function at a time in a process. The two meet in the kernel cache, so if the second
process fails, this one just compiles everything itself.
"""

import atexit
import pickle
import subprocess
import sys
from contextlib import suppress
from functools import partial

from vidup import registry
from vidup.base.kernels.compiling import watcher
from vidup.options import usable_cores
from vidup.pipeline import rehearsal

_PATIENCE = 120  # seconds


class _SecondProcess:
    """It runs once in a process's life: a batch has the kernels after its first file."""

    def __init__(self) -> None:
        self._has_run = False
        self._process: subprocess.Popen | None = None

    def expect(self, job: rehearsal.Rehearsal) -> None:
        """Start it for this job, once this process has had to compile anything."""
        is_ours = registry.is_built_in(job.method) and not registry.files_of(job.method)
        if self._has_run or usable_cores() < 2 or not is_ours:
            return
        watcher.at_first_compile = partial(self._start, job)
        if watcher.has_compiled:
            self._start(job)

    def _start(self, job: rehearsal.Rehearsal) -> None:
        self._has_run = True
        if sys.executable and not getattr(sys, "frozen", False):
            silent = subprocess.DEVNULL
            with suppress(OSError):
                # -P: nothing is imported from the current folder.
                command = [sys.executable, "-P", "-m", rehearsal.__name__, pickle.dumps(job).hex()]
                self._process = subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent)
                atexit.register(self.close)

    def wait(self) -> None:
        """Call this before enlarging, so that no long compilation is done twice."""
        if process := self._process:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE)
        self.close()

    def close(self) -> None:
        watcher.at_first_compile = None
        if process := self._process:
            process.kill()
            process.wait()


second_process = _SecondProcess()
