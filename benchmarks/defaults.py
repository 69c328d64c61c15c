"""The time and memory of a default conversion of MPEG-2, beside ffmpeg's. Run it on an idle machine.

python -m benchmarks.defaults [memory] [whole] [holds] [bars] [cores] [stages] [between] [waiting]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from benchmarks import faults
from benchmarks.footage import CARTOON, VIDUP, WALK, Clip, conversion, ffmpeg, footage, measured, warm_up
from benchmarks.speed import X264
from vidup.analysis.neighbours import STEPS
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.base.pool import NewWorker, Ready
from vidup.base.process import tune_process
from vidup.features import placed_passes, read_options
from vidup.features.holds import Holds
from vidup.features.passes import REPEAT
from vidup.media.read.reader import VideoReader
from vidup.options import Options
from vidup.picture.frames import Frame
from vidup.pipeline.conversion import output_format
from vidup.pipeline.enlarge import FrameEnlarger
from vidup.pipeline.finishing import finished
from vidup.pipeline.flow import read_through, through
from vidup.pipeline.plan import Plan, make_plan
from vidup.quality.flicker.observing import Observer
from vidup.simd import cpu_has

ROUNDS, TURNS = 2, 3
_CHECK = "flicker check"  # on the caller's thread; all else outside the pool is on the reader's
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+f16c"}
CORES = 8  # of the machine whose time is computed
HELD = "framestep=2,fps=30"  # each drawing for two frames
LETTERBOXED = "crop=720:360,pad=720:480:0:60"  # as a film of 2.35:1 is on a disc of 16:9


class Job(NamedTuple):
    frames: int  # out
    size: str
    is_interlaced: bool
    options: tuple[str, ...] = ()
    clip: Clip = WALK
    filters: str = "null"


_TV = "--for", "tv"
JOBS = {
    "SD ×1.5": Job(600, "1080x720", False),
    "Interlaced to 1080p": Job(300, "1920x1080", True),
    "Interlaced, --for tv": Job(300, "1920x1080", True, _TV),
    "The same with --crisp 0": Job(300, "1920x1080", True, (*_TV, "--crisp", "0")),
    "A cartoon on twos, --for tv": Job(300, "1920x1080", False, _TV, CARTOON, HELD),
}


def dvd(
    folder: Path,
    frames: int,
    interlaced: bool,
    first: str = "null",
    damage: Sequence[faults.Fault] = (),
    clip: Clip = WALK,
    last: str = "null",
) -> Path:
    """720x480 MPEG-2 with a little noise, from which a conversion makes this many frames.

    `first` are filters that come before the noise, and `last` after it.
    """
    path, filters, flags = folder / "dvd.mpg", f"{first},noise=alls=3:allf=t,{last}", []
    if interlaced:
        filters, flags = (
            f"{filters},interlace=lowpass=off,setpts=N/30/TB",
            "-flags +ildct+ilme -top 1".split(),
        )
    encoding = ["-vf", filters, *"-r 30 -c:v mpeg2video -q:v 4 -g 15 -bf 2".split(), *flags]
    source = footage(folder, frames, clip=clip)
    source = faults.spoil(source, damage, folder / "spoiled.y4m") if damage else source
    subprocess.run(
        [*ffmpeg(), "-v", "fatal", "-i", source, *encoding, "-pix_fmt", "yuv420p", path], check=True
    )
    return path


def with_variables(variables: dict[str, str], command: list[str | Path]) -> list[str | Path]:
    return ["env", *(f"{name}={value}" for name, value in variables.items()), *command]


def whole(folder: Path) -> None:
    """Each command's time over that of ffmpeg's just before and after it."""
    for name, (frames, size, interlaced, more, clip, first) in JOBS.items():
        source = dvd(folder, frames, interlaced, first, clip=clip)
        filters = f"{'bwdif,' if interlaced else ''}scale={size}:flags=lanczos"
        baseline = [*ffmpeg(), "-i", source, "-vf", filters, *X264, folder / "out.mp4"]
        default = conversion(source, "--size", size, *more)
        commands = {"this CPU": default, "AVX2": with_variables(AVX2, default)}
        if not cpu_has("avx512f"):
            del commands["AVX2"]
        for command in commands.values():
            measured([*command, "--duration", "0.2"])
        theirs, ratios = [measured(baseline).seconds], {label: [] for label in commands}
        for label in ROUNDS * list(commands):
            seconds = measured(commands[label]).seconds
            theirs.append(measured(baseline).seconds)
            ratios[label].append(seconds / fmean(theirs[-2:]))
        found = ", ".join(f"{label} {median(each):.2f}" for label, each in ratios.items())
        print(f"{name}: {found}; ffmpeg runs at {frames / median(theirs):.1f} fps", flush=True)


def holds(folder: Path) -> None:
    """The CPU time of the whole command without an encoder, with and without held drawings."""
    seconds = {}
    for first in "null", HELD:
        command = [*VIDUP, dvd(folder, 600, False, first, clip=CARTOON), "-", "-q", "--size", "1080x720"]
        seconds[first] = min(measured(command).cpu_seconds for _ in range(ROUNDS))
    print(
        f"a cartoon on twos takes {seconds[HELD] / seconds['null']:.2f} of the CPU time of one without holds"
    )


def bars(folder: Path) -> None:
    """The time of the stages that have a network, with even bars over that without."""
    _keep_freed_memory()
    options = read_options(size="1920x1080", crisp=0.7)
    plain, boxed = (
        _best_stage_times(dvd(folder, 120, False, last=last), options) for last in ("null", LETTERBOXED)
    )
    for stage in "restore 2", "crisp 1", "colour restoration 2", "enlarge":
        print(f"with bars on a quarter of the rows, {stage} takes {boxed[stage][0] / plain[stage][0]:.2f}")


def cores(folder: Path) -> None:
    """By Amdahl's law, from the CPU time of a whole job for the TV and the share of it outside the pool."""
    _keep_freed_memory()
    for name in "Interlaced, --for tv", "A cartoon on twos, --for tv":
        frames, size, interlaced, more, clip, first = JOBS[name]
        command = conversion(dvd(folder, frames, interlaced, first, clip=clip), "--size", size, *more)
        warm_up(folder / "dvd.mpg", "--size", size, *more)
        whole = 1000 * measured(command).cpu_seconds / frames
        times = _best_stage_times(
            dvd(folder, 120, interlaced, first, clip=clip), read_options(size=size, device="tv")
        )
        serial = sum(outside for _, outside in times.values())
        two, many = (1000 / (serial + (whole - serial) / count) for count in (2, CORES))
        print(f"{name}: {whole:.0f} ms, {serial:.1f} serial: {two:.0f} fps, or {many:.0f} on {CORES} cores")


