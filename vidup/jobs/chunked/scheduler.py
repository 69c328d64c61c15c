"""Connecting to a Dask scheduler, or starting one on this machine."""

import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from typing import Any

from vidup.base.process import tune_process
from vidup.errors import VidupError

_CONNECT_SECONDS = 10
_HOW_TO_INSTALL = "install vidup with its `cluster` extra, as in pip install '.[cluster]'"
_LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.scheduler.preload": [__name__],  # Dask then calls `dask_setup`
    "distributed.worker.preload": [__name__],
}


@contextmanager
def dask_client(address: str, local_workers: int = 0) -> Iterator[Any]:
    """A client of the scheduler at `address`, or else of `local_workers` started here, on loopback."""
    try:
        import distributed
    except ImportError as error:
        raise VidupError(f"a cluster needs Dask: {_HOW_TO_INSTALL}") from error
    with ExitStack() as stack:
        stack.enter_context(_without_tracebacks())
        target = stack.enter_context(_local_cluster(local_workers)) if local_workers else address
        try:
            client = distributed.Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError) as error:
            raise VidupError(
                f"cannot reach a Dask scheduler at {address}: {error}; check the address, and that it runs"
            ) from error
        try:
            yield client
        finally:
            with suppress(OSError):  # the scheduler has gone
                client.close()


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks. vidup reports it in one line."""
    levels = {
        logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))
    }
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _local_cluster(workers: int) -> Iterator[Any]:
    """Dask runs whatever it is sent, and every account can reach loopback. So all traffic needs a TLS key."""
    import dask.config
    import distributed

    with dask.config.set(_LOCAL_SETTINGS):
        with _deaf_children():
            try:
                cluster = distributed.LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    worker_class=_script_free_nanny(),
                    host="127.0.0.1",
                    security=True,  # makes a key for this run alone
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    memory_limit=None,
                    silence_logs=logging.CRITICAL,
                )
            except ImportError as error:
                raise VidupError(f"a local cluster needs cryptography: {_HOW_TO_INSTALL}") from error
            except (RuntimeError, OSError) as error:
                raise VidupError(f"cannot start a local cluster: {error.__cause__ or error}") from error
        with cluster:
            yield cluster


def dask_setup(server: Any) -> None:
    """Dask calls this in a local scheduler, which shares the caller's process, and in each local worker."""
    from distributed import Worker

    server.http_server.stop()  # Dask always starts one, and it asks for no key
    if isinstance(server, Worker):
        tune_process()


def _script_free_nanny() -> type:
    """Dask's keeper of a worker process, changed so that the worker does not run the user's script.

    A new process imports its parent's main module, unless that is named `__main__` as in `python -m`. Without
    an `if __name__` guard, a script would start over in every worker. Workers need nothing from it.
    """
    from distributed import Nanny

    main = sys.modules["__main__"]
    real = getattr(main, "__spec__", None)
    starting: set[Any] = set()

    class ScriptFreeNanny(Nanny):
        async def instantiate(self) -> Any:
            starting.add(self)
            main.__spec__ = ModuleSpec("__main__", None)
            try:
                return await super().instantiate()
            finally:
                starting.discard(self)
                if not starting:
                    main.__spec__ = real

    return ScriptFreeNanny


@contextmanager
def _deaf_children() -> Iterator[None]:
    """A terminal sends Ctrl-C to every process. Those started here ignore it, and are stopped in order."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
