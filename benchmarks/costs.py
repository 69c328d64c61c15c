"""What the parts of a conversion cost in time. Run it on an idle machine.

python -m benchmarks.costs [start] [real-time] [checks] [chunks] [compare]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.footage import RATE, VIDUP, conversion, footage, measured, warm_up
from vidup.base.clock import Span
from vidup.base.delivery import Delivery
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.jobs.chunked import chunks, cluster
from vidup.jobs.chunked.identity import record_of
from vidup.media.read.seeking import Survey
from vidup.pipeline.plan import make_plan

FRAMES = 600


def ratio(source: Path, base: list[str], *more: str, rounds: int = 3) -> float:
    """The median time of a conversion with `more` options over that without, run in turns."""
    warm_up(source, *base, *more)
    plain, other = conversion(source, *base), conversion(source, *base, *more)
    return median(measured(other).seconds / measured(plain).seconds for _ in range(rounds))


def start(folder: Path) -> None:
    source = footage(folder, FRAMES)
    warm_up(source)
    times = []
    for _ in range(5):
        began = time.perf_counter()
        with subprocess.Popen([*VIDUP, source, "-", "-q"], stdout=subprocess.PIPE) as process:
            assert process.stdout
            process.stdout.read(1000)
            times.append(time.perf_counter() - began)
            process.stdout.close()
    print(f"warm start to the first frame out: {median(times):.2f} s")
    print(f"vidup --help: {median(measured([*VIDUP, '--help']).seconds for _ in range(5)):.2f} s")


def real_time(folder: Path) -> None:
    source, options = footage(folder, FRAMES), ["--method", "neural-fast", "--preset", "veryfast"]
    warm_up(source, *options)
    print(f"neural-fast with veryfast: {FRAMES / measured(conversion(source, *options)).seconds:.1f} fps")


def checks(folder: Path) -> None:
    base = ["--method", "general-ar"]
    without = ratio(footage(folder, FRAMES), base, "--no-flicker-check")
    print(f"flicker check: {1 / without - 1:+.1%} of general-ar")
    noisy = footage(folder, FRAMES // 2, "noise=c0s=9:c0f=t")
    denoised = ratio(noisy, base, "--denoise", "auto", rounds=1)
    print(f"--denoise auto, noisy source: {denoised - 1:+.1%} of general-ar")


def chunk_costs(folder: Path) -> None:
    source = footage(folder, 3 * chunks.CHUNK_SECONDS * RATE)
    for method in "bicubic", "neural":
        warm_up(source, "--method", method)
        commands = [conversion(source, "--method", method, flag) for flag in ("--resume", "--no-resume")]
        chunked, whole = map(
            min, zip(*([measured(each).seconds for each in commands] for _ in range(3)), strict=True)
        )
        print(f"{method} in chunks takes {chunked / whole:.3f} of the time of one pass", flush=True)
    marks = [time.perf_counter()]

    def lap() -> float:
        marks.append(time.perf_counter())
        return marks[-1] - marks[-2]

    output = str(folder / "joined.mp4")
    plan = make_plan(source, output, read_options(restore="off"), Notes())
    fingerprint = plan.source.input.fingerprint()
    cluster.make_chunk(plan, Span(None, 1 / plan.footage.rate), Survey(), fingerprint)  # loads the kernels
    lap()
    middle = chunks.span_of(1, 2)
    cluster.make_chunk(
        plan, Span(middle.start, (middle.start or 0) + 1 / plan.footage.rate), Survey(), fingerprint
    )
    print(f"a chunk's fixed cost on a worker (seek, context, a new encoder): {lap():.2f} s")
    job = chunks.ChunkedJob(plan, output, Notes())
    lap()
    for number in range(3):
        span = chunks.span_of(number, number + 1 if number < 2 else None)
        job.folder.chunk(number).write_bytes(cluster.make_chunk(plan, span, Survey(), fingerprint))
    print(
        f"a whole chunk with neural: {lap() / 3:.1f} s and {job.folder.chunk(1).stat().st_size / 1e6:.1f} MB"
    )
    record_of(plan, chunks.CHUNK_SECONDS)
    Survey.of(plan.source)
    with Delivery(output).under_way() as delivery:
        job.join(delivery)
    print(f"the client's serial work per chunk (checksum, survey, join): {lap() / 3:.3f} s")


def compare(folder: Path) -> None:
    command = [*VIDUP, "compare", "-q", footage(folder, FRAMES)]
    measured(command)
    print(f"vidup compare, all methods: {measured(command).seconds:.1f} s")


PARTS = {
    "start": start,
    "real-time": real_time,
    "checks": checks,
    "chunks": chunk_costs,
    "compare": compare,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