class _Stopwatch:
    """Times each pass, and within it what a conversion would give to the pool."""

    def __init__(self) -> None:
        self.whole: Counter[str] = Counter()
        self.pooled: Counter[str] = Counter()

    def timed(self, name: str, made: Callable[[], Iterable]) -> list:
        self._name, began = name, time.thread_time()
        results = list(made())
        self.whole[name] += time.thread_time() - began
        return results

    def spread(self, new_worker: NewWorker, tasks: Iterable) -> Generator:
        worker = None
        for task in tasks:
            began = time.thread_time()
            done = task.result if isinstance(task, Ready) else (worker := worker or new_worker())(task)
            self.pooled[self._name] += time.thread_time() - began
            yield done


def _with_motion_searched(frame: Frame) -> Frame:
    for step in () if frame.found(REPEAT) else STEPS:
        with suppress(KeyError):  # there is no such neighbour
            frame.motion.quick(step)
    return frame


def _stage_times(plan: Plan) -> dict[str, tuple[float, float]]:
    """Milliseconds for each frame out, in all and outside the pool. One pass ends before the next begins."""
    watch = _Stopwatch()
    frames = watch.timed("decode", partial(read_through, [], VideoReader(plan.source), Span()))
    numbers: Counter[str] = Counter()
    for feature, passes in placed_passes(plan.features):
        for each in passes:
            numbers[feature.name] += 1
            name = f"{feature.name} {numbers[feature.name]}"
            frames = watch.timed(name, partial(through, [each], frames, spread=watch.spread))
            if isinstance(feature, Holds):  # restoration comes next, and would search it
                name = "motion 1"
                frames = watch.timed(name, partial(watch.spread, lambda: _with_motion_searched, frames))
    new_enlarger = partial(FrameEnlarger, plan.method, plan.footage.levels, output_format(plan))
    enlarged = finished((frame for frame in frames), new_enlarger, [], plan.encoding.levels, watch.spread)
    pictures = [each.picture for each in watch.timed("enlarge", lambda: enlarged)]
    check = Observer(plan.footage.levels, plan.encoding.levels)
    watch.timed(_CHECK, partial(map, check, (frame.unmended or frame for frame in frames), pictures))
    each = 1000 / len(frames)
    return {name: (each * whole, each * (whole - watch.pooled[name])) for name, whole in watch.whole.items()}


def _keep_freed_memory() -> None:
    """A conversion reuses its frames' memory. Here all frames are held, and new pages would be timed too."""
    tune_process(most_kept=-1)


