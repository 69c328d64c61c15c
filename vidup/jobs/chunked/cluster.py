"""Running chunks on a Dask cluster. Workers read the source themselves and send back encoded chunks."""

import io
import pickle
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from math import ceil
from typing import Any

from vidup.base.clock import Span
from vidup.base.delivery import completed
from vidup.base.notes import Notes, log
from vidup.base.release import weights_digest
from vidup.errors import VidupError
from vidup.jobs.chunked import chunks
from vidup.jobs.chunked.chunk_file import ChunkWriter, read_description
from vidup.jobs.chunked.scheduler import dask_client
from vidup.media.read.reader import VideoReader
from vidup.media.read.seeking import Survey
from vidup.options import usable_cores
from vidup.pipeline.conversion import enlarged_frames
from vidup.pipeline.plan import Plan
from vidup.registry import files_of, outlook_of
from vidup.results import OnProgress, Progress

LOCAL = "local"
_CORES_PER_LOCAL_WORKER = 2
_ANSWER_SECONDS = 30  # a scheduler that is silent for this long has gone
_CHECK_SECONDS = 10  # between looks at the scheduler and its workers, while no chunk arrives
_LOST = "lost the Dask scheduler; the finished chunks are kept, so run the same command again"


class Cluster:
    def __init__(self, client: Any, threads: int | None) -> None:
        self._client, self._threads = client, threads
        self._is_lost = False

    @property
    def slots(self) -> int:
        """How many chunks it runs at once."""
        with suppress(VidupError):  # each job reports that for itself
            return max(1, self._worker_threads())
        return 1

    def _worker_threads(self) -> int:
        if not self._is_lost and self._client.status == "running":
            with suppress(OSError, RuntimeError, AttributeError):  # Dask raises the last while it closes
                return sum(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
        self._is_lost = True  # the rest of a batch need not wait to find out
        raise VidupError(_LOST)

    def check(self) -> None:
        """Raise if the scheduler has gone, and warn if it has no workers."""
        if not self._worker_threads():
            log.warning("the cluster has no workers; waiting for one to join")

    def submit(self, job: chunks.ChunkedJob) -> "Submitted":
        plan = job.plan
        plan = replace(plan, options=replace(plan.options, workers=plan.options.workers or self._threads))
        self.check()
        source = plan.source
        survey = (
            Survey() if source.indexed and source.duration else Survey.of(source, plan.options.excerpt.end)
        )
        length = plan.duration if source.indexed and source.duration else plan.output_time(survey.end)
        expected = ceil((length or 0) / chunks.CHUNK_SECONDS)
        guard, fingerprint = _guard(), source.input.fingerprint()
        if files_of(plan.method):
            self._check_workers(guard, plan, job.notes)
        futures = {}
        for first, stop in job.missing():
            numbers = range(first, max(expected, first + 1) if stop is None else stop)
            for number in numbers:
                # The last chunk is open-ended, so a header that understates the length costs only time.
                span = chunks.span_of(number, None if stop is None and number == numbers[-1] else number + 1)
                near = survey.near(source, plan.source_time(span.start or 0))
                task = pickle.dumps((make_chunk, (plan, span, near, fingerprint)))
                futures[self._send(guard, task)] = number
        return Submitted(job, futures, self)

    def _check_workers(self, guard: Callable[[bytes], bytes | str], plan: Plan, notes: Notes) -> None:
        """Make sure that every worker can run the method. A chunk may take hours to find that out."""
        try:
            answers = self._client.run(guard, pickle.dumps((check_method, (plan,)))).values()
        except Exception:
            self.check()
            raise
        for answer in answers:
            if isinstance(answer, str):
                raise VidupError(answer)
            if answer.decode() != plan.outlook.words:
                notes.say(f"on a worker, {answer.decode()}")

    def _send(self, function: Callable[[bytes], bytes | str], task: bytes) -> Any:
        try:
            return self._client.submit(function, task, key=f"vidup-{uuid.uuid4().hex}", retries=1)
        except Exception:
            self.check()  # a lost scheduler is the likely cause, and has the clearer message
            raise


class Submitted:
    """One file's chunks, on their way."""

    def __init__(self, job: chunks.ChunkedJob, futures: dict[Any, int], cluster: Cluster) -> None:
        self._job, self._futures, self._cluster = job, futures, cluster

    def __len__(self) -> int:
        return len(self._futures)

    def collect(self, on_progress: OnProgress) -> None:
        """Store each chunk as it arrives."""
        total, frames = len(self._futures) + len(self._job.finished), 0
        while self._futures:
            future = self._next_done()
            chunk, path = self._outcome(future), self._job.folder.chunk(self._futures.pop(future))
            with completed(path) as partial:
                partial.write_bytes(chunk)
            future.release()
            frames += read_description(path).tally.frames
            on_progress(Progress(frames, 1 - len(self._futures) / total))

    def close(self) -> None:
        while self._futures:
            self._futures.popitem()[0].release()

    def _next_done(self) -> Any:
        """Wait for a chunk by polling. Dask's own wait never ends if the workers or the scheduler leave."""
        checked = time.monotonic()
        while not (done := [future for future in self._futures if future.done()]):
            time.sleep(0.02)
            if time.monotonic() - checked >= _CHECK_SECONDS:
                self._cluster.check()
                checked = time.monotonic()
        return min(done, key=lambda future: future.status != "finished")  # results before errors

    def _outcome(self, future: Any) -> bytes:
        try:
            outcome = future.result()
        except Exception as error:
            if getattr(error, "reason", None) == "scheduler-connection-lost":
                raise VidupError(_LOST) from error
            self._cluster.check()
            raise VidupError(f"the cluster failed: {type(error).__name__}: {error}") from error
        if isinstance(outcome, str):
            raise VidupError(outcome)
        return bytes(outcome)


def _guard() -> Callable[[bytes], bytes | str]:
    """The task that Dask runs. A closure is sent by value, so it works whatever a worker has installed."""
    expected, weights = {package: version(package) for package in ("vidup", "av")}, weights_digest()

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
        from vidup.base.release import weights_digest
        from vidup.errors import VidupError

        if weights_digest() != weights:
            return f"{worker} has other weights for vidup's networks; install the same vidup there"
        try:
            function, arguments = pickle.loads(task)
            return bytes(function(*arguments))
        except (VidupError, ImportError) as error:  # a retry would fail the same way
            return f"{worker}: {error}"

    return run


def check_method(plan: Plan) -> bytes:
    """Refuse unless this machine has the method's files too. Returns how it runs here, in words."""
    for name, path in files_of(plan.method).items():
        if not path.is_file():
            raise VidupError(f"cannot read the {name} {path}; it must be on shared storage, at that path")
    outlook = outlook_of(plan.method)
    for name, path in files_of(plan.method).items():
        if outlook.facts[f"{name}_sha256"] != plan.outlook.facts[f"{name}_sha256"]:
            raise VidupError(f"{path} is another file there")
    return outlook.words.encode()


def make_chunk(plan: Plan, span: Span, survey: Survey, fingerprint: str) -> bytes:
    check_method(plan)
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
def connected(address: str) -> Iterator[Cluster]:
    """The cluster of the scheduler at `address`, or with LOCAL one started here, on loopback."""
    threads = _CORES_PER_LOCAL_WORKER if address == LOCAL else None
    with dask_client(address, max(1, usable_cores() // threads) if threads else 0) as client:
        yield Cluster(client, threads)
