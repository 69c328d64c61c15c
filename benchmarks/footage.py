"""The footage that the timed benchmarks convert, and how they run a command."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks.protocol import DATA

VIDUP = [sys.executable, "-m", "vidup"]
RATE = 30


def ffmpeg() -> list[str]:
    program = shutil.which("ffmpeg") or sys.exit("this benchmark needs ffmpeg on the PATH")
    return [program, "-v", "error", "-y", "-nostdin"]


class Clip(NamedTuple):
    path: Path
    filters: str = "null"  # that make 24 different frames of 720x480 of it


WALK = Clip(DATA / "clips" / "walk.mkv")
CARTOON = Clip(DATA / "real" / "cartoon_tomjerry.mp4", "decimate,trim=end_frame=24,scale=720:480,setsar=1")


def footage(folder: Path, frames: int, filters: str = "null", clip: Clip = WALK) -> Path:
    """The clip to and fro, as H.264 with a keyframe every second."""
    path = folder / f"{clip.path.stem}-{frames}.mp4"
    if not clip.path.exists():
        sys.exit(f"this benchmark needs {clip.path}; VIDUP_DATA names the data folder")
    to_and_fro = "split[on][back];[back]reverse,trim=start_frame=1:end_frame=23[b];[on][b]concat,loop=-1:46"
    graph = f"{clip.filters},{to_and_fro},setpts=N/{RATE}/TB,format=yuv420p,{filters}"
    encoding = f"-r {RATE} -frames:v {frames} -c:v libx264 -preset veryfast -crf 16 -g {RATE}".split()
    subprocess.run([*ffmpeg(), "-i", clip.path, "-an", "-filter_complex", graph, *encoding, path], check=True)
    return path


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_megabytes: float
    cpu_seconds: float


def measured(command: Sequence[str | Path]) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {command}")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - began, peak, usage.ru_utime + usage.ru_stime)


def conversion(source: Path, *options: str) -> list[str | Path]:
    return [*VIDUP, source, source.with_name("out.mp4"), "-y", "-q", *options]


def warm_up(source: Path, *options: str) -> None:
    """Fill the compile cache."""
    measured(conversion(source, "--duration", "0.3", *options))