def stage_costs(folder: Path) -> None:
    """On one thread."""
    _keep_freed_memory()
    _print_stage_times("SD ×1.5", dvd(folder, 120, False), read_options(size="1080x720"))
    _print_stage_times("At twice the rate", dvd(folder, 120, False), read_options(size="1080x720", rate=60))
    _print_stage_times("For the TV", dvd(folder, 120, True), read_options(size="1920x1080", device="tv"))
    every_fault = faults.shake, faults.pulsing, faults.dirt, faults.cast, faults.dropouts, faults.wobble
    options = read_options(size="1920x1080", device="tv", repair="all")
    _print_stage_times("With every fault", dvd(folder, 120, True, damage=every_fault), options)


def between(folder: Path) -> None:
    """CPU time for each made frame, beside restoration's and minterpolate's. Half the frames are made."""
    _keep_freed_memory()
    # 60 frames, with the motion of 15 a second
    source = dvd(folder, 120, False, "framestep=2,setpts=N/30/TB")
    times = _best_stage_times(source, read_options(size="1080x720", rate=60))
    made, motion, luma, colour = (
        2 * sum(whole for stage, (whole, _) in times.items() if stage.startswith(name))
        for name in ("rate", "motion", "restore 2", "colour restoration 2")
    )
    with_filter, without = (
        min(
            measured([*ffmpeg(), "-i", source, "-vf", each, "-f", "null", "-"]).cpu_seconds
            for _ in range(ROUNDS)
        )
        for each in ("minterpolate=fps=60", "null")
    )
    theirs = 1000 * (with_filter - without) / 60
    print(f"a made frame: {made:.1f} ms; restoring one: {luma:.1f} for luma and {colour:.1f} for colour")
    both = made + motion
    print(f"with the motion search: {both:.1f} ms, or {both / theirs:.2f} of minterpolate's {theirs:.1f}")


def _best_stage_times(source: Path, options: Options) -> dict[str, tuple[float, float]]:
    plan = make_plan(source, str(source.with_name("out.mp4")), options, Notes())
    _stage_times(plan)  # loads the kernels
    # The machine's speed drifts from one pass's turn to the next, so each has several, and its best counts.
    turns = [_stage_times(plan) for _ in range(TURNS)]
    return {stage: min(each[stage] for each in turns) for stage in turns[0]}


def _print_stage_times(name: str, source: Path, options: Options) -> None:
    times = _best_stage_times(source, options)
    for stage, (whole, serial) in times.items():
        print(f"{name}: {stage}: {whole:.2f} ms, of which {serial:.2f} outside the pool")
    whole, serial = map(sum, zip(*times.values(), strict=True))
    reader, caller = serial - times[_CHECK][1], times[_CHECK][1]
    print(f"{name}: {whole:.1f} ms; the reader allows {1000 / reader:.0f} fps, the check {1000 / caller:.0f}")


def waiting(folder: Path) -> None:
    source, times = dvd(folder, 6, False, "crop=160:96"), []
    warm_up(source)  # Python's own bytecode
    for number in range(ROUNDS):
        command = with_variables(
            {"NUMBA_CACHE_DIR": os.fspath(folder / f"cache{number}")}, conversion(source)
        )
        times.append((measured(command).seconds, measured(command).seconds))
    first, later = map(median, zip(*times, strict=True))
    print(f"first run {first:.1f} s, a later one {later:.2f} s")
    page = folder / "preview.html"
    preview = conversion(dvd(folder, 1200, True), "--for", "tv", "--preview", str(page))
    measured(preview)
    page.unlink()
    with subprocess.Popen(preview) as process:
        began = time.perf_counter()
        while not page.exists() and process.poll() is None:
            time.sleep(0.05)
        first = time.perf_counter() - began
    print(f"a preview for the TV: first picture {first:.1f} s, whole {time.perf_counter() - began:.1f} s")


def memory(folder: Path) -> None:
    call = "import sys, vidup; vidup.convert(*sys.argv[1:], size='1920x1080', overwrite=True)"
    # The peak is higher where the kind of footage changes, so the long source has two kinds by turns.
    joined = folder / "joined.mpg"
    joined.write_bytes(
        2 * b"".join(dvd(folder, 900, True, clip=clip).read_bytes() for clip in (WALK, CARTOON))
    )
    for frames, source in (120, dvd(folder, 120, True)), (3600, joined):
        command = measured(conversion(source, "--size", "1920x1080")).peak_megabytes
        library = measured([sys.executable, "-c", call, source, folder / "out.mp4"]).peak_megabytes
        print(f"peak memory, {frames} frames: {command:.0f} MB, or {library:.0f} in the library", flush=True)


PARTS = {
    "memory": memory,  # first, because a child process inherits this one's peak
    "whole": whole,
    "holds": holds,
    "bars": bars,
    "cores": cores,
    "stages": stage_costs,
    "between": between,
    "waiting": waiting,
}

if __name__ == "__main__":
    for part in sorted(sys.argv[1:] or PARTS, key=list(PARTS).index):
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
