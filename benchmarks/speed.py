"""Quality and time of every method and of its peers, side by side. Run it on an idle machine.

python -m benchmarks.speed [--frames 600] [--rounds 1] [NAME...]
"""

import argparse
import shlex
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks import peers, protocol
from benchmarks.footage import conversion, ffmpeg, footage, measured, warm_up
from benchmarks.peers import Scaler
from vidup import registry
from vidup.analysis.traits.estimate import estimate_hints
from vidup.geometry import Geometry, Size
from vidup.picture.quantise import rescale
from vidup.plugin import Hints

SD = Geometry(Size(720, 480), Size(1080, 720))
BASELINE = "ffmpeg lanczos"
X264 = "-c:v libx264 -preset medium -crf 18".split()


def our_scaler(name: str, geometry: Geometry) -> Scaler:
    """From 8 bits to 8 bits, like the peers. Hints are estimated once: that is the host's time."""
    enlarge = registry.create(name).prepare(geometry)
    levels, out = np.empty(geometry.source.shape, np.float32), np.empty(geometry.target.shape, np.uint8)
    hints: list[Hints] = []

    def scale(plane: protocol.Picture) -> protocol.Picture:
        hints[:] = hints or [estimate_hints(plane)]
        return rescale(enlarge(rescale(plane, levels), hints[0]), out)

    return scale


def set14_psnr(new_scaler: Callable[[Geometry], Scaler]) -> float:
    scores = []
    for truth in protocol.still_set("set14"):
        small = protocol.shrink(truth, 1.5)
        scale = new_scaler(Geometry(protocol.size_of(small), protocol.size_of(truth)))
        scores.append(protocol.psnr(scale(small), truth))
    return fmean(scores)


def filter_milliseconds(scale: Scaler, plane: protocol.Picture) -> float:
    """Wall time, since VapourSynth works on a thread of its own."""
    times = []
    for _ in range(20):
        began = time.perf_counter()
        scale(plane)
        times.append(time.perf_counter() - began)
    return min(times) * 1000


def command(name: str, source: Path) -> list[str | Path]:
    out, (width, height) = source.with_name("out.mp4"), SD.target
    if name.startswith("ffmpeg"):
        return [*ffmpeg(), "-i", source, "-vf", f"scale={width}:{height}:flags={name.split()[1]}", *X264, out]
    if name in peers.scalers():
        producer = [sys.executable, "-m", "benchmarks.peers", name, str(source), str(width), str(height)]
        return ["sh", "-c", f"{shlex.join(producer)} | {shlex.join([*ffmpeg(), '-i', '-', *X264, str(out)])}"]
    warm_up(source, "--method", name, "--restore", "off")
    return conversion(source, "--method", name, "--restore", "off", "--scale", "1.5")


def timed_round(commands: dict[str, list[str | Path]]) -> dict[str, tuple[float, float]]:
    """Each command's seconds, and those over the baseline's just before and after: machines drift."""
    before = measured(commands[BASELINE]).seconds
    times = {BASELINE: (before, 1.0)}
    for name in commands:
        if name != BASELINE:
            seconds, after = measured(commands[name]).seconds, measured(commands[BASELINE]).seconds
            times[name], before = (seconds, seconds / fmean((before, after))), after
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="methods and peers (default: all)")
    parser.add_argument("--frames", type=int, default=600)
    parser.add_argument("--rounds", type=int, default=1, help="the median of this many runs counts")
    asked = parser.parse_args()
    scalers = peers.scalers() | {name: partial(our_scaler, name) for name in registry.self_contained()}
    names = list(dict.fromkeys([BASELINE, *(asked.names or scalers)]))
    if not peers.HAS_VAPOURSYNTH:
        print("zimg and znedi3 are left out: they need the `peers` extra, and Python 3.12 or later")

    with tempfile.TemporaryDirectory() as folder:
        source = footage(Path(folder), asked.frames)
        commands = {name: command(name, source) for name in names}
        rounds = [timed_round(commands) for _ in range(asked.rounds)]

    frame, bicubic = protocol.clip("walk", 1)[0], set14_psnr(scalers["bicubic"])
    print(f"{'':18}{'Set14 x1.5 gain':>16}{'filter ms':>11}{'command fps':>13}{'over ffmpeg':>13}")
    for name in names:
        gain, milliseconds = (
            set14_psnr(scalers[name]) - bicubic,
            filter_milliseconds(scalers[name](SD), frame),
        )
        seconds, ratio = map(median, zip(*(times[name] for times in rounds), strict=True))
        fps = asked.frames / seconds
        print(f"{name:18}{gain:+13.2f} dB{milliseconds:11.1f}{fps:13.1f}{ratio:12.2f}x", flush=True)


if __name__ == "__main__":
    main()
