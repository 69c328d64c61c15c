"""Running chunks on a Dask cluster. Workers read the source themselves and send back encoded chunks."""

import io
import logging
import pickle
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from importlib.metadata import version
from math import ceil
from typing import Any

from vidup.base.clock import Span
from vidup.base.notes import log
from vidup.base.outputs import completed
from vidup.errors import VidupError
from vidup.jobs import chunks
from vidup.jobs.chunk_file import ChunkWriter, read_description
from vidup.media.read.reader import VideoReader
from vidup.media.read.seeking import Survey
from vidup.options import usable_cores
from vidup.pipeline.plan import Plan
from vidup.pipeline.stages import enlarged_frames
from vidup.results import OnProgress, Progress

LOCAL = "local"
_CONNECT_SECONDS = 10
_CORES_PER_LOCAL_WORKER = 2


class Cluster:
    def __init__(self, client: Any, threads: int | None) -> None:
        self._client, self._threads = client, threads

    @property
    def slots(self) -> int:
        """How many chunks it runs at once."""
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, job: chunks.ChunkedJob) -> "Submitted":
        plan = job.plan
        plan = replace(plan, options=replace(plan.options, workers=plan.options.workers or self._threads))
        if not self._client.nthreads():
            log.info("waiting for a worker to join the cluster")
        source, start = plan.source, plan.options.start
        survey = Survey() if source.indexed and source.duration else Survey.of(source, plan.cut.end)
        length = plan.duration if source.indexed and source.duration else survey.end - start
        expected = ceil((length or 0) / chunks.CHUNK_SECONDS)
        guard, fingerprint = _guard(), source.input.fingerprint()
        futures = {}
        for first, stop in job.missing():
            numbers = range(first, max(expected, first + 1) if stop is None else stop)
            for number in numbers:
                # The last chunk is open-ended, so a header that understates the length costs only time.
                span = chunks.span_of(number, None if stop is None and number == numbers[-1] else number + 1)
                near = survey.near(source, start + (span.start or 0))
                task = pickle.dumps((make_chunk, (plan, span, near, fingerprint)))
                futures[self._client.submit(guard, task, key=f"vidup-{uuid.uuid4().hex}", retries=1)] = number
        return Submitted(job, futures, self._client.loop)


class Submitted:
    """One file's chunks, on their way."""

    def __init__(self, job: chunks.ChunkedJob, futures: dict[Any, int], loop: Any) -> None:
        self._job, self._futures, self._loop = job, futures, loop

    def __len__(self) -> int:
        return len(self._futures)

    def collect(self, on_progress: OnProgress) -> None:
        """Store each chunk as it arrives."""
        from distributed import as_completed

        total, frames = len(self._futures) + len(self._job.finished), 0
        for future in as_completed(list(self._futures), loop=self._loop):
            path = self._job.folder.chunk(self._futures.pop(future))
            with completed(path) as partial:
                partial.write_bytes(_outcome(future))
            future.release()
            frames += read_description(path).tally.frames
            on_progress(Progress(frames, 1 - len(self._futures) / total))

    def close(self) -> None:
        while self._futures:
            self._futures.popitem()[0].release()


def _outcome(future: Any) -> bytes:
    try:
        outcome = future.result()
    except Exception as error:
        raise VidupError(f"the cluster failed: {type(error).__name__}: {error}") from error
    if isinstance(outcome, str):
        raise VidupError(outcome)
    return bytes(outcome)


def _guard() -> Callable[[bytes], bytes | str]:
    """The task that Dask runs. A closure is sent by value, so it works whatever a worker has installed."""
    expected = {package: version(package) for package in ("vidup", "av")}

    def run(task: bytes) -> bytes | str:
        import pickle
        import socket
        from importlib.metadata import PackageNotFoundError, version

        worker = f"the worker on {socket.gethostname()}"
        for package, wanted in expected.items():
            try:
                if (found := version(package)) != wanted:
                    return f"{worker} has {package} {found}, but this machine has {wanted}"
            except PackageNotFoundError:
                return f"{worker} has no {package}; install {package} {wanted} there"
        from vidup.errors import VidupError

        try:
            function, arguments = pickle.loads(task)
            return bytes(function(*arguments))
        except (VidupError, ImportError) as error:  # a retry would fail the same way
            return f"{worker}: {error}"

    return run


def make_chunk(plan: Plan, span: Span, survey: Survey, fingerprint: str) -> bytes:
    path = plan.source.input.path
    try:
        if plan.source.input.fingerprint() != fingerprint:
            raise VidupError(f"{path} is another file there")
    except OSError as error:
        raise VidupError(
            f"cannot read {path} ({error.strerror}); it must be on shared storage, at that path"
        ) from error
    file, reader = io.BytesIO(), VideoReader(plan.source, survey)
    writer = ChunkWriter(file, plan.encoding)
    with closing(enlarged_frames(plan, reader, span)) as frames:
        for enlarged in frames:
            writer.add(enlarged)
    writer.tally.losses = chunks.losses_in(plan, reader, span)
    writer.finish(is_last=span.end is None)
    return file.getvalue()


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes started here ignore Ctrl-C, which a terminal sends to them all; we stop them in order."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster of the scheduler at `address`, or with LOCAL one started here, on loopback."""
    try:
        import dask.config
        import distributed
    except ImportError as error:
        raise VidupError("a cluster needs Dask: install vidup with its `cluster` extra") from error
    with ExitStack() as stack:
        target: Any = address
        threads = None
        if address == LOCAL:
            stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
            threads = _CORES_PER_LOCAL_WORKER
            with _deaf_children():
                target = stack.enter_context(
                    distributed.LocalCluster(
                        n_workers=max(1, usable_cores() // threads),
                        threads_per_worker=1,
                        host="127.0.0.1",
                        dashboard_address=None,
                        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                        memory_limit=None,
                        silence_logs=logging.CRITICAL,
                    )
                )
        try:
            client = distributed.Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError) as error:
            raise VidupError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        stack.callback(client.close)
        yield Cluster(client, threads)
