"""The time and memory of a default conversion of MPEG-2, beside ffmpeg's. Run it on an idle machine.

python -m benchmarks.defaults [whole] [stages] [first-run] [memory]
"""

import cProfile
import os
import pstats
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, median

from benchmarks.footage import conversion, ffmpeg, footage, measured, warm_up
from benchmarks.speed import X264
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.media.read.reader import VideoReader
from vidup.options import Options
from vidup.pipeline import stages
from vidup.pipeline.plan import make_plan
from vidup.quality.flicker.check import FlickerCheck

ROUNDS = 2
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+f16c"}
# Name: (frames out, the size, whether it is interlaced)
JOBS = {
    "Progressive to 1080x720": (600, "1080x720", False),
    "Interlaced to 1920x1080": (200, "1920x1080", True),
}
# Stage: (the end of a file's path, a function in it, and the stage within it that is listed apart)
STAGES = {
    "Decode": ("read/reader.py", "pictures", None),
    "Find the scan type, deinterlace": ("interlace/deinterlace.py", "deinterlaced", "Decode"),
    "Hints and cuts": ("analysis/hints.py", "with_hints", "Find the scan type, deinterlace"),
    "Traits": ("analysis/traits.py", "with_traits", "Hints and cuts"),
    "Restore: find and follow motion": ("restore/neighbours.py", "__call__", None),
    "Restore: the network": ("restore/forward.py", "forward", None),
    "Restore: chroma": ("restore/chroma.py", "__call__", None),
    "`neural`": ("neural/forward.py", "forward", None),
    "Enlarge chroma, round": ("pipeline/enlarge.py", "__call__", "`neural`"),
    "Flicker check": ("flicker/check.py", "add", None),
}


def dvd(folder: Path, frames: int, interlaced: bool, crop: str = "null") -> Path:
    """720x480 MPEG-2 with a little noise, from which a conversion makes this many frames."""
    path = folder / f"dvd-{frames}-{interlaced}.mpg"
    filters, flags = f"{crop},noise=alls=3:allf=t", []
    if interlaced:
        filters, flags = (
            f"{filters},interlace=lowpass=off,setpts=N/30/TB",
            "-flags +ildct+ilme -top 1".split(),
        )
    encoding = ["-vf", filters, *"-r 30 -c:v mpeg2video -q:v 4 -g 15 -bf 2".split(), *flags]
    subprocess.run([*ffmpeg(), "-v", "fatal", "-i", footage(folder, frames), *encoding, path], check=True)
    return path


def with_variables(variables: dict[str, str], command: list[str | Path]) -> list[str | Path]:
    return ["env", *(f"{name}={value}" for name, value in variables.items()), *command]


def whole(folder: Path) -> None:
    """Each command's time over that of ffmpeg's just before and after it."""
    for name, (frames, size, interlaced) in JOBS.items():
        source = dvd(folder, frames, interlaced)
        filters = f"{'bwdif,' * interlaced}scale={size}:flags=lanczos"
        baseline = [*ffmpeg(), "-i", source, "-vf", filters, *X264, folder / "out.mp4"]
        default = conversion(source, "--size", size)
        commands = {
            "default": default,
            "AVX2": with_variables(AVX2, default),
            "not restored": [*default, "--restore", "off"],
        }
        for command in commands.values():
            measured([*command, "--duration", "0.2"])
        theirs, ratios = [measured(baseline).seconds], {label: [] for label in commands}
        for label in ROUNDS * list(commands):
            seconds = measured(commands[label]).seconds
            theirs.append(measured(baseline).seconds)
            ratios[label].append(seconds / fmean(theirs[-2:]))
        found = ", ".join(f"{label} {median(each):.2f}" for label, each in ratios.items())
        print(f"{name}: {found}; ffmpeg runs at {frames / median(theirs):.1f} fps", flush=True)


def stage_costs(folder: Path) -> None:
    """Milliseconds of one core for each frame out, with all the stages on one thread."""
    for name, (_, size, interlaced) in JOBS.items():
        plan = make_plan(
            dvd(folder, 120, interlaced), str(folder / "out.mp4"), Options.read(size=size), Notes()
        )
        for _ in "cold", "warm":
            work, check, frames = stages.new_worker(plan, lambda: None), FlickerCheck(), 0
            with cProfile.Profile(time.thread_time) as profile:
                for task in stages.tasks_in(plan, VideoReader(plan.source), Span()):
                    source, _, picture = work(task)
                    check.add(source, picture)
                    frames += 1
        totals, entries = {None: 0.0}, pstats.Stats(profile).stats.items()
        for stage, (file, function, inner) in STAGES.items():
            totals[stage] = max(
                row[3] for (path, _, called), row in entries if path.endswith(file) and called == function
            )
            print(f"{name}: {stage}: {(totals[stage] - totals[inner]) * 1000 / frames:.1f} ms")


def first_run(folder: Path) -> None:
    source, times = dvd(folder, 6, False, "crop=160:96"), []
    warm_up(source)  # Python's own bytecode
    for number in range(ROUNDS):
        command = with_variables(
            {"NUMBA_CACHE_DIR": os.fspath(folder / f"cache{number}")}, conversion(source)
        )
        times.append((measured(command).seconds, measured(command).seconds))
    first, later = map(median, zip(*times, strict=True))
    print(f"first run {first:.1f} s, a later one {later:.2f} s: {first / later:.1f} times")


def memory(folder: Path) -> None:
    for frames in (120, 1200):
        cost = measured(conversion(dvd(folder, frames, True), "--size", "1920x1080"))
        print(f"peak memory, {frames} frames to 1920x1080: {cost.peak_megabytes:.0f} MB", flush=True)


PARTS = {"whole": whole, "stages": stage_costs, "first-run": first_run, "memory": memory}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
